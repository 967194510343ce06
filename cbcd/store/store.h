/* Reading and writing records. Every call is made between db_begin and db_commit or db_rollback. */
#ifndef CBCD_STORE_STORE_H
#define CBCD_STORE_STORE_H

#include <inttypes.h>

#include "base/text.h"
#include "cbcd/store/db.h"
#include "cbcd/store/records.h"

#define NO_SUCH_WARNING "there is no warning %" PRId64 "; `cbcctl warning list --all` shows them"

struct id_list {
    int64_t *ids;
    size_t count;
};

bool id_list_has(const struct id_list *list, int64_t id);
/* Adds the id unless it is there. */
void id_list_add(struct id_list *list, int64_t id);

/* cache.c */

/* Before a transaction: whether no other connection has changed a message since the last one. */
void store_keep_cache(struct db *db, bool is_kept);
/* At the start of one that writes: asks a distant database for what it may need, in place of a
 * round trip for each. */
void store_read_ahead(struct db *db);

/* warnings.c */

enum message_choice {
    OPEN_MESSAGES,
    OPEN_MESSAGES_PACKED, /* their cells stay in `packed_target`, which saves time */
    ALL_MESSAGES,
};

/* One that was never given out, not even to a warning that was pruned or only held. */
int64_t store_new_warning_id(struct db *db);
/* Gives the warning its id. */
void store_add_warning(struct db *db, struct warning *warning);
/* NULL if there is none. */
struct warning *store_load_warning(struct db *db, int64_t id, enum message_choice choice);
/* The same for each id, in few round trips. */
void store_load_warnings(struct db *db, const int64_t *ids, size_t count,
                         enum message_choice choice, struct warning **warnings);
/* `last_sent` never falls, and a cancellation is never undone. */
void store_advance_warning(struct db *db, int64_t id, int64_t last_sent, bool cancelled);
/* Whether any of its messages has ever started. */
bool store_was_on_air(struct db *db, int64_t id);
/* A family is a warning with those that were split from it. It has the first one's id. */
void store_join_family(struct db *db, struct warning *warning, int64_t family);
struct id_list store_family(struct db *db, int64_t family);
/* An operator has cancelled it, so that no sibling Update can add to it. */
void store_close_family(struct db *db, int64_t family, int64_t now);
bool store_family_is_closed(struct db *db, int64_t family);
struct id_list store_open_warnings(struct db *db);

/* A suspended warning is neither written nor stopped; see ledger/catch_up.h. */
void store_set_suspended(struct db *db, int64_t id, bool suspended);

/* messages.c */

/* Gives the message its id. */
void store_add_message(struct db *db, const struct warning *warning, struct message *message);
/* For store_load_warning. A damaged one comes with `damaged` set, and only what stops it. */
void store_ask_messages(struct db *db, int64_t warning, enum message_choice choice,
                        struct db_rows *rows);
void store_read_messages(struct db *db, struct db_rows rows, enum message_choice choice,
                         struct warning *warning);
/* The messages that should be running, by their digests. */
struct id_list store_expected_messages(struct db *db, int64_t now);
void store_save_signature(struct db *db, const struct message *message);
void store_save_yield(struct db *db, const struct message *message);
/* Moves a message forward. One that has ended keeps its state and its time. */
void store_advance_message(struct db *db, int64_t id, const struct progress *progress);
void store_add_report(struct db *db, int64_t message, const struct buf *packed);
void store_load_report(struct db *db, int64_t message, struct report *report);
/* When the last warning that the key has signed ends, or ended; 0 if there is none. */
int64_t store_last_signed_end(struct db *db, const char *signer);
/* The warnings that have a message that waits for its start. */
struct id_list store_waiting_warnings(struct db *db, int64_t now);

/* alerts.c */

/* Returns the alert's id. */
int64_t store_add_alert(struct db *db, const struct warning *warning, const struct cap_alert *alert,
                        int64_t now);
void store_add_body(struct db *db, int64_t alert, const struct buf *body);
/* For store_load_warning. */
void store_ask_alerts(struct db *db, int64_t warning, struct db_rows *rows);
void store_read_alerts(struct db *db, struct db_rows rows, struct warning *warning);

/* What is known under an alert's name. */
struct known_alert {
    int64_t warning;    /* that an alert of this name belongs to, or 0 */
    bool is_same;       /* and whether it said the same */
    int64_t withdrawal; /* the `warning` of store_withdraw, if the name was withdrawn; else -1 */
};

struct known_alert store_find_alert(struct db *db, const char *cbe, const struct cap_alert *alert);
/* Adds to `found[i]` the warnings that the alert's reference with that index names. */
void store_find_references(struct db *db, const char *cbe, const struct cap_alert *alert,
                           struct id_list *found);
/* Remembers a reference to an alert that has not come. `warning` has taken its place, or is 0. */
void store_withdraw(struct db *db, const char *cbe, const struct cap_alert *alert,
                    const struct cap_name *reference, int64_t warning);
/* The same for an Update that was not broadcast, in place of the warnings that it led to. */
void store_redirect(struct db *db, const char *cbe, const struct cap_alert *alert,
                    const struct cap_name *reference, int64_t warning);
