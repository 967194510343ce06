#include "signer/verify.h"

#include <openssl/err.h>
#include <openssl/evp.h>
#include <string.h>

#include "signer/block_signature.h"
#include "signer/keyed_mac.h"

/* What every signature of one message is held against. */
struct trial {
    const struct verifier *verifier;
    const struct cbs_message *message;
    int64_t now;
};

const char *verdict_name(enum verdict verdict)
{
    static const char *const names[] = {
        [VERDICT_UNSIGNED] = "unsigned",
        [VERDICT_UNKNOWN_KEY] = "unknown-key",
        [VERDICT_BAD_SIGNATURE] = "bad-signature",
        [VERDICT_REPLAYED] = "replayed",
        [VERDICT_EXPIRED] = "expired",
        [VERDICT_AUTHENTICATED] = "authenticated",
    };

    return names[verdict];
}

struct verifier verifier_of(const struct trusted_key *keys, size_t key_count)
{
    return (struct verifier){keys, key_count, .rel8_window = 256, .rel8_max_age = 3600,
                             .rel8_max_lead = 300};
}

struct finding better_finding(struct finding a, struct finding b)
{
    return b.verdict > a.verdict ? b : a;
}

void trusted_key_free(struct trusted_key *key)
{
    EVP_PKEY_free(key->public_key);
    EVP_PKEY_free(key->rel8_public_key);
}

bool key_is_in_use(const struct trusted_key *key)
{
    return key->state != KEY_RETIRED && key->state != KEY_REVOKED;
}

static const struct trusted_key *find_key(const struct verifier *verifier, uint8_t pkid)
{
    for (size_t i = 0; i < verifier->key_count; i++) {
        const struct trusted_key *key = &verifier->keys[i];

        if (key->pkid == pkid && !key->is_learnt && key_is_in_use(key))
            return key;
    }
    return NULL;
}

/* In any state. */
static const struct trusted_key *find_certified_key(const struct verifier *verifier,
                                                    const struct ecqv_certificate *certificate)
{
    for (size_t i = 0; i < verifier->key_count; i++)
        if (ecqv_same(&verifier->keys[i].certificate, certificate))
            return &verifier->keys[i];
    return NULL;
}

static const struct trusted_ca *ca_of(const struct verifier *verifier,
                                      const struct ecqv_certificate *certificate)
{
    const struct trusted_ca *ca = find_ca(verifier->cas, verifier->ca_count, certificate->ca_id);

    return ca && ca_certifies(ca, certificate->sai) ? ca : NULL;
}

/* The caller frees it. A certified key signs the Rel-8 IE itself, and is trusted with its CA. */
static EVP_PKEY *rel8_key_of(const struct verifier *verifier, const struct trusted_key *key)
{
    if (!sai_is_certified(key->sai))
        return key->rel8_public_key && EVP_PKEY_up_ref(key->rel8_public_key) ? key->rel8_public_key
                                                                             : NULL;

    const struct trusted_ca *ca = ca_of(verifier, &key->certificate);

    return ca ? ecqv_public_key(key->certificate.octets, ca->public_key) : NULL;
}

/* The NSUC is signed but has no room in the IE, so each that would be accepted is tried. */
static bool find_rel8_nsuc(const struct trial *trial, const EVP_PKEY *public_key,
                           const uint8_t *rel8, struct finding *finding)
{
    unsigned stored = finding->key->nsuc;
    struct signed_octets octets;

    for (unsigned candidate = stored;
         candidate <= UINT16_MAX && candidate - stored < trial->verifier->rel8_window;
         candidate++) {
        signed_octets_of_rel8(rel8, (uint16_t)candidate, trial->message, &octets);
        if (keyed_mac_verify(public_key, &octets, rel8 + REL8_SIGNATURE_AT)) {
            finding->has_nsuc = true;
            finding->nsuc = (uint16_t)candidate;
            return true;
        }
    }
    return false;
}

static bool has_run_out(const struct trial *trial, const struct ecqv_certificate *certificate)
{
    return certificate->sai && trial->now > certificate->last_valid;
}

