/* One transaction's changes to what should be on air. */
#ifndef CBCD_LEDGER_CHANGE_H
#define CBCD_LEDGER_CHANGE_H

#include "cbcd/ledger/keyring.h"

struct change {
    struct db *db;
    const struct keyring *keyring;
    bool reject_unsigned;
    int64_t now;

    /* Every warning that was looked at, as it stands after the change. */
    struct warning **warnings;
    size_t warning_count;

    bool signing_tried;
    bool signing_failed;
    struct error signing_error;
    bool codes_ran_out;
    uint16_t crowded_id; /* the identifier that they ran out for */
};

/* With its open messages, and loaded once. NULL if there is none. */
struct warning *change_warning(struct change *change, int64_t id);

/* Ends a message at `when`, which is now or later, unless it is over by then. */
void change_end_message(struct change *change, struct message *message, enum message_state why,
                        int64_t when);
/* `sent` is the time of whatever ends it. */
void change_end_warning(struct change *change, struct warning *warning, enum message_state why,
                        int64_t sent);

/* Signs the messages and makes them live. If signing fails, that is an error only by choice. */
bool change_start(struct change *change, struct message **messages, size_t count,
                  struct error *err);

void change_free(struct change *change);

#endif
