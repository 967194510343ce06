/* Aligned PER (X.691) for any type of the modules. */
#ifndef ASN1_PER_H
#define ASN1_PER_H

#include "asn1/value.h"
#include "base/buf.h"

#define PER_64K 65536      /* a size that may reach this is sent as a general length */
#define PER_FRAGMENT 16384 /* which comes in fragments of 1 to 4 times this many units */
#define PER_FRAGMENT_MARK 0xc0U
#define PER_LONG_MARK 0x80U

/* Appends the value, padded to whole octets; or nothing, if it breaks a constraint. */
bool per_encode(const struct asn_value *value, struct buf *out, struct error *err);

/*
 * Reads all the octets into a value from asn_new, which the caller frees either way. After an error
 * it holds what came before. ERROR_UNUSABLE means an alternative or enumeration of a later version.
 */
bool per_decode(const uint8_t *data, size_t len, struct asn_value *value, struct error *err);

/* The fewest bits that hold the number. */
static inline unsigned per_bits_for(uint64_t number)
{
    return number ? 64 - (unsigned)__builtin_clzll(number) : 0;
}

#endif
