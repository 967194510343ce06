/* The keys, CAs and secrets that a handset is given or learns. */
#include <openssl/err.h>
#include <openssl/pem.h>
#include <string.h>

#include "signer/handset/state.h"
#include "signer/p224.h"

#define KEY_MAX_OCTETS 32768

static EVP_PKEY *parse_der(const uint8_t *der, long len)
{
    const uint8_t *end = der;
    EVP_PKEY *key = d2i_PUBKEY(NULL, &end, len);

    if (end == der + len)
        return key;
    EVP_PKEY_free(key);
    return NULL;
}

/* This way of reading PEM decrypts nothing, so it never asks for a passphrase. */
static EVP_PKEY *parse_pem(const void *pem, int len)
{
    BIO *bio = BIO_new_mem_buf(pem, len);
    char *name = NULL;
    char *header = NULL;
    uint8_t *der = NULL;
    long der_len = 0;
    EVP_PKEY *key =
        bio && PEM_read_bio(bio, &name, &header, &der, &der_len) ? parse_der(der, der_len) : NULL;

    OPENSSL_free(name);
    OPENSSL_free(header);
    OPENSSL_free(der);
    BIO_free(bio);
    return key;
}

static EVP_PKEY *parse_key(const void *data, size_t len)
{
    if (!data || len > KEY_MAX_OCTETS)
        return NULL;

    EVP_PKEY *key = len == POINT_OCTETS ? p224_key_of_point(data) : parse_der(data, (long)len);

    return key_if_sound(key ? key : parse_pem(data, (int)len), EVP_PKEY_public_check);
}

static bool read_public_keys(const struct pws_key *given, struct trusted_key *key)
{
    key->public_key = parse_key(given->key, given->key_len);
    if (!key->public_key || !sai_of_key(key->public_key, &key->sai) || key->sai != given->sai)
        return false;
    if (!given->rel8_key)
        return true;
    key->rel8_public_key = parse_key(given->rel8_key, given->rel8_key_len);
    return key->rel8_public_key && key_is_p224(key->rel8_public_key);
}

static bool read_certificate(const struct pws_key *given, struct trusted_key *key)
{
    if (!given->key || given->key_len != CERTIFICATE_OCTETS || given->rel8_key)
        return false;
    key->sai = given->sai;
    key->certificate = ecqv_certificate_of(key->sai, given->key);
    return key->sai == SAI_ECQV_TIME || key->certificate.pkid == key->pkid;
}

static struct trusted_key *listed_key(struct pws_handset *handset, uint8_t pkid)
{
    for (size_t i = 0; i < handset->key_count; i++)
        if (handset->keys[i].pkid == pkid && !handset->keys[i].is_learnt)
            return &handset->keys[i];
    return NULL;
}

static struct trusted_key *certified_key(struct pws_handset *handset,
                                         const struct ecqv_certificate *certificate)
{
    for (size_t i = 0; i < handset->key_count; i++)
        if (ecqv_same(&handset->keys[i].certificate, certificate))
            return &handset->keys[i];
    return NULL;
}

/* Holds point at keys, so a key never moves. A slot that is free has no SAI. */
static struct trusted_key *free_slot(struct pws_handset *handset)
{
    for (size_t i = 0; i < handset->key_count; i++)
        if (!handset->keys[i].sai)
            return &handset->keys[i];
    return &handset->keys[handset->key_count++];
}

static void forget_key(struct pws_handset *handset, struct trusted_key *key)
{
    trusted_key_free(key);
    *key = (struct trusted_key){.is_learnt = true};
    forget_counter(handset, key);
}

/* The slot that has this very key, with its counter, or NULL. */
static struct trusted_key *same_key(struct pws_handset *handset, const struct trusted_key *key)
{
    struct trusted_key *listed = listed_key(handset, key->pkid);

    if (!key->public_key)
        return certified_key(handset, &key->certificate);
    return listed && listed->public_key && EVP_PKEY_eq(listed->public_key, key->public_key) == 1
               ? listed
               : NULL;
}

/* After true, the handset owns what the key holds. */
static bool list_key(struct pws_handset *handset, struct trusted_key key)
{
    struct trusted_key *old = listed_key(handset, key.pkid);
    struct trusted_key *slot = same_key(handset, &key);
    uint16_t published = key.nsuc;

    if (slot && slot != old && !slot->is_learnt)
        return false;
    if (old && old != slot)
        forget_key(handset, old);
    if (slot) {
        key.nsuc = slot->nsuc;
        trusted_key_free(slot);
    } else {
        slot = free_slot(handset);
    }
    *slot = key;
    raise_floor(handset, slot, published);
    return true;
}

enum pws_status pws_add_key(struct pws_handset *handset, const struct pws_key *key)
{
    struct pws_key given;
    enum pws_status status = take_sized(&given, sizeof(given), key, SIZE_TO(pws_key, rel8_key_len));

    if (status != PWS_OK)
        return status;
    if (!handset || given.pkid > UINT8_MAX)
        return PWS_INVALID;

    struct trusted_key made = {.entity = given.entity,
                               .pkid = (uint8_t)given.pkid,
                               .nsuc = given.nsuc,
                               .state = KEY_CURRENT};

