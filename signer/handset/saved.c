/*
 * What outlasts a restart. Every later release must read this:
 *
 *   the version 1; the CA and time sequence numbers, 4 each; the clock's offset plus 2^40, 8;
 *   the number of CAs, 1; for each its CA-ID, its mark and its point;
 *   for each key, to the end: its name, 33, and the key's floor 2;
 *   SHA-256 of all that, against damage.
 */
#include <openssl/sha.h>
#include <openssl/x509.h>
#include <string.h>

#include "signer/format.h"
#include "signer/handset/state.h"

#define VERSION 1
#define CA_SEQUENCE_AT 1
#define TIME_SEQUENCE_AT 5
#define OFFSET_AT 9
#define CA_COUNT_AT 17
#define HEADER_OCTETS 18
#define CA_OCTETS (2 + POINT_OCTETS)
#define NAME_OCTETS (1 + SHA256_DIGEST_LENGTH)
#define COUNTER_OCTETS (NAME_OCTETS + 2)

/* Its SAI, and then its certificate or SHA-256 of its public key. A free slot's is all zeros. */
static bool name_key(const struct trusted_key *key, uint8_t name[NAME_OCTETS])
{
    memset(name, 0, NAME_OCTETS);
    name[0] = (uint8_t)key->sai;
    memcpy(name + 1, key->certificate.octets, CERTIFICATE_OCTETS);
    if (!key->public_key)
        return true;

    uint8_t *der = NULL;
    int len = i2d_PUBKEY(key->public_key, &der);
    bool ok = len > 0 && SHA256(der, (size_t)len, name + 1);

    OPENSSL_free(der);
    return ok;
}

static bool write_all(const struct pws_handset *handset, uint8_t *out)
{
    uint64_t offset = (uint64_t)(handset->clock_offset + MAX_CLOCK);
    uint8_t *at = out + HEADER_OCTETS;

    out[0] = VERSION;
    put_long(out + CA_SEQUENCE_AT, handset->config.ca_sequence);
    put_long(out + TIME_SEQUENCE_AT, handset->config.time_sequence);
    put_long(out + OFFSET_AT, (uint32_t)(offset >> 32));
    put_long(out + OFFSET_AT + 4, (uint32_t)offset);
    out[CA_COUNT_AT] = (uint8_t)handset->ca_count;
    for (size_t i = 0; i < handset->ca_count; i++, at += CA_OCTETS) {
        at[0] = handset->cas[i].id;
        at[1] = handset->cas[i].is_update_ca;
        memcpy(at + 2, handset->cas[i].public_key, POINT_OCTETS);
    }
    for (size_t i = 0; i < handset->key_count; i++, at += COUNTER_OCTETS) {
        if (!name_key(&handset->keys[i], at))
            return false;
        put_word(at + NAME_OCTETS, handset->floors[i]);
    }
    return SHA256(out, (size_t)(at - out), at);
}

size_t pws_save(const struct pws_handset *handset, void *buffer, size_t size)
{
    if (!handset)
        return 0;

    size_t len = HEADER_OCTETS + handset->ca_count * CA_OCTETS +
                 handset->key_count * COUNTER_OCTETS + SHA256_DIGEST_LENGTH;

    return !buffer || size < len || write_all(handset, buffer) ? len : 0;
}

static uint64_t offset_in(const uint8_t *saved)
{
    return (uint64_t)long_at(saved + OFFSET_AT) << 32 | long_at(saved + OFFSET_AT + 4);
}

static enum pws_status check(const uint8_t *saved, size_t len)
{
    uint8_t hash[SHA256_DIGEST_LENGTH];

    if (!saved || len < HEADER_OCTETS + sizeof(hash))
        return PWS_INVALID;
    len -= sizeof(hash);
    if (!SHA256(saved, len, hash))
        return PWS_NO_MEMORY;
    if (memcmp(hash, saved + len, sizeof(hash)) != 0)
        return PWS_INVALID;
    if (saved[0] != VERSION)
        return PWS_UNSUPPORTED;

    size_t counters_at = HEADER_OCTETS + (size_t)saved[CA_COUNT_AT] * CA_OCTETS;
    bool ok = saved[CA_COUNT_AT] <= MAX_CAS && counters_at <= len &&
              (len - counters_at) % COUNTER_OCTETS == 0 && offset_in(saved) < 2 * MAX_CLOCK;

    return ok ? PWS_OK : PWS_INVALID;
}

static void restore_cas(struct pws_handset *handset, const uint8_t *saved)
{
    const uint8_t *at = saved + HEADER_OCTETS;

    handset->config.ca_sequence = long_at(saved + CA_SEQUENCE_AT);
    handset->ca_count = saved[CA_COUNT_AT];
    memset(handset->ballots, 0, sizeof(handset->ballots));
    for (size_t i = 0; i < handset->ca_count; i++, at += CA_OCTETS) {
        handset->cas[i] =
            (struct trusted_ca){.id = at[0], .is_update_ca = at[1], .sai = handset->ca_sais[at[0]]};
        memcpy(handset->cas[i].public_key, at + 2, POINT_OCTETS);
    }
}

static void restore_counters(struct pws_handset *handset, uint8_t (*names)[NAME_OCTETS],
                             const uint8_t *at, const uint8_t *end)
{
    size_t named = handset->key_count;

    for (; at < end; at += COUNTER_OCTETS) {
        uint16_t floor = word_at(at + NAME_OCTETS);

        if (at[0] == SAI_ECQV_COUNTER) {
            const struct ecqv_certificate certificate = ecqv_certificate_of(at[0], at + 1);

            raise_floor(handset, key_of_certificate(handset, &certificate), floor);
            continue;
        }
        for (size_t i = 0; at[0] && i < named; i++)
            if (memcmp(names[i], at, NAME_OCTETS) == 0)
                raise_floor(handset, &handset->keys[i], floor);
    }
}

enum pws_status pws_restore(struct pws_handset *handset, const void *saved, size_t len)
{
    enum pws_status status = handset ? check(saved, len) : PWS_INVALID;
    const uint8_t *octets = saved;
    uint8_t names[MAX_KEYS][NAME_OCTETS];

    if (status != PWS_OK)
        return status;
    for (size_t i = 0; i < handset->key_count; i++)
        if (!name_key(&handset->keys[i], names[i]))
            return PWS_NO_MEMORY;
    if (long_at(octets + CA_SEQUENCE_AT) > handset->config.ca_sequence)
        restore_cas(handset, octets);
    if (long_at(octets + TIME_SEQUENCE_AT) > handset->config.time_sequence)
        handset->config.time_sequence = long_at(octets + TIME_SEQUENCE_AT);
    handset->clock_offset = (int64_t)offset_in(octets) - MAX_CLOCK;
    restore_counters(handset, names, octets + HEADER_OCTETS + octets[CA_COUNT_AT] * CA_OCTETS,
                     octets + len - SHA256_DIGEST_LENGTH);
    return PWS_OK;
}
