#include "signer/trust.h"

#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "signer/pem.h"

static const char *const state_names[] = {
    [KEY_NEXT] = "next",       [KEY_CURRENT] = "current", [KEY_PREVIOUS] = "previous",
    [KEY_RETIRED] = "retired", [KEY_REVOKED] = "revoked",
};

const char *key_state_name(enum key_state state)
{
    return state_names[state];
}

void trust_free(struct trust *trust)
{
    for (size_t i = 0; i < trust->key_count; i++)
        trusted_key_free(&trust->keys[i]);
    free(trust->keys);
    OPENSSL_cleanse(trust->secrets, sizeof(trust->secrets));
    *trust = (struct trust){0};
}

static bool parse_public_keys(const struct trust_entry *entry, struct trusted_key *key,
                              struct error *err)
{
    key->public_key = pem_parse_public(entry->public_pem, err);
    if (!key->public_key)
        return fail_within(err, "\"public_pem\"");
    if (!sai_of_key(key->public_key, &key->sai))
        return unusable(err, "\"public_pem\" must be a key for " SAI_NAMES);
    if (!entry->rel8_public_pem)
        return true;
    key->rel8_public_key = pem_parse_public(entry->rel8_public_pem, err);
    if (!key->rel8_public_key)
        return fail_within(err, "\"rel8_public_pem\"");
    return key_is_p224(key->rel8_public_key) ||
           unusable(err, "\"rel8_public_pem\" must be a key on P-224");
}

static bool take_certificate(const struct trust *trust, const struct ecqv_certificate *certificate,
                             struct trusted_key *key, struct error *err)
{
    if (certificate->sai == SAI_ECQV_COUNTER && certificate->pkid != key->pkid)
        return unusable(err, "\"pkid\" is %u, but the certificate is for PKID %u", key->pkid,
                        certificate->pkid);
    for (size_t i = 0; i < trust->key_count; i++)
        if (ecqv_same(&trust->keys[i].certificate, certificate))
            return unusable(err, "PKID %u has this certificate too; list it once",
                            trust->keys[i].pkid);
    key->sai = certificate->sai;
    key->certificate = *certificate;
    return true;
}

bool trust_add(struct trust *trust, const struct trust_entry *entry, struct error *err)
{
    struct trusted_key key = {
        .entity = entry->entity, .pkid = entry->pkid, .nsuc = entry->nsuc, .state = entry->state};

    for (size_t i = 0; i < trust->key_count; i++)
        if (trust->keys[i].pkid == entry->pkid)
            return unusable(err,
                            "PKID %u is there twice; each key needs its own, whatever its entity",
                            entry->pkid);
    if (entry->certificate ? !take_certificate(trust, entry->certificate, &key, err)
                           : !parse_public_keys(entry, &key, err)) {
        trusted_key_free(&key);
        return false;
    }
    *ARRAY_ADD(trust->keys, trust->key_count) = key;
    return true;
}

bool trust_add_ca(struct trust *trust, const struct trusted_ca *ca, struct error *err)
{
    if (find_ca(trust->cas, trust->ca_count, ca->id))
        return unusable(err, "CA-ID %u is there already; each CA needs its own", ca->id);
    for (size_t i = 0; i < trust->ca_count; i++)
        if (memcmp(trust->cas[i].public_key, ca->public_key, POINT_OCTETS) == 0)
            return unusable(err,
                            "CA %u has this key too, and one key must not count twice in a quorum",
                            trust->cas[i].id);
    if (trust->ca_count == MAX_CAS)
        return unusable(err, "there may be %d CAs at most", MAX_CAS);
    trust->cas[trust->ca_count++] = *ca;
    return true;
}

bool trust_add_secret(struct trust *trust, const struct quick_secret *secret, struct error *err)
{
    for (size_t i = 0; i < trust->secret_count; i++)
        if (trust->secrets[i].epoch == secret->epoch)
            return unusable(err, "epoch %u is there already", secret->epoch);
    if (trust->secret_count == MAX_QUICK_SECRETS)
        return unusable(err, "there may be %d secrets at most", MAX_QUICK_SECRETS);
    trust->secrets[trust->secret_count++] = *secret;
    return true;
}

struct verifier trust_verifier(const struct trust *trust)
{
    struct verifier verifier = verifier_of(trust->keys, trust->key_count);

    verifier.cas = trust->cas;
    verifier.ca_count = trust->ca_count;
    verifier.secrets = trust->secrets;
    verifier.secret_count = trust->secret_count;
    return verifier;
}
