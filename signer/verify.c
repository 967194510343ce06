#include "signer/verify.h"

#include <openssl/err.h>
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

static const struct trusted_key *find_key(const struct verifier *verifier, uint8_t pkid)
{
    for (size_t i = 0; i < verifier->key_count; i++) {
        const struct trusted_key *key = &verifier->keys[i];

        if (key->pkid == pkid && key->state != KEY_RETIRED && key->state != KEY_REVOKED)
            return key;
    }
    return NULL;
}

static struct finding better_of(struct finding a, struct finding b)
{
    return b.verdict > a.verdict ? b : a;
}

/* The NSUC is signed but has no room in the IE, so each that would be accepted is tried. */
static bool find_rel8_nsuc(const struct trial *trial, const struct trusted_key *key,
                           const uint8_t *rel8, uint16_t *nsuc)
{
    struct signed_octets octets;

    for (unsigned candidate = key->nsuc;
         candidate <= UINT16_MAX && candidate - key->nsuc < trial->verifier->rel8_window;
         candidate++) {
        signed_octets_of_rel8(rel8, (uint16_t)candidate, trial->message, &octets);
        if (keyed_mac_verify(key->rel8_public_key, &octets, rel8 + REL8_SIGNATURE_AT)) {
            *nsuc = (uint16_t)candidate;
            return true;
        }
    }
    return false;
}

static enum verdict judge_rel8(const struct trial *trial, const uint8_t *rel8, uint16_t *nsuc)
{
    const struct verifier *verifier = trial->verifier;
    const struct trusted_key *key = find_key(verifier, rel8[REL8_PKID_AT]);
    int64_t signed_at;

    if (!key || !key->rel8_public_key)
        return VERDICT_UNKNOWN_KEY;
    if (!rel8_time_read(rel8, &signed_at) || !find_rel8_nsuc(trial, key, rel8, nsuc))
        return VERDICT_BAD_SIGNATURE;
    if (trial->now > signed_at + verifier->rel8_max_age ||
        trial->now < signed_at - verifier->rel8_max_lead)
        return VERDICT_EXPIRED;
    return VERDICT_AUTHENTICATED;
}

static struct finding verify_rel8(const struct trial *trial, const uint8_t *rel8)
{
    static const uint8_t blank[REL8_OCTETS];

    if (!rel8 || !trial->message->has_primary || memcmp(rel8, blank, REL8_OCTETS) == 0)
        return (struct finding){.verdict = VERDICT_UNSIGNED};

    struct finding finding = {.has_pkid = true, .pkid = rel8[REL8_PKID_AT]};

    finding.verdict = judge_rel8(trial, rel8, &finding.nsuc);
    finding.has_nsuc = finding.verdict > VERDICT_BAD_SIGNATURE;
    return finding;
}

static enum verdict judge_block(const struct trial *trial, const struct block_head *head,
                                const uint8_t *block)
{
    const struct trusted_key *key = find_key(trial->verifier, head->pkid);
    struct signed_octets octets;

    if (!key || key->entity != head->entity)
        return VERDICT_UNKNOWN_KEY;
    if (key->sai != head->sai || !message_is_in_bounds(trial->message))
        return VERDICT_BAD_SIGNATURE;
    signed_octets_of_block(block, trial->message, &octets);
    if (!block_signature_verify(key->public_key, key->sai, &octets, block + BLOCK_HEAD_OCTETS))
        return VERDICT_BAD_SIGNATURE;
    if (head->nsuc < key->nsuc)
        return VERDICT_REPLAYED;
    return trial->now < head->expiry ? VERDICT_AUTHENTICATED : VERDICT_EXPIRED;
}

/* A block claims `len` octets, and the IE has `left` from its start on. */
static struct finding verify_block(const struct trial *trial, enum scope scope,
                                   const uint8_t *block, size_t len, size_t left)
{
    if (len < 2 || block[0] != (BLOCK_VERSION | scope) || block[1] == 0 || block[1] > SAI_LAST)
        return (struct finding){.verdict = VERDICT_UNSIGNED};
    if (len != BLOCK_OCTETS || len > left)
        return (struct finding){.verdict = VERDICT_BAD_SIGNATURE};

    struct block_head head = block_head_read(block);

    return (struct finding){judge_block(trial, &head, block), .has_pkid = true, .has_nsuc = true,
                            .pkid = head.pkid, .nsuc = head.nsuc};
}

static struct finding verify_blocks(const struct trial *trial, enum scope scope,
                                    const struct security_ies *ies)
{
    size_t end = ies->extended_len < EXTENDED_MAX_OCTETS ? ies->extended_len : EXTENDED_MAX_OCTETS;
    struct finding best = {.verdict = VERDICT_UNSIGNED};

    if (!message_has_scope(trial->message, scope))
        return best;
    /* It takes four octets to tell a block's length, scope and SAI. */
    for (size_t at = 0; at + 4 <= end && best.verdict != VERDICT_AUTHENTICATED;) {
        size_t len = (size_t)ies->extended[at] << 8 | ies->extended[at + 1];

        at += 2;
        best = better_of(best, verify_block(trial, scope, ies->extended + at, len, end - at));
        at += len;
    }
    return best;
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
    ERR_pop_to_mark();
    result.primary = better_of(result.primary_block, result.rel8);
    result.content = result.content_block;
    return result;
}
