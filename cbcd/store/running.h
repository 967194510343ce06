/* The messages that are live or waiting, from the cache. Within a transaction. */
#ifndef CBCD_STORE_RUNNING_H
#define CBCD_STORE_RUNNING_H

#include "cbcd/store/store.h"

/* Places in a row of `messages`. */
enum {
    MESSAGE_AT_ID = 0,
    MESSAGE_AT_WARNING = 1,
    MESSAGE_AT_ROLE = 3,
    MESSAGE_AT_STATE = 6,
    MESSAGE_AT_CLOSED = 8,
    MESSAGE_AT_ENDS = 12,
    MESSAGE_AT_IDENTIFIER = 15,
    MESSAGE_AT_SERIAL = 16,
    MESSAGE_AT_SIGNER = 21,
    MESSAGE_AT_NSUC = 23,
};

struct running_message {
    int64_t id;
    int64_t warning;
    int64_t ends; /* which may have passed */
    const char *cbe;
    const char *signer;
    enum message_role role;
    uint16_t message_id;
    uint16_t serial;
    uint16_t nsuc;
};

struct running_messages {
    struct running_message *items; /* in the order of their ids */
    size_t count;
    char **names; /* each CBE and signer once, so that their addresses can be compared */
    size_t name_count;
};

/* It lasts until a message is next stored or changed. */
const struct running_messages *store_running(struct db *db);
/* The copy of that CBE's or signer's name that the messages have; NULL if none has it. */
const char *running_name(const struct running_messages *running, const char *name);
void running_messages_free(struct running_messages *running);

/* Without triggers. */
size_t store_count_running(struct db *db, int64_t now);
/* The lowest NSUC of that key's live warnings, or -1. */
int32_t store_lowest_nsuc(struct db *db, const char *signer, int64_t now);
/* Whether any message is running under that key. */
bool store_has_signed_any(struct db *db, const char *signer, int64_t now);
/* The warnings that are running under that key, the least recently changed first. */
struct id_list store_signed_by(struct db *db, const char *signer, int64_t now);
/* The warnings that are running with that identifier and this serial number's code. */
struct id_list store_code_users(struct db *db, uint16_t message_id, uint16_t serial, int64_t now);

/* For messages.c and digests.c: a row as it has just been written. `cbe` is NULL unless the row is
 * new. */
void running_note(struct db *db, const struct db_value *row, const char *cbe);

#endif
