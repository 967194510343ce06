/* The arithmetic on P-224 that signatures and certificates share. Needs only libcrypto. */
#ifndef SIGNER_P224_H
#define SIGNER_P224_H

#include <openssl/ec.h>

#include "signer/signature.h"

/* Everything that one operation allocates. It is all wiped at the end. */
struct p224 {
    EC_GROUP *curve;
    const BIGNUM *n;
    BN_CTX *ctx;
    BIGNUM *e;
    BIGNUM *factor, *addend, *sum; /* secrets, for p224_multiply_add */
    EC_POINT *p, *q;
};

/* The caller ends it either way. */
bool p224_begin(struct p224 *w);
void p224_end(struct p224 *w);

/* e = Hn(data), which is below n. */
bool p224_hash(struct p224 *w, const uint8_t *data, size_t len);

/* sum = e * factor + addend mod n, in constant time, for values below n. Fails if that is 0. */
bool p224_multiply_add(struct p224 *w);

/*
 * A copy of `given`, or for NULL a fresh one. That mixes random octets with the key and the data,
 * so a weak generator repeats none.
 */
bool p224_choose_nonce(struct p224 *w, const BIGNUM *given, const BIGNUM *key, const uint8_t *data,
                       size_t len, BIGNUM *nonce);

/* These fail for a scalar outside 1 to n - 1, a point off the curve, and infinity. */
bool p224_read_scalar(struct p224 *w, const uint8_t octets[SCALAR_OCTETS], BIGNUM *scalar);
bool p224_read_point(struct p224 *w, const uint8_t octets[POINT_OCTETS], EC_POINT *point);
bool p224_write_point(struct p224 *w, const EC_POINT *point, uint8_t out[POINT_OCTETS]);

bool p224_read_secret(const EVP_PKEY *key, BIGNUM *secret);
bool p224_read_public(struct p224 *w, const EVP_PKEY *key, EC_POINT *point);

/* A key for the caller to free, or NULL. With `secret` NULL it is a public one. */
EVP_PKEY *p224_make_key(struct p224 *w, const EC_POINT *point, const BIGNUM *secret);

/* Between a public key and its compressed point. Both fail for what is not on P-224. */
EVP_PKEY *p224_key_of_point(const uint8_t point[POINT_OCTETS]);
bool p224_point_of_key(const EVP_PKEY *key, uint8_t point[POINT_OCTETS]);

#endif
