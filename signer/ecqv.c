/* The letters are those of docs/dev/signing.md. */
#include "signer/ecqv.h"

#include <openssl/evp.h>
#include <string.h>

#include "signer/format.h"
#include "signer/p224.h"

/* A certificate is x of P, a word with y's parity and the fields, and the CA-ID. */
#define FIELDS_AT SCALAR_OCTETS
#define CA_ID_AT (FIELDS_AT + 2)
#define Y_IS_ODD 0x8000U
#define EVEN_POINT 0x02U /* the first octet of a compressed point; an odd one has 3 */

#define FIRST_MONTH (25 * 12) /* January 2025 */
#define DAY_COUNT 32768
#define QUARTER_COUNT 128

const struct trusted_ca *find_ca(const struct trusted_ca *cas, size_t count, uint8_t id)
{
    for (size_t i = 0; i < count; i++)
        if (cas[i].id == id)
            return &cas[i];
    return NULL;
}

static int64_t period_start(enum sai sai, unsigned period)
{
    if (sai == SAI_ECQV_TIME)
        return month_start(FIRST_MONTH) + (int64_t)period * DAY_SECONDS;
    return month_start(FIRST_MONTH + 3 * period);
}

struct ecqv_certificate ecqv_certificate_of(enum sai sai, const uint8_t octets[CERTIFICATE_OCTETS])
{
    unsigned fields = word_at(octets + FIELDS_AT) & ~Y_IS_ODD;
    bool by_day = sai == SAI_ECQV_TIME;
    struct ecqv_certificate certificate = {
        .sai = sai,
        .ca_id = octets[CA_ID_AT],
        .pkid = by_day ? 0 : (uint8_t)fields,
        .last_valid = period_start(sai, (by_day ? fields : fields >> 8) + 1) - 1,
    };

    memcpy(certificate.octets, octets, CERTIFICATE_OCTETS);
    return certificate;
}

bool ecqv_same(const struct ecqv_certificate *a, const struct ecqv_certificate *b)
{
    return a->sai && b->sai && memcmp(a->octets, b->octets, CERTIFICATE_OCTETS) == 0;
}

bool ecqv_fields(enum sai sai, int64_t time, uint8_t pkid, uint16_t *fields)
{
    bool by_day = sai == SAI_ECQV_TIME;
    unsigned period = 0;

    if (time < period_start(sai, 0) ||
        time >= period_start(sai, by_day ? DAY_COUNT : QUARTER_COUNT))
        return false;
    while (period_start(sai, period + 1) <= time)
        period++;
    *fields = (uint16_t)(by_day ? period : period << 8 | pkid);
    return true;
}

/* Leaves e = Hn(certificate) and, in q, QA = e * P + QCA. */
static bool reconstruct(struct p224 *w, const uint8_t *certificate, const uint8_t *ca_key)
{
    uint8_t p[POINT_OCTETS] = {word_at(certificate + FIELDS_AT) & Y_IS_ODD ? EVEN_POINT + 1
                                                                           : EVEN_POINT};

    memcpy(p + 1, certificate, SCALAR_OCTETS);
    return p224_read_point(w, p, w->p) && p224_hash(w, certificate, CERTIFICATE_OCTETS) &&
           EC_POINT_mul(w->curve, w->q, NULL, w->p, w->e, w->ctx) &&
           p224_read_point(w, ca_key, w->p) && EC_POINT_add(w->curve, w->q, w->q, w->p, w->ctx);
}

EVP_PKEY *ecqv_public_key(const uint8_t certificate[CERTIFICATE_OCTETS],
                          const uint8_t ca_key[POINT_OCTETS])
{
    struct p224 w;
    EVP_PKEY *key = p224_begin(&w) && reconstruct(&w, certificate, ca_key)
                        ? p224_make_key(&w, w.q, NULL)
                        : NULL;

    p224_end(&w);
    return key;
}

/* For P = R + kG, where k is the factor. */
static bool write_certificate(struct p224 *w, const uint8_t *request, uint16_t fields,
                              uint8_t ca_id, uint8_t *certificate)
{
    uint8_t p[POINT_OCTETS];

    if (!EC_POINT_mul(w->curve, w->q, w->factor, NULL, NULL, w->ctx) ||
        !p224_read_point(w, request, w->p) || !EC_POINT_add(w->curve, w->p, w->p, w->q, w->ctx) ||
        !p224_write_point(w, w->p, p))
        return false;
    memcpy(certificate, p + 1, SCALAR_OCTETS);
    put_word(certificate + FIELDS_AT, (fields & ~Y_IS_ODD) | (p[0] == EVEN_POINT ? 0 : Y_IS_ODD));
    certificate[CA_ID_AT] = ca_id;
    return true;
}

/* r = e * k + dCA. */
bool ecqv_issue(const EVP_PKEY *ca_key, uint8_t ca_id, const uint8_t request[POINT_OCTETS],
                uint16_t fields, const BIGNUM *k, struct ecqv_reply *reply)
{
    uint8_t asked[POINT_OCTETS + 3] = {[POINT_OCTETS + 2] = ca_id};
    struct p224 w;

    memcpy(asked, request, POINT_OCTETS);
    put_word(asked + POINT_OCTETS, fields);

    bool ok = p224_begin(&w) && p224_read_secret(ca_key, w.addend) &&
              p224_choose_nonce(&w, k, w.addend, asked, sizeof(asked), w.factor) &&
              write_certificate(&w, request, fields, ca_id, reply->certificate) &&
              p224_hash(&w, reply->certificate, CERTIFICATE_OCTETS) && p224_multiply_add(&w) &&
              BN_bn2binpad(w.sum, reply->r, SCALAR_OCTETS) == SCALAR_OCTETS;

    p224_end(&w);
    return ok;
}

/* dA = e * kU + r, and dA * G must be the QA that anyone computes. */
EVP_PKEY *ecqv_accept(const EVP_PKEY *secret, const uint8_t ca_key[POINT_OCTETS],
                      const struct ecqv_reply *reply)
{
    struct p224 w;
    bool ok = p224_begin(&w) && reconstruct(&w, reply->certificate, ca_key) &&
              p224_read_secret(secret, w.factor) && p224_read_scalar(&w, reply->r, w.addend) &&
              p224_multiply_add(&w) && EC_POINT_mul(w.curve, w.p, w.sum, NULL, NULL, w.ctx) &&
              EC_POINT_cmp(w.curve, w.p, w.q, w.ctx) == 0;
    EVP_PKEY *key = ok ? p224_make_key(&w, w.q, w.sum) : NULL;

    p224_end(&w);
    return key;
}