/* Whether a reference is to one that a Cancel withdrew, no earlier than this alert was sent. */
bool store_was_cancelled_since(struct db *db, const char *cbe, const struct cap_alert *alert,
                               const struct cap_name *const *references, size_t count);

/* keys.c */

/* It leaves out any that is damaged. */
struct key_records store_load_keys(struct db *db);
/* Returns whether there was one. */
bool store_remove_damaged_keys(struct db *db);
/* The counter never falls. */
void store_save_key(struct db *db, const struct key_record *key);
/* The same where only `next_nsuc` or `published` has changed. It takes no round trip. */
void store_raise_counters(struct db *db, const struct key_record *key);

/* codes.c */

#define CODES_PER_ID 1024 /* at most */

/* The use of one message code under one identifier. */
struct code_record {
    unsigned code;
    unsigned last_update;
    int64_t used_until;
};

/* One above the highest code of the range that was ever used. */
unsigned store_first_unused_code(struct db *db, uint16_t message_id, struct id_range range);
struct code_record store_find_code(struct db *db, uint16_t message_id, unsigned code);
/* The last code of the range must have been used. */
struct code_record store_oldest_code(struct db *db, uint16_t message_id, struct id_range range);
/* The codes of the range under which a message is live or waiting. */
size_t store_count_busy_codes(struct db *db, uint16_t message_id, struct id_range range,
                              int64_t now);
void store_save_code(struct db *db, uint16_t message_id, const struct code_record *record);
/* The coordinates that have been on air under that message's serial number, row by row. */
struct db_rows store_fences_of_serial(struct db *db, const struct message *message);
/* The codes, and the notes that count: of CBEs' NSUCs, sequence numbers and CAs. */
void store_copy_counters(struct db *to, struct db *from);

/* notes.c: a number and some octets under a name. These are the kinds of name. */

#define NOTE_PLAIN_PEER "plain-peer" /* of a peer: since when it cannot take the extended IE */
#define NOTE_CBE_NSUC "cbe-nsuc"     /* of a CBE's key: one above the last NSUC that it used */
#define NOTE_SENT "sent"             /* of a kind of service message: when the last went out */
#define NOTE_SEQUENCE "sequence"     /* its last sequence number; of "warning", the last id */
#define NOTE_TESTED "tested"         /* of a key: one above the NSUC of its last test message */
#define NOTE_CA "ca"                 /* of a CA-ID: its key as last broadcast */
#define NOTE_CA_SAI "ca-sai"         /* of a CA-ID: the only SAI that it certifies */
#define NOTE_ANNOUNCED "announced"   /* "current" and "next": 1 + the PKID last announced */
#define NOTE_QUICK_TAG "quick-tag"   /* "current" and "next": since when, and the secret */
#define NOTE_SIBLINGS "siblings"     /* of a time and references: when, and see ledger/siblings.h */
#define NOTE_FOLLOWED "followed"     /* of an alert: the time of its latest Update or Cancel */
#define NOTE_FAMILY "family"         /* of a warning's id: its family, unless it is the first */
#define NOTE_CLOSED "closed"         /* of a family's id: when an operator cancelled it */
#define NOTE_SUSPENDED "suspended"   /* of a warning's id: 1 while it waits for the operator */
/* "backup": since when it is out of date; "moved": by a copy; "restored": when it lost changes */
#define NOTE_STORE "store"
#define NOTE_CLOCK "clock" /* "epoch": see clock.h; and the boot for which it holds */
#define NOTE_AUDIT "audit" /* "removed" and "newest": the id and hash of that record */

/* 0 if there is none. Appends the octets to `octets`, unless that is NULL. */
int64_t store_note(struct db *db, const char *kind, const char *name, struct buf *octets);
/* The same in two steps, with db_wait between them. The caller frees the rows. */
void store_ask_note(struct db *db, const char *kind, const char *name, struct db_rows *rows);
int64_t note_read(struct db_rows rows, struct buf *octets);
/* The names of that kind and their numbers, row by row. */
struct db_rows store_list_notes(struct db *db, const char *kind);
/* The name of a note about a warning or a CA. */
struct label note_name(int64_t id);
/* With 0 and no octets, removes it. */
void store_set_note(struct db *db, const char *kind, const char *name, int64_t number,
                    const void *octets, size_t len);

/* retention.c */

/* Removes some of what has been over since `before`. False if there was nothing. */
bool store_prune(struct db *db, int64_t before);

/* For the files above: the ids that a query yields. */
struct id_list store_query_ids(struct db *db, const char *sql, const struct db_value *args);

/*
 * Appends the CAP text of the warning's alert with that index, where the oldest has 0, and returns
 * when the alert was received. Returns 0 if the text is not stored, or is damaged.
 */
int64_t store_load_cap(struct db *db, int64_t warning, size_t index, struct buf *cap);

/* The warnings with a running ETWS that started in the same second as this one, but came later. */
struct id_list store_later_etws(struct db *db, const struct message *message, int64_t now);

/* The caller has just added a message, so that no id that is removed here is given out again. */
void store_remove_closed_triggers(struct db *db, int64_t warning);

/* Within a transaction on each: makes `to` hold what `from` does, and nothing else. */
void store_copy(struct db *to, struct db *from);

#endif
