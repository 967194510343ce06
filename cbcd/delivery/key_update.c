#include "cbcd/delivery/key_update.h"

#include <stdlib.h>
#include <string.h>

#include "cbcd/delivery/pending.h"

#define RETRY_MS 30000

static bool same_octets(struct pdu_octets a, struct pdu_octets b)
{
    return a.len == b.len && (a.len == 0 || memcmp(a.data, b.data, a.len) == 0);
}

static bool same_key(const struct sbc_key *a, const struct sbc_key *b)
{
    return a->pkid == b->pkid && a->state == b->state && a->nsuc == b->nsuc &&
           a->entity == b->entity && same_octets(a->public_key, b->public_key) &&
           same_octets(a->rel8_key, b->rel8_key);
}

static bool same_update(const struct key_update *a, const struct key_update *b)
{
    bool same = a->entity == b->entity && a->key_count == b->key_count &&
                a->secret_count == b->secret_count &&
                memcmp(a->secrets, b->secrets, a->secret_count * sizeof(*a->secrets)) == 0;

    for (size_t i = 0; i < a->key_count && same; i++)
        same = same_key(&a->keys[i], &b->keys[i]);
    return same;
}

void key_update_free(struct key_update *update)
{
    for (size_t i = 0; i < update->key_count; i++) {
        free((void *)update->keys[i].public_key.data);
        free((void *)update->keys[i].rel8_key.data);
    }
    explicit_bzero(update, sizeof(*update));
}

bool key_update_replace(struct key_update *update, struct key_update *fresh)
{
    bool changed = !update->number || !same_update(update, fresh);

    fresh->number = changed ? (uint16_t)(update->number % UINT16_MAX + 1) : update->number;
    key_update_free(update);
    *update = *fresh;
    explicit_bzero(fresh, sizeof(*fresh));
    return changed;
}

static void on_answer(struct pending *pending, const struct received_pdu *answer)
{
    struct peer *peer = pending->peer;

    if (pending->late)
        return;
    peer->keys_trouble = answer->cause;
    if (answer->result == RESULT_DONE) {
        peer->keys_known = answer->transaction;
        peer->context->keys_acknowledged |= answer->transaction == peer->context->keys.number;
    } else if (answer->cause != CAUSE_NONE) {
        peer_complain(peer, "has not taken the key update; if it never will, turn key_update off");
    }
    if (answer->result != RESULT_DONE || answer->transaction != pending->request.transaction)
        peer->keys_retry_at = clock_ms() + RETRY_MS;
    timer_by(&peer->timer, 0);
}

int64_t key_update_send(struct peer *peer)
{
    const struct key_update *keys = &peer->context->keys;
    const struct pending draft = {
        .request = {.kind = REQUEST_KEYS, .keys = keys, .transaction = keys->number},
        .answered = on_answer};

    if (!peer->config->key_update || peer->state != PEER_UP || peer->keys_known == keys->number ||
        pending_awaits(peer, REQUEST_KEYS) || !peer->context->in_charge(peer->context->owner))
        return NEVER;
    if (clock_ms() < peer->keys_retry_at)
        return peer->keys_retry_at;
    pending_send(peer, &draft, peer->config->timeout * 1000LL);
    return NEVER;
}
