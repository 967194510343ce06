#include "cbcd/keys/key_status.h"

#include <stdio.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbcd/keys/keys.h"
#include "cbcd/runtime/clock.h"

static struct key_summary summary_of(struct change *change, const struct key_record *key)
{
    struct key_summary summary = {
        .pkid = key->pkid,
        .state = key->state,
        .sai = key->sai,
        .at_hand = keyring_find(change->keyring, key->fingerprint),
        .next_nsuc = key_next_nsuc(key),
        .floor = key_is_trusted(key) ? keys_floor(change, key) : key_next_nsuc(key),
        .published = key->published,
        .since = key->since,
        .rolls = key->state == KEY_CURRENT ? keys_end_of_life(change->site->config, key) : NEVER,
        .certified_until = key->certificate.sai ? key->certificate.last_valid : 0,
    };

    snprintf(summary.fingerprint, sizeof(summary.fingerprint), "%s", key->fingerprint);
    return summary;
}

struct key_status key_status_read(struct change *change)
{
    const struct key_records *keys = change_keys(change);
    struct signing_key *const *quorum = change->keyring->quorum;
    struct key_status status = {.known = true};

    for (size_t i = 0; i < keys->count; i++)
        *ARRAY_ADD(status.keys, status.count) = summary_of(change, &keys->items[i]);
    if (quorum[0])
        status.quorum_certified_until = MIN(signing_key_certificate(quorum[0])->last_valid,
                                            signing_key_certificate(quorum[1])->last_valid);
    return status;
}

const struct key_summary *key_status_find(const struct key_status *status, enum key_state state)
{
    for (size_t i = 0; i < status->count; i++)
        if (status->keys[i].state == state)
            return &status->keys[i];
    return NULL;
}

char *key_status_held(const struct key_status *status)
{
    struct buf held = {0};

    for (size_t i = 0; i < status->count; i++)
        if (status->keys[i].at_hand && status->keys[i].state <= KEY_PREVIOUS)
            buf_printf(&held, "%s%s", held.len ? " " : "", status->keys[i].fingerprint);
    return buf_take_text(&held);
}
