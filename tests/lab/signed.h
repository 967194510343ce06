/* The rig's cbcd as a signer: trust files, and signed messages for every cell of mme1. */
#ifndef TESTS_LAB_SIGNED_H
#define TESTS_LAB_SIGNED_H

#include "tests/lab/rig.h"
#include "tests/signer/fixture.h"

/* Frees the trust. */
void write_trust(struct trust *trust, const char *path);

/* Of entity 1, for an hour from now by the lab's clock. */
struct sign_terms terms_of(uint8_t pkid, uint16_t nsuc);

/* An earthquake warning: a primary notification and a text. */
struct cbs_message earthquake(uint16_t serial, const char *text);

struct signature signature_of(const struct signing_key *key, struct sign_terms terms,
                              const struct cbs_message *cbs);

void send_sbc(enum rig_peer peer, struct sbc_msg msg);
void send_with(const struct signature *signature, const struct cbs_message *cbs);
void send_signed(const struct signing_key *key, struct sign_terms terms, struct cbs_message cbs);

#endif
