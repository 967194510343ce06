/*
 * Warnings that their CBE has signed. `cbcctl sign` puts each finished message in a parameter
 * cbc:signed; docs/dev/signing.md has the octets.
 */
#ifndef CBCD_LEDGER_PRESIGNED_H
#define CBCD_LEDGER_PRESIGNED_H

#include "cbcd/store/change.h"

/* What a CBE signed for each message of a plan, in its order. */
struct presigned {
    const struct client_config *client;
    struct message *messages; /* NULL if the alert has no signature */
};

/* The parameter's value, which the caller frees. */
char *presigned_encode(const struct message *message);

/*
 * Checks any signed messages in the alert against the client's keys and the plan, and makes the
 * plan say exactly what was signed. Needs no store. The caller frees `messages` either way.
 */
bool presigned_check(const struct site *site, const struct cap_alert *alert, struct plan *plan,
                     int64_t now, struct presigned *presigned, struct error *err);

/* Refuses an NSUC that has gone back. An alert's messages are all checked, and then all noted. */
bool presigned_check_nsuc(struct change *change, const struct client_config *client,
                          const struct message *message, struct error *err);
void presigned_note_nsuc(struct change *change, const struct message *message);

#endif
