/* Signs a message in both formats. */
#ifndef SIGNER_SIGN_H
#define SIGNER_SIGN_H

#include "cbs/message.h"
#include "signer/key.h"
#include "signer/signature.h"

/* What is signed beside the message. Times are Unix seconds. */
struct sign_terms {
    uint16_t entity;
    uint8_t pkid;
    uint16_t nsuc;
    int64_t now;
    int64_t primary_expiry;
    int64_t content_expiry;
};

/*
 * The Rel-8 IE and a scope 1 block for a primary notification; a scope 2 block for content. After
 * false, `out` holds no signature. Threads may share a key.
 */
bool sign_message(const struct signing_key *key, const struct sign_terms *terms,
                  const struct cbs_message *message, struct signature *out, struct error *err);

#endif
