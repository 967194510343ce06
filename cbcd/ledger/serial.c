#include "cbcd/ledger/serial.h"

#include <stdlib.h>

#include "cbcd/geometry/extent.h"
#include "cbcd/store/running.h"

#define HANDSET_MEMORY (24 * 3600)
/* A CBE that is alone gets 3 in 4 codes; or with no max_messages, 63 in 64. */
#define HELD_PER_FREE 3
#define HELD_PER_FREE_IF_UNLIMITED 63

static void use_code(struct change *change, struct message *message, struct code_record code,
                     unsigned update)
{
    uint16_t id = message->cbs.message_id;

    message->cbs.serial = (uint16_t)(cbs_serial(id, code.code) | update);
    if (message->expires > code.used_until)
        code.used_until = message->expires;
    store_save_code(change->db, id, &code);
}

/* Only LTE and NR carry coordinates (TS 23.041 9.3.63). */
static bool can_carry_fence(const struct target *target)
{
    for (size_t i = 0; i < target->route_count; i++)
        if (target->routes[i].everywhere ||
            (target->routes[i].cell_count && target->routes[i].cells[0].rat >= RAT_LTE))
            return true;
    return false;
}

/*
 * Android stores a message that it hears from outside the fence, and drops later copies as
 * duplicates whatever their coordinates. A phone may have stored any of the fences that went out
 * under the serial number, so each of them must hold the new area.
 */
static bool leaves_earlier_fence(struct change *change, const struct message *message,
                                 const struct message *old)
{
    const struct cbs_message *cbs = &message->cbs;
    struct extent extent = {{cbs->coordinates, cbs->coordinates_len, false}, message->area};

    if (message_has_same_fence(message, old) &&
        (cbs->coordinates_len || target_equal(&message->target, &old->target)))
        return false;

    struct db_rows fences = store_fences_of_serial(change->db, old);
    bool gains = db_more(&fences) && !cbs->coordinates_len && can_carry_fence(&message->target);

    while (!gains && db_more(&fences))
        gains = !extent_is_within(extent, db_blob(&fences));
    db_rows_free(&fences);
    return gains;
}

bool serial_follow(struct change *change, struct message *message, const struct message *old)
{
    uint16_t id = old->cbs.message_id;
    struct code_record code = store_find_code(change->db, id, cbs_serial_code(id, old->cbs.serial));

    if (message_says_the_same(message, old) && !leaves_earlier_fence(change, message, old)) {
        use_code(change, message, code, cbs_serial_update(old->cbs.serial));
        return true;
    }
    /* The next update numbers of a message that its CBE has signed are the CBE's. */
    if (old->role == ROLE_PRESIGNED || code.last_update == CBS_MAX_UPDATE)
        return false;
    code.last_update++;
    use_code(change, message, code, code.last_update);
    return true;
}

bool serial_inherit(struct change *change, struct message *message, const struct message *old)
{
    if (!message_says_the_same(message, old))
        return false;

    uint16_t id = old->cbs.message_id;
    struct code_record code = store_find_code(change->db, id, cbs_serial_code(id, old->cbs.serial));

    if (code.used_until > change->now || code.last_update != cbs_serial_update(old->cbs.serial) ||
        leaves_earlier_fence(change, message, old))
        return false;
    use_code(change, message, code, code.last_update);
    return true;
}

static void end_users_of(struct change *change, uint16_t id, unsigned code)
{
    struct id_list users = store_code_users(change->db, id, cbs_serial(id, code), change->now);

    for (size_t i = 0; i < users.count; i++) {
        const struct warning *warning = change_warning(change, users.ids[i]);

        for (size_t n = 0; warning && n < warning->message_count; n++) {
            struct message *user = warning->messages[n];

            if (user->cbs.message_id == id && cbs_serial_code(id, user->cbs.serial) == code)
                change_end_message(change, warning, user, MESSAGE_REPLACED);
        }
    }
    free(users.ids);
}

static struct code_record take_again(struct change *change, uint16_t id, struct code_record oldest)
{
    if (oldest.used_until + HANDSET_MEMORY <= change->now)
        return (struct code_record){.code = oldest.code};
    change->codes_ran_out = true;
    change->crowded_id = id;
    if (oldest.used_until > change->now)
        end_users_of(change, id, oldest.code);
    /* Its update numbers run on, so that handsets still see a serial number that is new. */
    return (struct code_record){.code = oldest.code,
                                .last_update = (oldest.last_update + 1) & CBS_MAX_UPDATE};
}

static const struct client_config *owner_of(const struct config *config, unsigned code)
{
    for (size_t i = 0; i < config->cbe.client_count; i++) {
        const struct client_config *client = &config->cbe.clients[i];

        if (client->trust && code >= client->message_codes.first &&
            code <= client->message_codes.last)
            return client;
    }
    return NULL;
}

static bool is_ours(const struct config *config, uint16_t id, unsigned code)
{
    return code <= config->signing.message_codes.last && code < cbs_code_count(id) &&
           code != CBS_INDEX_CODE && !owner_of(config, code);
}

/* The next run of codes, from `from` on, that no CBE has for its own. */
static bool next_range(const struct config *config, uint16_t id, unsigned from,
                       struct id_range *range)
{
    while (from < cbs_code_count(id) && !is_ours(config, id, from))
        from++;
    *range = (struct id_range){(uint16_t)from, (uint16_t)from};
    while (is_ours(config, id, range->last + 1U))
        range->last++;
    return from < cbs_code_count(id);
}

