/* ECQV implicit certificates on P-224 (SEC 4), for SAI 4 and 5. Needs only libcrypto. */
#ifndef SIGNER_ECQV_H
#define SIGNER_ECQV_H

#include <stddef.h>

#include "signer/algorithm.h"
#include "signer/signature.h"

#define MAX_CAS 16 /* in a trust file or a handset */

struct trusted_ca {
    uint8_t id;
    bool is_update_ca; /* with any other CA it makes a quorum */
    uint8_t public_key[POINT_OCTETS];
    uint8_t sai; /* the only one that it certifies; 0: both */
};

/* A certificate does not say which SAI it is for, so only its CA can. */
static inline bool ca_certifies(const struct trusted_ca *ca, enum sai sai)
{
    return !ca->sai || ca->sai == sai;
}

/* NULL if there is none. */
const struct trusted_ca *find_ca(const struct trusted_ca *cas, size_t count, uint8_t id);

/* The octets, and what they say under that SAI. */
struct ecqv_certificate {
    enum sai sai; /* 0: there is no certificate */
    uint8_t octets[CERTIFICATE_OCTETS];
    uint8_t ca_id;
    uint8_t pkid;       /* under SAI 5 */
    int64_t last_valid; /* the last second of its last valid day, in Unix time */
};

struct ecqv_certificate ecqv_certificate_of(enum sai sai, const uint8_t octets[CERTIFICATE_OCTETS]);

/* Whether there are two, and they certify one key. */
bool ecqv_same(const struct ecqv_certificate *a, const struct ecqv_certificate *b);

/* The fields for the first period, a day or a quarter, that holds `time`. False if none does. */
bool ecqv_fields(enum sai sai, int64_t time, uint8_t pkid, uint16_t *fields);

/*
 * The key that it certifies, which the caller frees, or NULL. Nearly any octets yield a key: only
 * a signature under it shows that the CA issued them.
 */
EVP_PKEY *ecqv_public_key(const uint8_t certificate[CERTIFICATE_OCTETS],
                          const uint8_t ca_key[POINT_OCTETS]);

/*
 * Issuance. The requester makes a P-224 key, keeps it as its secret, and sends the public point as
 * its request. Neither the request nor the reply needs to be kept secret.
 */
struct ecqv_reply {
    uint8_t certificate[CERTIFICATE_OCTETS];
    uint8_t r[SCALAR_OCTETS];
};

/* `k` is NULL for a fresh one. Only a test gives its own: two uses of one reveal the CA's key. */
bool ecqv_issue(const EVP_PKEY *ca_key, uint8_t ca_id, const uint8_t request[POINT_OCTETS],
                uint16_t fields, const BIGNUM *k, struct ecqv_reply *reply);

/* The signer's private key, or NULL if the reply is not that CA's to that secret's request. */
EVP_PKEY *ecqv_accept(const EVP_PKEY *secret, const uint8_t ca_key[POINT_OCTETS],
                      const struct ecqv_reply *reply);

#endif
