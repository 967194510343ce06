/* Between the project's own structs and libpws-verify, for the programs that play a handset. */
#ifndef SIGNER_PROVISION_H
#define SIGNER_PROVISION_H

#include <pws/verify.h>

#include "signer/trust.h"

/*
 * A new handset with all that the trust has. Its service identifiers and sequence numbers take the
 * place of those in `config`, which may be NULL. The caller ends it with pws_free.
 */
struct pws_handset *provision_handset(const struct trust *trust, const struct pws_config *config,
                                      struct error *err);

/*
 * What a handset is given at an area update: the keys and secrets. One that the trust lacks is
 * revoked. The CAs are left alone, since they change over the air.
 */
bool provision_keys(struct pws_handset *handset, const struct trust *trust, struct error *err);

/* pws_receive for one part of a message: with PWS_PRIMARY among the flags, its primary. */
bool offer_message(struct pws_handset *handset, const struct cbs_message *message,
                   const struct security_ies *ies, unsigned flags, int64_t now,
                   struct pws_result *result, struct error *err);

#endif