static enum verdict judge_rel8(const struct trial *trial, const EVP_PKEY *public_key,
                               const uint8_t *rel8, struct finding *finding)
{
    int64_t signed_at;

    if (!rel8_time_read(rel8, &signed_at) || !find_rel8_nsuc(trial, public_key, rel8, finding))
        return VERDICT_BAD_SIGNATURE;
    if (trial->now > signed_at + trial->verifier->rel8_max_age ||
        trial->now < signed_at - trial->verifier->rel8_max_lead ||
        has_run_out(trial, &finding->key->certificate))
        return VERDICT_EXPIRED;
    return VERDICT_AUTHENTICATED;
}

static struct finding verify_rel8(const struct trial *trial, const uint8_t *rel8)
{
    static const uint8_t blank[REL8_OCTETS];

    if (!rel8 || !trial->message->has_primary || memcmp(rel8, blank, REL8_OCTETS) == 0)
        return (struct finding){.verdict = VERDICT_UNSIGNED};

    struct finding finding = {.has_pkid = true,
                              .pkid = rel8[REL8_PKID_AT],
                              .key = find_key(trial->verifier, rel8[REL8_PKID_AT])};
    EVP_PKEY *public_key = finding.key ? rel8_key_of(trial->verifier, finding.key) : NULL;

    finding.verdict =
        public_key ? judge_rel8(trial, public_key, rel8, &finding) : VERDICT_UNKNOWN_KEY;
    EVP_PKEY_free(public_key);
    return finding;
}

/* Rule 2, for a block whose signature is good. */
static enum verdict judge_freshness(const struct trial *trial, const struct finding *finding)
{
    bool has_expiry = finding->sai != SAI_ECQV_COUNTER;

    if (finding->has_nsuc && finding->key && finding->nsuc < finding->key->nsuc)
        return VERDICT_REPLAYED;
    if ((has_expiry && trial->now >= finding->expiry) || has_run_out(trial, &finding->certificate))
        return VERDICT_EXPIRED;
    return VERDICT_AUTHENTICATED;
}

static enum verdict judge_plain(const struct trial *trial, const uint8_t *block,
                                struct finding *finding)
{
    const struct block_head head = block_head_read(block);
    const struct trusted_key *key = find_key(trial->verifier, head.pkid);
    struct signed_octets octets;

    finding->has_pkid = finding->has_nsuc = true;
    finding->pkid = head.pkid;
    finding->nsuc = head.nsuc;
    finding->expiry = head.expiry;
    finding->key = key;
    if (!key || key->entity != head.entity)
        return VERDICT_UNKNOWN_KEY;
    if (key->sai != head.sai)
        return VERDICT_BAD_SIGNATURE;
    signed_octets_of_block(block, trial->message, &octets);
    if (!block_signature_verify(key->public_key, key->sai, &octets, block + BLOCK_HEAD_OCTETS))
        return VERDICT_BAD_SIGNATURE;
    return judge_freshness(trial, finding);
}

/* Sets what the block claims. False if no full stamp is near the clock. */
static bool read_stamp(const struct trial *trial, const uint8_t *block, struct finding *finding,
                       uint32_t *stamp)
{
    uint16_t low = word_at(block + CERTIFIED_STAMP_AT);

    if (finding->sai == SAI_ECQV_COUNTER) {
        finding->has_pkid = finding->has_nsuc = true;
        finding->pkid = finding->certificate.pkid;
        finding->nsuc = low;
        *stamp = low;
        return true;
    }

    int64_t earliest = trial->now / 60 - 0x8000;
    int64_t minutes = earliest + (uint16_t)(low - earliest);

    *stamp = (uint32_t)minutes;
    finding->expiry = (int64_t)*stamp * 60;
    return minutes == *stamp;
}

static bool is_signed_under(const struct trial *trial, const struct trusted_ca *ca,
                            const uint8_t *block, uint32_t stamp)
{
    EVP_PKEY *key = ecqv_public_key(block + CERTIFIED_CERTIFICATE_AT, ca->public_key);
    struct signed_octets octets;

    signed_octets_of_certified(block, stamp, trial->message, &octets);

    bool is = key && keyed_mac_verify(key, &octets, block + CERTIFIED_SIGNATURE_AT);

    EVP_PKEY_free(key);
    return is;
}

static enum verdict judge_certified(const struct trial *trial, const uint8_t *block,
                                    struct finding *finding)
{
    finding->certificate = ecqv_certificate_of(finding->sai, block + CERTIFIED_CERTIFICATE_AT);
    finding->key = find_certified_key(trial->verifier, &finding->certificate);

