#include "signer/sign.h"

#include "base/text.h"
#include "signer/block_signature.h"
#include "signer/key_parts.h"
#include "signer/keyed_mac.h"
#include "signer/pem.h"

static bool sign_rel8(const struct signing_key *key, const struct sign_terms *terms,
                      const struct cbs_message *message, uint8_t *rel8, struct error *err)
{
    struct signed_octets octets;

    if (!rel8_time_write(terms->now, rel8))
        return fail(err,
                    "the clock says %s, but a timestamp holds only 2000 to 2099; set the clock",
                    text_of_time(terms->now).text);
    rel8[REL8_PKID_AT] = terms->pkid;
    signed_octets_of_rel8(rel8, terms->nsuc, message, &octets);
    return keyed_mac_sign(key->companion, NULL, &octets, rel8 + REL8_SIGNATURE_AT) ||
           fail_openssl(err, "cannot sign the Rel-8 IE");
}

static bool sign_block(const struct signing_key *key, const struct sign_terms *terms,
                       const struct cbs_message *message, enum scope scope,
                       struct signature_blocks *out, struct error *err)
{
    int64_t expiry = scope == SCOPE_PRIMARY ? terms->primary_expiry : terms->content_expiry;
    const struct block_head head = {scope,       (uint8_t)key->sai, terms->entity,
                                    terms->pkid, terms->nsuc,       (uint32_t)expiry};
    uint8_t *block = out->octets + 2;
    struct signed_octets octets;

    if (expiry != head.expiry)
        return fail_as(err, ERROR_UNUSABLE,
                       "cannot sign the expiry %s: it must be from 1970 to 2106",
                       text_of_time(expiry).text);
    out->len = 2 + BLOCK_OCTETS;
    put_uint(out->octets, BLOCK_OCTETS, 2);
    block_head_write(&head, block);
    signed_octets_of_block(block, message, &octets);
    return block_signature_make(key->main, key->sai, &octets, block + BLOCK_HEAD_OCTETS) ||
           fail_openssl(err, "cannot sign the extended IE");
}

bool sign_message(const struct signing_key *key, const struct sign_terms *terms,
                  const struct cbs_message *message, struct signature *out, struct error *err)
{
    struct signature made = {.has_rel8 = message->has_primary};
    bool has_content = message_has_scope(message, SCOPE_CONTENT);

    *out = (struct signature){0};
    if (!message->has_primary && !has_content)
        return fail_as(err, ERROR_UNUSABLE, "the message has nothing to sign");
    if (!message_is_in_bounds(message))
        return fail_as(err, ERROR_UNUSABLE, "the message has too many pages or coordinates");
    if (message->has_primary &&
        !(sign_rel8(key, terms, message, made.rel8, err) &&
          sign_block(key, terms, message, SCOPE_PRIMARY, &made.primary, err)))
        return false;
    if (has_content && !sign_block(key, terms, message, SCOPE_CONTENT, &made.content, err))
        return false;
    *out = made;
    return true;
}
