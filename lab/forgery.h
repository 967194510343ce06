/* Messages that an attacker could make. They are for the lab's own handsets, and never on air. */
#ifndef LAB_FORGERY_H
#define LAB_FORGERY_H

#include "lab/heard.h"
#include "signer/key.h"
#include "signer/service.h"

/* The caller frees what these put in `forged`. `now` is in Unix seconds. */

/* A warning that claims to be from the current key, and is signed with a fresh one of its kind. */
bool forge_warning(const struct trust *trust, const char *text, int64_t now, struct heard *forged,
                   struct error *err);

/* A primary notification with a quick tag alone: of the current epoch, but under a guessed secret.
 */
bool forge_quick_tag(const struct trust *trust, struct heard *forged, struct error *err);

/* A CA update under a certified key, as whoever holds its CA could sign one. */
bool forge_ca_update(const struct trust *trust, const struct signing_key *key,
                     const struct ca_update *update, int64_t now, struct heard *forged,
                     struct error *err);

#endif
