/*
 * The quick tag (SAI 6). Every handset holds its secret, so it authenticates nothing: it only lets
 * a handset sound early. Needs only libcrypto.
 */
#ifndef SIGNER_QUICK_TAG_H
#define SIGNER_QUICK_TAG_H

#include "cbs/message.h"
#include "signer/signature.h"

#define QUICK_SECRET_OCTETS 32
#define MAX_QUICK_SECRETS 4 /* in a trust file or a handset */

struct quick_secret {
    uint8_t epoch;
    uint8_t octets[QUICK_SECRET_OCTETS];
};

/* The whole block, for the message's primary notification. */
bool quick_tag_make(const struct quick_secret *secret, const struct cbs_message *message,
                    uint8_t block[QUICK_BLOCK_OCTETS]);

#endif
