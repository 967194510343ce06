/* Signs a message in both formats. */
#ifndef SIGNER_SIGN_H
#define SIGNER_SIGN_H

#include "cbs/message.h"
#include "signer/key.h"
#include "signer/quick_tag.h"

#define ECQV_TIME_MAX_DAYS 22

/* What is signed beside the message. Times are Unix seconds. */
struct sign_terms {
    uint16_t entity;
    uint8_t pkid;
    uint16_t nsuc;
    int64_t now;
    int64_t primary_expiry;
    int64_t content_expiry;
    const struct quick_secret *quick; /* NULL, or a primary notification gets a quick tag too */
};

/*
 * The Rel-8 IE and a scope 1 block for a primary notification; a scope 2 block for content. After
 * false, `out` holds no signature. Threads may share a key.
 *
 * With a key in a token it fails after the key's time-out, and then at once until the token has
 * answered that call.
 *
 * A certified key refuses once its certificate has run out. SAI 4 refuses an expiry more than
 * ECQV_TIME_MAX_DAYS away, and SAI 5 a PKID that is not the certificate's.
 */
bool sign_message(const struct signing_key *key, const struct sign_terms *terms,
                  const struct cbs_message *message, struct signature *out, struct error *err);

#endif