/* The codes of one identifier that are cbcd's to give. */
struct code_pool {
    size_t count;
    size_t busy;             /* a message is live or waiting under each */
    struct code_record best; /* one that was never used, or else the one that ends first */
    bool best_is_new;
};

static struct code_pool survey_codes(struct change *change, uint16_t id)
{
    const struct config *config = change->site->config;
    struct code_pool pool = {.best.used_until = INT64_MAX};
    struct id_range range;

    for (unsigned from = config->signing.message_codes.first; next_range(config, id, from, &range);
         from = range.last + 1U) {
        pool.count += range.last + 1U - range.first;
        pool.busy += store_count_busy_codes(change->db, id, range, change->now);
        if (pool.best_is_new)
            continue;

        struct code_record code = {.code = store_first_unused_code(change->db, id, range)};

        pool.best_is_new = code.code <= range.last;
        if (!pool.best_is_new)
            code = store_oldest_code(change->db, id, range);
        if (pool.best_is_new || code.used_until < pool.best.used_until)
            pool.best = code;
    }
    return pool;
}

/* What one sender holds of them. The messages that are being numbered are not stored yet. */
struct holding {
    size_t count;
    int first_to_end; /* a code, or -1 */
};

static struct holding holding_of(struct change *change, const char *cbe, uint16_t id, size_t busy)
{
    const struct config *config = change->site->config;
    const struct running_messages *running = store_running(change->db);
    const char *name = running_name(running, cbe);
    struct holding holding = {busy, -1};
    bool is_anothers[CODES_PER_ID] = {0};
    int64_t first_end = INT64_MAX;

    for (size_t i = 0; i < running->count; i++) {
        const struct running_message *message = &running->items[i];

        if (message->message_id != id || message->ends <= change->now)
            continue;

        unsigned code = cbs_serial_code(id, message->serial);

        if (code < config->signing.message_codes.first || !is_ours(config, id, code))
            continue;
        if (message->cbe != name) {
            holding.count -= holding.count && !is_anothers[code];
            is_anothers[code] = true;
        } else if (cbs_id_is_etws(id) && message->ends < first_end &&
                   store_find_code(change->db, id, code).used_until <= message->ends) {
            holding.first_to_end = (int)code;
            first_end = message->ends;
        }
    }
    return holding;
}

/*
 * A CBE gets a free code only while it holds less than a multiple of those that are free. So
 * however many it wants, some are left for a CBE that has few. Beyond that, a new ETWS ends its
 * CBE's oldest, which it would displace in a cell too.
 */
static bool keep_to_share(struct change *change, const char *cbe, uint16_t id,
                          struct code_pool *pool, struct error *err)
{
    const struct client_config *client = config_find_client(change->site->config, cbe);
    size_t multiple = client && client->max_messages ? HELD_PER_FREE : HELD_PER_FREE_IF_UNLIMITED;
    size_t most = multiple * (pool->count - pool->busy);

    if (pool->busy < most || strcmp(cbe, OPERATOR_NAME) == 0)
        return true;

    struct holding own = holding_of(change, cbe, id, pool->busy);

    if (own.count < most)
        return true;
    if (own.first_to_end < 0)
        return fail_as(err, ERROR_EXCESS,
                       "this CBE would hold more than %zu of the %zu message codes of identifier "
                       "%u, and the rest are for others; cancel some of its warnings",
                       own.count, pool->count, id);
    pool->best = store_find_code(change->db, id, (unsigned)own.first_to_end);
    pool->best_is_new = false;
    return true;
}

bool serial_assign(struct change *change, const char *cbe, struct message *message,
                   struct error *err)
{
    uint16_t id = message->cbs.message_id;
    struct code_pool pool = survey_codes(change, id);

    if (pool.count == 0)
        return fail(err, "the message_codes of the configuration leave none for identifier %u", id);
    if (!keep_to_share(change, cbe, id, &pool, err))
        return false;

    struct code_record code = pool.best_is_new ? pool.best : take_again(change, id, pool.best);

    use_code(change, message, code, code.last_update);
    return true;
}

bool serial_claim(struct change *change, struct message *message, const struct message *old,
                  struct error *err)
{
    uint16_t id = message->cbs.message_id;
    unsigned number = cbs_serial_code(id, message->cbs.serial);
    unsigned update = cbs_serial_update(message->cbs.serial);
    struct code_record code = store_find_code(change->db, id, number);
    bool continues = old && message_shares_code(message, old);
    bool repeats =
        continues && message->cbs.serial == old->cbs.serial && message_says_the_same(message, old);

    if (repeats && leaves_earlier_fence(change, message, old))
        return unusable(
            err,
            "message %u covers new ground under its old serial number 0x%04x, so phones "
            "there would drop it as a duplicate; sign it under the next update number",
            id, message->cbs.serial);
    if (continues ? !repeats && update <= code.last_update
                  : code.used_until + HANDSET_MEMORY > change->now)
        return unusable(
            err,
            "serial number 0x%04x of message %u collides with one that was used within 24 "
            "hours; sign it under another",
            message->cbs.serial, id);
    code.code = number;
    if (!repeats)
        code.last_update = update;
    use_code(change, message, code, update);
    return true;
}