    const struct trusted_key *key = finding->key;
    const struct trusted_ca *ca = ca_of(trial->verifier, &finding->certificate);
    uint32_t stamp = 0;
    bool has_stamp = read_stamp(trial, block, finding, &stamp);

    if (!ca || (key && !key_is_in_use(key)))
        return VERDICT_UNKNOWN_KEY;
    if ((key && key->sai != finding->sai) || !has_stamp ||
        !is_signed_under(trial, ca, block, stamp))
        return VERDICT_BAD_SIGNATURE;
    return judge_freshness(trial, finding);
}

/* A block of the extended IE. It has at least its first two octets. */
struct block {
    const uint8_t *octets;
    size_t len; /* 0 if it runs past the end of the IE */
};

/* The next block of that scope at or after *at, which moves past it. */
static bool next_block(const struct security_ies *ies, enum scope scope, size_t *at,
                       struct block *block)
{
    size_t end = ies->extended_len < EXTENDED_MAX_OCTETS ? ies->extended_len : EXTENDED_MAX_OCTETS;

    /* It takes four octets to tell a block's length, scope and SAI. */
    while (*at + 4 <= end) {
        size_t len = word_at(ies->extended + *at);

        block->octets = ies->extended + *at + 2;
        *at += 2 + len;
        block->len = *at <= end ? len : 0;
        if (len >= 2 && block->octets[0] == (BLOCK_VERSION | scope))
            return true;
    }
    return false;
}

static struct finding verify_block(const struct trial *trial, struct block block)
{
    struct finding finding = {.verdict = VERDICT_BAD_SIGNATURE, .sai = block.octets[1]};
    bool certified = sai_is_certified(finding.sai);

    if (finding.sai < SAI_ECDSA_P256 || finding.sai > SAI_ECQV_COUNTER)
        return (struct finding){.verdict = VERDICT_UNSIGNED};
    if (block.len == (certified ? CERTIFIED_BLOCK_OCTETS : BLOCK_OCTETS) &&
        message_is_in_bounds(trial->message))
        finding.verdict =
            (certified ? judge_certified : judge_plain)(trial, block.octets, &finding);
    return finding;
}

static struct finding verify_blocks(const struct trial *trial, enum scope scope,
                                    const struct security_ies *ies)
{
    struct finding best = {.verdict = VERDICT_UNSIGNED};
    struct block block;

    if (!message_has_scope(trial->message, scope))
        return best;
    for (size_t at = 0;
         best.verdict != VERDICT_AUTHENTICATED && next_block(ies, scope, &at, &block);)
        best = better_finding(best, verify_block(trial, block));
    return best;
}

static bool is_quick_tag(const struct trial *trial, struct block block)
{
    const struct verifier *verifier = trial->verifier;
    uint8_t expected[QUICK_BLOCK_OCTETS];

    for (size_t i = 0; block.len == QUICK_BLOCK_OCTETS && i < verifier->secret_count; i++)
        if (quick_tag_make(&verifier->secrets[i], trial->message, expected) &&
            CRYPTO_memcmp(expected, block.octets, QUICK_BLOCK_OCTETS) == 0)
            return true;
    return false;
}

static bool has_quick_tag(const struct trial *trial, const struct security_ies *ies)
{
    struct block block;

    for (size_t at = 0; trial->message->has_primary && next_block(ies, SCOPE_PRIMARY, &at, &block);)
        if (is_quick_tag(trial, block))
            return true;
    return false;
}

struct verification verify_message(const struct verifier *verifier,
                                   const struct cbs_message *message,
                                   const struct security_ies *ies, int64_t now)
{
    const struct trial trial = {verifier, message, now};
    struct verification result;

    ERR_set_mark(); /* a bad signature must leave no error for the caller's TLS to trip over */
    result.rel8 = verify_rel8(&trial, ies->rel8);
    result.primary_block = verify_blocks(&trial, SCOPE_PRIMARY, ies);
    result.content_block = verify_blocks(&trial, SCOPE_CONTENT, ies);
    result.quick_tag = has_quick_tag(&trial, ies);
    ERR_pop_to_mark();
    result.primary = better_finding(result.primary_block, result.rel8);
    result.content = result.content_block;
    return result;
}
