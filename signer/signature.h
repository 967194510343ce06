/* The signatures of one message, as stored and sent. docs/dev/signing.md has the octets. */
#ifndef SIGNER_SIGNATURE_H
#define SIGNER_SIGNATURE_H

#include <stdbool.h>
#include <stdint.h>

#define REL8_OCTETS 50
#define EXTENDED_MAX_OCTETS 9600
#define SIGNATURE_MAX_BLOCKS 256
#define QUICK_BLOCK_OCTETS 7

/* On P-224. */
#define SCALAR_OCTETS 28
#define POINT_OCTETS (1 + SCALAR_OCTETS) /* compressed */
#define CERTIFICATE_OCTETS 31

/* Blocks of the extended IE, each behind its 2-octet length, so that joining them makes the IE. */
struct signature_blocks {
    uint16_t len; /* 0: none */
    uint8_t octets[SIGNATURE_MAX_BLOCKS];
};

struct signature {
    bool has_rel8;
    uint8_t rel8[REL8_OCTETS];
    struct signature_blocks primary; /* scope 1 */
    struct signature_blocks content; /* scope 2 */
};

#endif
