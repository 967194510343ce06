#include "signer/sign.h"

#include <string.h>

#include "base/text.h"
#include "signer/block_signature.h"
#include "signer/key_parts.h"
#include "signer/keyed_mac.h"
#include "signer/pem.h"

/* What every signature of one message is made from. */
struct task {
    const struct signing_key *key;
    const struct sign_terms *terms;
    const struct cbs_message *message;
    struct deadline deadline; /* for a token */
};

static bool sign_rel8(const struct task *task, uint8_t *rel8, struct error *err)
{
    const struct sign_terms *terms = task->terms;
    struct signed_octets octets;

    if (!rel8_time_write(terms->now, rel8))
        return fail(err,
                    "the clock says %s, but a timestamp holds only 2000 to 2099; set the clock",
                    text_of_time(terms->now).text);
    rel8[REL8_PKID_AT] = terms->pkid;
    signed_octets_of_rel8(rel8, terms->nsuc, task->message, &octets);
    return keyed_mac_sign(task->key->rel8, NULL, &octets, rel8 + REL8_SIGNATURE_AT) ||
           fail_openssl(err, "cannot sign the Rel-8 IE");
}

/* Appends a block's length, and returns the room for the block. */
static uint8_t *add_block(struct signature_blocks *blocks, size_t len)
{
    uint8_t *start = blocks->octets + blocks->len;

    put_word(start, len);
    blocks->len = (uint16_t)(blocks->len + 2 + len);
    return start + 2;
}

static bool sign_plain(const struct task *task, enum scope scope, uint32_t expiry, uint8_t *block,
                       struct error *err)
{
    const struct signing_key *key = task->key;
    const struct sign_terms *terms = task->terms;
    const struct block_head head = {scope,       (uint8_t)key->sai, terms->entity,
                                    terms->pkid, terms->nsuc,       expiry};
    struct signed_octets octets;

    block_head_write(&head, block);
    signed_octets_of_block(block, task->message, &octets);
    if (key->token)
        return token_key_sign(key->token, &octets, &task->deadline, block + BLOCK_HEAD_OCTETS, err);
    return block_signature_make(key->main, key->sai, &octets, block + BLOCK_HEAD_OCTETS) ||
           fail_openssl(err, "cannot sign the extended IE");
}

static bool check_certificate(const struct task *task, int64_t expiry, struct error *err)
{
    const struct ecqv_certificate *certificate = &task->key->issued.certificate;
    const struct sign_terms *terms = task->terms;

    if (terms->now > certificate->last_valid)
        return fail(err, "the key's certificate ran out at %s; get a new one from CA %u",
                    text_of_time(certificate->last_valid).text, certificate->ca_id);
    if (certificate->sai == SAI_ECQV_COUNTER && terms->pkid != certificate->pkid)
        return fail(err, "the key's certificate is for PKID %u, not %u; give the key that PKID",
                    certificate->pkid, terms->pkid);
    if (certificate->sai == SAI_ECQV_TIME && expiry - ECQV_TIME_MAX_DAYS * DAY_SECONDS > terms->now)
        return unusable(
            err, "cannot sign the expiry %s: under ecqv-time a warning lasts %d days at most",
            text_of_time(expiry).text, ECQV_TIME_MAX_DAYS);
    return true;
}

static bool sign_certified(const struct task *task, enum scope scope, int64_t expiry,
                           uint8_t *block, struct error *err)
{
    const struct signing_key *key = task->key;
    uint32_t stamp = key->sai == SAI_ECQV_TIME ? (uint32_t)((expiry + 59) / 60) : task->terms->nsuc;
    struct signed_octets octets;

    if (!check_certificate(task, expiry, err))
        return false;
    block[0] = (uint8_t)(BLOCK_VERSION | scope);
    block[1] = (uint8_t)key->sai;
    memcpy(block + CERTIFIED_CERTIFICATE_AT, key->issued.certificate.octets, CERTIFICATE_OCTETS);
    put_word(block + CERTIFIED_STAMP_AT, stamp);
    signed_octets_of_certified(block, stamp, task->message, &octets);
    return keyed_mac_sign(key->main, NULL, &octets, block + CERTIFIED_SIGNATURE_AT) ||
           fail_openssl(err, "cannot sign the extended IE");
}

static bool sign_block(const struct task *task, enum scope scope, int64_t expiry,
                       struct signature_blocks *out, struct error *err)
{
    if (expiry < 0 || expiry > UINT32_MAX)
        return unusable(err, "cannot sign the expiry %s: it must be from 1970 to 2106",
                        text_of_time(expiry).text);
    if (sai_is_certified(task->key->sai))
        return sign_certified(task, scope, expiry, add_block(out, CERTIFIED_BLOCK_OCTETS), err);
    return sign_plain(task, scope, (uint32_t)expiry, add_block(out, BLOCK_OCTETS), err);
}

static bool sign_primary(const struct task *task, struct signature *out, struct error *err)
{
    const struct quick_secret *quick = task->terms->quick;

    out->has_rel8 = true;
    if (!sign_rel8(task, out->rel8, err) ||
        !sign_block(task, SCOPE_PRIMARY, task->terms->primary_expiry, &out->primary, err))
        return false;
    return !quick ||
           quick_tag_make(quick, task->message, add_block(&out->primary, QUICK_BLOCK_OCTETS)) ||
           fail_openssl(err, "cannot make the quick tag");
}

bool sign_message(const struct signing_key *key, const struct sign_terms *terms,
                  const struct cbs_message *message, struct signature *out, struct error *err)
{
    const struct task task = {key, terms, message, deadline_in(key->timeout_ms)};
    struct signature made = {0};
    bool has_content = message_has_scope(message, SCOPE_CONTENT);

    *out = (struct signature){0};
    if (!message->has_primary && !has_content)
        return unusable(err, "the message has nothing to sign");
    if (!message_is_in_bounds(message))
        return unusable(err, "the message has too many pages or coordinates");
    if (message->has_primary && !sign_primary(&task, &made, err))
        return false;
    if (has_content && !sign_block(&task, SCOPE_CONTENT, terms->content_expiry, &made.content, err))
        return false;
    *out = made;
    return true;
}
