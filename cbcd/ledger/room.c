#include "cbcd/ledger/room.h"

#include "cbcd/store/running.h"

#define NATIONAL_ID 4370
#define NATIONAL_ID_IN_ANOTHER_LANGUAGE 4383

/* How many messages the plan adds. A live one runs on until a successor that waits has started. */
static size_t growth(const struct warning *warning, const struct plan *plan, int64_t now)
{
    size_t replaced = 0;
    bool any_waits = false;

    for (size_t i = 0; i < plan->message_count; i++)
        any_waits |= plan->messages[i].starts > now;
    for (size_t i = 0; i < warning->message_count; i++) {
        const struct message *old = warning->messages[i];

        replaced += message_is_warning(old) && message_is_running(old, now) &&
                    !(any_waits && old->progress.state == MESSAGE_LIVE);
    }
    return plan->message_count > replaced ? plan->message_count - replaced : 0;
}

static bool has_reserve(const struct client_config *client, uint16_t id)
{
    return !client || cbs_id_is_etws(id) || id == NATIONAL_ID ||
           id == NATIONAL_ID_IN_ANOTHER_LANGUAGE;
}

struct usage {
    size_t all;
    size_t reserved;
};

static struct usage usage_of(struct change *change, const char *cbe,
                             const struct client_config *client)
{
    const struct running_messages *running = store_running(change->db);
    const char *name = running_name(running, cbe);
    struct usage usage = {0};

    for (size_t i = 0; i < running->count; i++) {
        const struct running_message *message = &running->items[i];

        if (message->cbe != name || message->ends <= change->now ||
            !message_role_is_warning(message->role))
            continue;
        usage.all++;
        usage.reserved += has_reserve(client, message->message_id);
    }
    return usage;
}

/* An alert is refused as a whole, so its other messages go along with an urgent one. */
static bool fits_reserve(const struct client_config *client, const struct plan *plan,
                         struct usage usage, size_t added, size_t running)
{
    bool any = false;
    bool all = true;

    for (size_t i = 0; i < plan->message_count; i++) {
        any |= has_reserve(client, plan->messages[i].cbs.message_id);
        all &= has_reserve(client, plan->messages[i].cbs.message_id);
    }
    return any && usage.reserved + added <= ROOM_RESERVED &&
           (all || running + added <= ROOM_MAX_RUNNING + ROOM_RESERVED);
}

bool room_check(struct change *change, const struct warning *warning, const struct plan *plan,
                struct error *err)
{
    const struct client_config *client = config_find_client(change->site->config, warning->cbe);
    size_t most = client && client->max_messages ? client->max_messages : SIZE_MAX;
    size_t added = growth(warning, plan, change->now);
    size_t running = added ? store_count_running(change->db, change->now) : 0;

    if (running + added <= most && running + added <= ROOM_MAX_RUNNING)
        return true;

    struct usage usage = usage_of(change, warning->cbe, client);

    if (usage.all + added > most)
        return fail_as(err, ERROR_EXCESS,
                       "this CBE has %zu messages live or waiting, and %zu more would pass its "
                       "max_messages of %zu; cancel some of its warnings",
                       usage.all, added, most);
    return running + added <= ROOM_MAX_RUNNING ||
           fits_reserve(client, plan, usage, added, running) ||
           fail(err, "the limit of %d running messages is reached; cancel some warnings",
                ROOM_MAX_RUNNING);
}