    ERR_set_mark();
    if (!(sai_is_certified(given.sai) ? read_certificate : read_public_keys)(&given, &made) ||
        !list_key(handset, made)) {
        trusted_key_free(&made);
        status = PWS_BAD_KEY;
    }
    ERR_pop_to_mark();
    return status;
}

void pws_revoke_key(struct pws_handset *handset, uint8_t pkid)
{
    struct trusted_key *key = handset ? listed_key(handset, pkid) : NULL;

    if (key)
        key->state = KEY_REVOKED;
}

bool has_key(struct pws_handset *handset, uint8_t pkid)
{
    const struct trusted_key *key = listed_key(handset, pkid);

    return key && key_is_in_use(key);
}

/* When it has learnt all that it may, it forgets the certificate that runs out first. */
static void make_room_to_learn(struct pws_handset *handset)
{
    struct trusted_key *first = NULL;
    size_t count = 0;

    for (size_t i = 0; i < handset->key_count; i++) {
        struct trusted_key *key = &handset->keys[i];

        if (!key->is_learnt || !key->sai)
            continue;
        count++;
        if (!first || key->certificate.last_valid < first->certificate.last_valid)
            first = key;
    }
    if (count >= MAX_LEARNT)
        forget_key(handset, first);
}

struct trusted_key *key_of_certificate(struct pws_handset *handset,
                                       const struct ecqv_certificate *certificate)
{
    struct trusted_key *key = certified_key(handset, certificate);

    if (key)
        return key;
    make_room_to_learn(handset);
    key = free_slot(handset);
    *key = (struct trusted_key){.pkid = certificate->pkid,
                                .state = KEY_CURRENT,
                                .sai = certificate->sai,
                                .certificate = *certificate,
                                .is_learnt = true};
    return key;
}

void remove_ca(struct pws_handset *handset, const struct trusted_ca *ca)
{
    size_t index = (size_t)(ca - handset->cas);

    handset->ca_count--;
    handset->cas[index] = handset->cas[handset->ca_count];
    handset->ballots[index] = handset->ballots[handset->ca_count];
}

enum pws_status set_ca(struct pws_handset *handset, const struct trusted_ca *ca)
{
    size_t index = handset->ca_count;
    bool is_same = false;

    for (size_t i = 0; i < handset->ca_count; i++) {
        bool has_the_key = memcmp(handset->cas[i].public_key, ca->public_key, POINT_OCTETS) == 0;

        if (handset->cas[i].id == ca->id) {
            index = i;
            is_same = has_the_key;
        } else if (has_the_key) {
            return PWS_BAD_KEY; /* one key must not count twice in a quorum */
        }
    }
    if (index == MAX_CAS)
        return PWS_FULL;
    if (index == handset->ca_count)
        handset->ca_count++;
    handset->cas[index] = *ca;
    if (!is_same)
        handset->ballots[index] = (struct ballot){0};
    return PWS_OK;
}

enum pws_status pws_add_ca(struct pws_handset *handset, uint8_t ca_id, unsigned flags,
                           const void *key, size_t key_len)
{
    struct trusted_ca ca = {.id = ca_id, .is_update_ca = flags & PWS_UPDATE_CA};

    if (flags & ~(PWS_UPDATE_CA | PWS_CA_SAI_4 | PWS_CA_SAI_5))
        return PWS_UNSUPPORTED;
    if (!handset || (flags & PWS_CA_SAI_4 && flags & PWS_CA_SAI_5))
        return PWS_INVALID;
    if (flags & (PWS_CA_SAI_4 | PWS_CA_SAI_5))
        ca.sai = flags & PWS_CA_SAI_4 ? SAI_ECQV_TIME : SAI_ECQV_COUNTER;
    ERR_set_mark();

    EVP_PKEY *public_key = parse_key(key, key_len);
    bool ok = public_key && p224_point_of_key(public_key, ca.public_key);

    EVP_PKEY_free(public_key);
    ERR_pop_to_mark();

    enum pws_status status = ok ? set_ca(handset, &ca) : PWS_BAD_KEY;

    if (status == PWS_OK)
        handset->ca_sais[ca_id] = ca.sai;
    return status;
}

enum pws_status pws_add_secret(struct pws_handset *handset, uint8_t epoch, const void *secret,
                               size_t len)
{
    if (!handset || !secret || len != QUICK_SECRET_OCTETS)
        return PWS_INVALID;

    struct quick_secret *secrets = handset->secrets;
    size_t gone = 0;

    /* The newest is first. It pushes out the same epoch, or else the oldest. */
    while (gone < handset->secret_count && gone < MAX_QUICK_SECRETS - 1 &&
           secrets[gone].epoch != epoch)
        gone++;
    if (gone == handset->secret_count)
        handset->secret_count++;
    memmove(secrets + 1, secrets, gone * sizeof(*secrets));
    secrets->epoch = epoch;
    memcpy(secrets->octets, secret, len);
    return PWS_OK;
}

void pws_revoke_secret(struct pws_handset *handset, uint8_t epoch)
{
    for (size_t i = 0; handset && i < handset->secret_count; i++) {
        struct quick_secret *secrets = handset->secrets;

        if (secrets[i].epoch != epoch)
            continue;
        handset->secret_count--;
        memmove(secrets + i, secrets + i + 1, (handset->secret_count - i) * sizeof(*secrets));
        OPENSSL_cleanse(secrets + handset->secret_count, sizeof(*secrets));
    }
}
