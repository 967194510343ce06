#include "cbcd/keys/signing.h"

#include <stdio.h>

#include "cbcd/keys/keys.h"
#include "cbcd/keys/publish.h"
#include "signer/sign.h"

/* Coordinates are signed, and only SBc-AP carries them, so such content is signed both ways. */
static bool sign_one(const struct signing_key *key, struct sign_terms terms,
                     struct message *message, struct error *err)
{
    struct cbs_message unfenced = message->cbs;
    struct signature second;

    terms.primary_expiry = message->primary_ends;
    terms.content_expiry = message->expires;
    message->security = (struct security_info){.pkid = terms.pkid, .nsuc = terms.nsuc};
    snprintf(message->security.signer, sizeof(message->security.signer), "%s",
             signing_key_fingerprint(key));
    if (!sign_message(key, &terms, &message->cbs, &message->security.signature, err))
        return false;
    if (!unfenced.coordinates_len)
        return true;
    unfenced.has_primary = false;
    unfenced.coordinates_len = 0;
    if (!sign_message(key, &terms, &unfenced, &second, err))
        return false;
    message->security.unfenced = second.content;
    return true;
}

static bool are_tests(struct message *const *messages, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (messages[i]->cbs.message_id != CBS_ID_ETWS_TEST)
            return false;
    return true;
}

static const struct signing_key *current_key(struct change *change, struct key_record **record,
                                             struct error *err)
{
    *record = keys_current(change);

    const struct signing_key *key =
        *record ? keyring_find(change->keyring, (*record)->fingerprint) : NULL;

    if (!*record)
        error_set(err, ERROR_FAILED, "no key is current; make one with `cbcctl key generate`");
    else if (!key)
        error_set(err, ERROR_FAILED, "the key of PKID %u could not be loaded", (*record)->pkid);
    return key;
}

static struct sign_terms terms_of(const struct change *change, uint8_t pkid, uint16_t nsuc)
{
    return (struct sign_terms){.entity = change->site->config->signing.entity,
                               .pkid = pkid,
                               .nsuc = nsuc,
                               .now = change->now};
}

/* After false the messages are unsigned, and no NSUC is used up. */
static bool sign_all(struct change *change, struct message **messages, size_t count,
                     struct error *err)
{
    struct key_record *record = NULL;
    const struct signing_key *key = current_key(change, &record, err);
    struct quick_secret secret;
    bool ok = true;

    if (!key)
        return false;

    /* A handset raises its counter to a test message's, which must not outdate a live warning. */
    struct sign_terms terms =
        terms_of(change, record->pkid,
                 are_tests(messages, count) ? keys_floor(change, record) : key_next_nsuc(record));

    if (quick_secret_load(change, "current", &secret))
        terms.quick = &secret;
    for (size_t i = 0; i < count && ok; i++)
        ok = sign_one(key, terms, messages[i], err);
    explicit_bzero(&secret, sizeof(secret));
    for (size_t i = 0; i < count && !ok; i++)
        messages[i]->security = (struct security_info){.pkid = -1};
    if (ok && terms.nsuc >= record->next_nsuc) {
        record->next_nsuc = terms.nsuc + 1U;
        store_raise_counters(change->db, record);
    }
    return ok;
}

bool sign_under_counter(struct change *change, struct message **messages, size_t count)
{
    change->signing_tried = true;
    change->signing_failed = !sign_all(change, messages, count, &change->signing_error);
    return !change->signing_failed;
}

void sign_trial(struct change *change)
{
    struct message nothing = {.expires = change->now, .cbs.content.page_count = 1};

    change->signing_tried = true;
    change->signing_failed = !sign_service_message(change, &nothing, NULL, &change->signing_error);
}

bool sign_and_start(struct change *change, struct message **messages, size_t count,
                    struct error *err)
{
    if (count && !sign_under_counter(change, messages, count) &&
        change->site->config->signing.reject_on_failure)
        return fail(err, "it cannot be signed, and on_failure is \"reject\": %s",
                    change->signing_error.text);
    for (size_t i = 0; i < count; i++)
        messages[i]->progress.state = MESSAGE_LIVE;
    return true;
}

bool sign_service_message(struct change *change, struct message *message,
                          const struct signing_key *key, struct error *err)
{
    struct key_record *record = NULL;

    if (key)
        record = keys_with_fingerprint(change_keys(change), signing_key_fingerprint(key));
    else if (!(key = current_key(change, &record, err)))
        return false;
    message->progress.state = MESSAGE_LIVE;
    /* A key that is only in the quorum signs no warning, so its counter stays at 0. */
    return sign_one(key,
                    record ? terms_of(change, record->pkid, keys_floor(change, record))
                           : terms_of(change, signing_key_certificate(key)->pkid, 0),
                    message, err);
}

void sign_also_with(struct change *change, struct message *message, const struct key_record *record)
{
    const struct signing_key *key = keyring_find(change->keyring, record->fingerprint);
    struct signature_blocks *blocks = &message->security.signature.content;
    struct sign_terms terms = terms_of(change, record->pkid, keys_floor(change, record));
    struct signature second;
    struct error ignored;

    terms.content_expiry = message->expires;
    if (!key || !sign_message(key, &terms, &message->cbs, &second, &ignored))
        return;
    memcpy(blocks->octets + blocks->len, second.content.octets, second.content.len);
    blocks->len += second.content.len;
}
