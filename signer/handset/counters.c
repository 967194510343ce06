/*
 * Rule 4. A warning never raises a stored NSUC, since an earlier one may still be live. What does
 * raise it sets a floor, and that takes effect when no verified warning holds the NSUC.
 */
#include "signer/format.h"
#include "signer/handset/state.h"

static uint16_t *floor_of(struct pws_handset *handset, const struct trusted_key *key)
{
    return &handset->floors[key - handset->keys];
}

void raise_floor(struct pws_handset *handset, const struct trusted_key *key, uint16_t nsuc)
{
    if (nsuc > *floor_of(handset, key))
        *floor_of(handset, key) = nsuc;
}

void forget_counter(struct pws_handset *handset, const struct trusted_key *key)
{
    *floor_of(handset, key) = 0;
    for (size_t i = 0; i < MAX_HOLDS; i++)
        if (handset->holds[i].key == key)
            handset->holds[i] = (struct hold){0};
}

static bool is_held(const struct pws_handset *handset, const struct trusted_key *key, int64_t now)
{
    for (size_t i = 0; i < MAX_HOLDS; i++)
        if (handset->holds[i].key == key && span_left(handset->holds[i].span, now))
            return true;
    return false;
}

void settle_counters(struct pws_handset *handset, int64_t now)
{
    for (size_t i = 0; i < handset->key_count; i++)
        if (handset->keys[i].nsuc < handset->floors[i] && !is_held(handset, &handset->keys[i], now))
            handset->keys[i].nsuc = handset->floors[i];
}

/* The key whose NSUC a signature has used, or NULL if it has used none. */
static const struct trusted_key *counted_key(struct pws_handset *handset,
                                             const struct finding *finding)
{
    if (finding->verdict != VERDICT_AUTHENTICATED || !finding->has_nsuc)
        return NULL;
    return finding->certificate.sai ? key_of_certificate(handset, &finding->certificate)
                                    : finding->key;
}

void hold_counter(struct pws_handset *handset, const struct cbs_message *message,
                  const struct finding *finding, int64_t now)
{
    const struct trusted_key *key = counted_key(handset, finding);
    struct hold *shortest = handset->holds;

    /* One below the floor has ended. Replays of such could else hold the NSUC for ever. */
    if (!key || finding->nsuc < *floor_of(handset, key))
        return;
    for (size_t i = 0; i < MAX_HOLDS; i++)
        if (span_left(handset->holds[i].span, now) < span_left(shortest->span, now))
            shortest = &handset->holds[i];
    *shortest = (struct hold){{now, finding->expiry ? finding->expiry - now : DAY_SECONDS},
                              key,
                              message->message_id,
                              message->serial};
}

void pws_cancelled(struct pws_handset *handset, uint16_t message_id, uint16_t serial)
{
    for (size_t i = 0; handset && i < MAX_HOLDS; i++)
        if (handset->holds[i].message_id == message_id && handset->holds[i].serial == serial)
            handset->holds[i] = (struct hold){0};
}

void apply_test(struct pws_handset *handset, const struct finding *finding)
{
    const struct trusted_key *key = counted_key(handset, finding);

    if (key)
        raise_floor(handset, key, finding->nsuc);
}

/* Only a listed key has an entity. Any other speaks for itself alone. */
static bool is_own_key(const struct trusted_key *signer, const struct trusted_key *key)
{
    return key == signer ||
           (!signer->is_learnt && !key->is_learnt && key->entity == signer->entity);
}

void apply_counter_update(struct pws_handset *handset, const struct counter_update *update,
                          const struct finding *finding)
{
    const struct trusted_key *signer = finding->key ? finding->key : counted_key(handset, finding);

    for (size_t i = 0; signer && i < update->count; i++)
        for (size_t k = 0; k < handset->key_count; k++)
            if (handset->keys[k].pkid == update->counters[i].pkid &&
                is_own_key(signer, &handset->keys[k]))
                raise_floor(handset, &handset->keys[k], update->counters[i].nsuc);
}
