/* One transaction's changes to what should be on air. */
#ifndef CBCD_STORE_CHANGE_H
#define CBCD_STORE_CHANGE_H

#include "cbcd/plan/site.h"
#include "cbcd/store/store.h"

#define WHO_DAEMON "cbcd"

struct keyring;
struct reserve;

struct change {
    struct db *db;
    const struct site *site;
    struct keyring *keyring;
    struct reserve *reserve; /* NULL outside the daemon */
    const char *who;         /* for the audit trail */
    int64_t now;

    /* Every warning that was looked at, as it stands after the change. */
    struct warning **warnings;
    size_t warning_count;

    bool only_ends; /* it will not look at the cells of what it loads, so they stay packed */

    struct key_records keys; /* see change_keys */
    bool keys_loaded;

    bool decided; /* it has made an audit record */
    bool signing_tried;
    bool signing_failed;
    struct error signing_error;
    bool store_was_behind; /* its reserve or its mark */
    bool codes_ran_out;
    uint16_t crowded_id; /* the identifier that they ran out for */
};

void change_audit(struct change *change, const char *action, const char *format, ...)
    PRINTF_LIKE(3);

/* Every key, loaded once. Whoever changes one saves it. */
struct key_records *change_keys(struct change *change);

/* A new warning with no messages yet. */
struct warning *change_add_warning(struct change *change, const char *cbe, enum cap_status status,
                                   int64_t sent);
/* Stores the message, and gives it to the warning. */
void change_add_message(struct change *change, struct warning *warning, struct message *message);

/* Records how a message that goes live is signed. Adding a live one does this. */
void change_audit_start(struct change *change, const struct warning *warning,
                        const struct message *message);

/* With its open messages, and loaded once. NULL if there is none. */
struct warning *change_warning(struct change *change, int64_t id);
/* Loads them together, so that change_warning takes no round trip for each. */
void change_load_warnings(struct change *change, const int64_t *ids, size_t count);

/* And its companions, and any trigger that may name it. */
void change_end_message(struct change *change, const struct warning *warning,
                        struct message *message, enum message_state why);
/* `sent` is the time of whatever ends it. */
void change_end_warning(struct change *change, struct warning *warning, enum message_state why,
                        int64_t sent);

/* Lets a suspended warning be written again. */
void change_resume_warning(struct change *change, struct warning *warning);

void change_free(struct change *change);

#endif
