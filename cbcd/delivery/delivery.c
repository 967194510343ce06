#include "cbcd/delivery/delivery.h"

#include <inttypes.h>
#include <search.h>
#include <stdlib.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/delivery/precedence.h"
#include "cbcd/ledger/rights.h"
#include "cbcd/store/pack.h"

#define INDICATIONS_MS 5000          /* how long an MME's counts are waited for after its answer */
#define STOP_OWED_SECONDS 86400      /* after its expiry, by when a peer has dropped it by itself */
#define TRIGGER_STOP_OWED_SECONDS 60 /* by when its count has run out in every cell */

void delivery_init(struct delivery *delivery, struct network *network)
{
    delivery->network = network;
    TAILQ_INIT(&delivery->warnings);
    TAILQ_INIT(&delivery->snapshots);
}

static void free_legs(const struct delivery *delivery, struct broadcast *broadcast)
{
    snapshots_release(&delivery->snapshots, broadcast->message);
    for (size_t i = 0; i < broadcast->leg_count; i++)
        leg_free(broadcast->legs[i]);
    free(broadcast->legs);
}

static int compare_ids(const void *a, const void *b)
{
    int64_t x = *(const int64_t *)a;
    int64_t y = *(const int64_t *)b;

    return (x > y) - (x < y);
}

static void free_warning(struct delivery *delivery, struct open_warning *warning)
{
    tdelete(warning, &delivery->by_id, compare_ids);
    for (size_t i = 0; i < warning->record->message_count; i++)
        free_legs(delivery, &warning->broadcasts[i]);
    warning_free(warning->record);
    free(warning->broadcasts);
    free(warning);
}

void delivery_free(struct delivery *delivery)
{
    struct open_warning *following = NULL;

    for (struct open_warning *warning = TAILQ_FIRST(&delivery->warnings); warning;
         warning = following) {
        following = TAILQ_NEXT(warning, next);
        free_warning(delivery, warning);
    }
    TAILQ_INIT(&delivery->warnings);
}

struct open_warning *delivery_find(const struct delivery *delivery, int64_t id)
{
    struct open_warning *const *found = tfind(&id, &delivery->by_id, compare_ids);

    return found ? *found : NULL;
}

static struct broadcast *find_broadcast(const struct open_warning *warning, int64_t message)
{
    for (size_t i = 0; i < warning->record->message_count; i++)
        if (warning->broadcasts[i].message->id == message)
            return &warning->broadcasts[i];
    return NULL;
}

struct broadcast *delivery_find_message(const struct delivery *delivery, int64_t warning,
                                        int64_t message)
{
    const struct open_warning *open = delivery_find(delivery, warning);

    return open ? find_broadcast(open, message) : NULL;
}

static void add_leg(struct broadcast *broadcast, struct route *route, enum parts parts,
                    struct scope scope)
{
    *ARRAY_ADD(broadcast->legs, broadcast->leg_count) =
        leg_new(route, broadcast->warning, broadcast->message, parts, scope);
}

/* Takes over the cells. */
static void add_legs_of_rat(struct broadcast *broadcast, struct route *route, struct scope scope)
{
    enum parts parts = message_parts(broadcast->message);

    if (!scope.count && !scope.everywhere) {
        free(scope.cells);
        return;
    }
    if (parts == PART_BOTH && route->adapter->primary_apart) {
        add_leg(broadcast, route, PART_PRIMARY, scope);
        scope.cells = xmemdup(scope.cells, scope.count * sizeof(*scope.cells));
        parts = PART_CONTENT;
    }
    add_leg(broadcast, route, parts, scope);
}

/* A PWS-IWF takes E-UTRA and NR cells in separate requests. An MME never gets NR cells. */
static void add_legs(struct broadcast *broadcast, struct route *route, struct target_route *target)
{
    bool is_5gs = route->peer_count && route->peers[0]->config->is_5gs;
    size_t before_nr =
        cells_before(target->cells, target->cell_count, &(struct cell_id){.rat = RAT_NR});
    struct scope scope = {.rat = route->adapter->rat,
                          .everywhere = target->everywhere,
                          .cells = target->cells,
                          .count = before_nr};
    struct scope nr = {
        .rat = RAT_NR, .everywhere = target->everywhere, .count = target->cell_count - before_nr};

    if (is_5gs && before_nr == 0) { /* copying a nation's NR cells would stall the loop */
        nr.cells = scope.cells;
        scope.cells = NULL;
    } else if (is_5gs) {
        nr.cells = xmemdup(&target->cells[before_nr], nr.count * sizeof(*nr.cells));
    }
    target->cells = NULL;
    add_legs_of_rat(broadcast, route, scope);
    if (is_5gs)
        add_legs_of_rat(broadcast, route, nr);
}

static void end_primary(const struct broadcast *broadcast)
{
    for (size_t i = 0; i < broadcast->leg_count; i++)
        leg_end_primary(broadcast->legs[i]);
}

/* A message that was cancelled while it waited has an end before its start. */
static bool was_started(const struct message *message)
{
    return message->progress.state != MESSAGE_WAITING && message->progress.ends >= message->starts;
}

static bool is_own_test(const struct message *message)
{
    return message->role == ROLE_SERVICE && message->cbs.has_primary;
}

static struct broadcast *add_broadcast(struct delivery *delivery, struct open_warning *warning,
                                       struct message *message, bool recovered)
{
    struct warning *record = warning->record;

    *ARRAY_ADD(record->messages, record->message_count) = message;
    warning->broadcasts =
        xrealloc(warning->broadcasts, record->message_count, sizeof(*warning->broadcasts));

    struct broadcast *broadcast = &warning->broadcasts[record->message_count - 1];

    *broadcast =
        (struct broadcast){.warning = record->id, .message = message, .clear_since = NEVER};
    delivery->may_have_test |= is_own_test(message);
    message_unpack_target(message);
    if (message->damaged && !message->target.route_count)
        message->target = network_target(delivery->network, false);
    for (size_t i = 0; i < message->target.route_count; i++) {
        struct target_route *target = &message->target.routes[i];

        add_legs(broadcast, network_route(delivery->network, target), target);
    }
    for (size_t i = 0; i < broadcast->leg_count && recovered && was_started(message); i++)
        leg_assume_held(broadcast->legs[i]);
    if (message->progress.primary_over)
        end_primary(broadcast);
    return broadcast;
}

/* To be called when a message has started or ended. */
static void announce(const struct open_warning *warning, const struct broadcast *broadcast)
{
    const struct message *message = broadcast->message;

    log_about((struct log_subject){.cbe = warning->record->cbe, .warning = warning->record->id},
              LOG_INFO, "warning %" PRId64 ": message %u, serial 0x%04x, is %s",
              warning->record->id, message->cbs.message_id, message->cbs.serial,
              message_state_name(message->progress.state));
    for (size_t i = 0; i < broadcast->leg_count; i++)
        leg_note_change(broadcast->legs[i]);
}

static void end(const struct open_warning *warning, struct broadcast *broadcast,
                enum message_state why)
{
    struct progress *progress = &broadcast->message->progress;

    progress->state = why;
    if (progress->ends > clock_now())
        progress->ends = clock_now();
    announce(warning, broadcast);
}

/* Takes over what is new in the stored message. A message's state only moves forward. */
static void advance(const struct open_warning *warning, struct broadcast *broadcast,
                    const struct message *stored)
{
    struct message *message = broadcast->message;

    if (message_has_ended(message))
        return;
    for (size_t i = 0; i < broadcast->leg_count && stored->damaged; i++)
        route_forget_demand(broadcast->legs[i]->route);
    message->damaged |= stored->damaged;
    message->yields_to = stored->yields_to;
    if (stored->progress.ends < message->progress.ends)
        message->progress.ends = stored->progress.ends;
    if (stored->progress.state > message->progress.state) {
        message->security = stored->security;
        message->listed_only = stored->listed_only;
        message->progress.state = stored->progress.state;
        announce(warning, broadcast);
    }
}

/* What may be wrong, cancelled or over is left to the peers that have it, and given to no other. */
static void update_suspension(const struct open_warning *warning, const struct broadcast *broadcast)
{
    int64_t step = clock_step();

    for (size_t i = 0; i < broadcast->leg_count; i++) {
        struct leg *leg = broadcast->legs[i];
        bool was_suspended = leg->suspended;

        leg->taken_step = warning->taken_step;
        leg->suspended = warning->record->suspended || broadcast->message->damaged ||
                         leg_has_expired_by_system(leg, step);
        if (leg->suspended != was_suspended && leg_is_live(leg))
            leg_replan(leg);
    }
}

static void succeed(const struct broadcast *fresh, const struct broadcast *old)
{
    const struct cbs_message *cbs = &old->message->cbs;

    for (size_t i = 0; i < fresh->leg_count; i++) {
        struct legs *like = route_legs_by_code(fresh->legs[i]->route, cbs->message_id, cbs->serial);
        struct leg *leg;

        TAILQ_FOREACH (leg, like, next_by_code)
            if (leg->message == old->message && !leg->finished)
                leg_succeed(fresh->legs[i], leg);
    }
}

static struct open_warning *add_warning(struct delivery *delivery, const struct warning *stored)
{
    struct open_warning *warning = xcalloc(1, sizeof(*warning));
    struct open_warning *before = TAILQ_LAST(&delivery->warnings, open_warnings);

    warning->id = stored->id;
    if (!tsearch(warning, &delivery->by_id, compare_ids))
        abort(); /* only for lack of memory; see base/mem.h */
    warning->record = xcalloc(1, sizeof(*warning->record));
    *warning->record = (struct warning){.id = stored->id,
                                        .cbe = xstrdup(stored->cbe),
                                        .status = stored->status,
                                        .family = stored->family,
                                        .received = stored->received};
    while (before && before->id > warning->id)
        before = TAILQ_PREV(before, open_warnings, next);
    if (before)
        TAILQ_INSERT_AFTER(&delivery->warnings, before, warning, next);
    else
        TAILQ_INSERT_HEAD(&delivery->warnings, warning, next);
    return warning;
}

static void apply_message(struct delivery *delivery, struct open_warning *warning,
                          struct message *stored, bool recovered)
{
    struct broadcast *broadcast = find_broadcast(warning, stored->id);
    bool starts = stored->progress.state == MESSAGE_LIVE && !recovered &&
                  (!broadcast || broadcast->message->progress.state == MESSAGE_WAITING);

    stored->listed_only = !rights_reach_unlisted_cells(delivery->network->config, warning->record);
    if (broadcast) {
        advance(warning, broadcast, stored);
        message_free(stored);
    } else {
        broadcast = add_broadcast(delivery, warning, stored, recovered);
        /* An update may have crossed the cancellation. */
        if (warning->record->cancelled && !message_has_ended(stored))
            end(warning, broadcast, MESSAGE_CANCELLED);
        else
            announce(warning, broadcast);
    }

    const struct broadcast *old = find_broadcast(warning, broadcast->message->replaces);

    if (starts && old && !message_has_ended(broadcast->message))
        succeed(broadcast, old);
}

/* cbcd's own test goes only where no warning is, so a later warning ends the test. */
static void end_own_tests(struct delivery *delivery)
{
    struct open_warning *warning;

    if (!delivery->may_have_test)
        return;
    delivery->may_have_test = false;
    TAILQ_FOREACH (warning, &delivery->warnings, next) {
        const struct message *first =
            warning->record->message_count ? warning->record->messages[0] : NULL;

        if (first && is_own_test(first) && !message_has_ended(first))
            delivery_cancel(warning);
    }
}

void delivery_apply(struct delivery *delivery, struct warning *stored, bool recovered)
{
    struct open_warning *warning = delivery_find(delivery, stored->id);

    for (size_t i = 0; i < stored->message_count && !recovered; i++)
        if (message_is_warning(stored->messages[i]) &&
            stored->messages[i]->progress.state == MESSAGE_LIVE)
            end_own_tests(delivery);
    if (!warning && stored->message_count)
        warning = add_warning(delivery, stored);
    if (warning) {
        if (!recovered &&
            (stored->alert_count > warning->record->alert_count || !warning->record->message_count))
            warning->taken_step = clock_step();
        for (size_t i = warning->record->alert_count; i < stored->alert_count; i++)
            warning_add_alert(warning->record, &stored->alerts[i]);
        for (size_t i = 0; i < stored->message_count; i++)
            apply_message(delivery, warning, stored->messages[i], recovered);
        stored->message_count = 0;
        warning->record->suspended = stored->suspended;
        for (size_t i = 0; i < warning->record->message_count; i++)
            update_suspension(warning, &warning->broadcasts[i]);
        warning->record->cancelled |= stored->cancelled;
        warning->cancel_unsaved &= !stored->cancelled;
    }
    warning_free(stored);
}

void delivery_cancel(struct open_warning *warning)
{
    warning->cancel_unsaved |= !warning->record->cancelled;
    warning->record->cancelled = true;
    for (size_t i = 0; i < warning->record->message_count; i++) {
        struct broadcast *broadcast = &warning->broadcasts[i];

        for (size_t n = 0; n < broadcast->leg_count; n++) {
            broadcast->legs[n]->cancelled_here = true;
            route_wake(broadcast->legs[n]->route);
        }
        if (!message_has_ended(broadcast->message))
            end(warning, broadcast, MESSAGE_CANCELLED);
    }
}

/* A primary notification has no count, and only CBSP gives it a duration (TS 36.413 8.12.1.2). */
static bool holds_endless_primary(const struct broadcast *broadcast)
{
    for (size_t i = 0; i < broadcast->leg_count && broadcast->message->cbs.has_primary; i++) {
        const struct leg *leg = broadcast->legs[i];

        if (!leg->route->adapter->ends_primary && leg->route->peer_count && !leg_is_clear(leg))
            return true;
    }
    return false;
}

static bool can_close(struct broadcast *broadcast)
{
    bool clear = true;

    for (size_t i = 0; i < broadcast->leg_count && clear; i++)
        clear = !broadcast->legs[i]->requests && leg_is_clear(broadcast->legs[i]);
    if (!clear)
        broadcast->clear_since = NEVER;
    else if (broadcast->clear_since == NEVER)
        broadcast->clear_since = clock_ms();
    return clear ? clock_ms() - broadcast->clear_since >= INDICATIONS_MS
                 : clock_now() - broadcast->message->expires >= STOP_OWED_SECONDS &&
                       !holds_endless_primary(broadcast);
}

static void tick(const struct open_warning *warning, struct broadcast *broadcast, int64_t now)
{
    struct message *message = broadcast->message;
    struct progress *progress = &message->progress;

    if (!message_has_ended(message))
        update_suspension(warning, broadcast);
    if (!message_has_ended(message) && progress->ends <= now) {
        end(warning, broadcast, MESSAGE_EXPIRED);
    } else if (!message_has_ended(message) && message->cbs.has_primary && !progress->primary_over &&
               message->primary_ends <= now) {
        progress->primary_over = true;
        end_primary(broadcast);
    } else if (message_has_ended(message) && !progress->closed && can_close(broadcast)) {
        progress->closed = true;
    } else {
        return;
    }
    broadcast->unsaved = true;
}

/* Otherwise a silent peer would be owed the stops of a whole day's triggers. */
static void close_if_old_trigger(struct broadcast *broadcast, int64_t now)
{
    struct message *message = broadcast->message;

    if (message_is_trigger(message) && !message->progress.closed &&
        now - message->expires >= TRIGGER_STOP_OWED_SECONDS)
        broadcast->unsaved = message->progress.closed = true;
}

void delivery_tick(struct delivery *delivery)
{
    int64_t now = clock_now();
    const struct open_warning *warning;

    TAILQ_FOREACH (warning, &delivery->warnings, next)
        for (size_t i = 0; i < warning->record->message_count; i++) {
            tick(warning, &warning->broadcasts[i], now);
            close_if_old_trigger(&warning->broadcasts[i], now);
        }
}

static void forget(struct delivery *delivery, struct open_warning *open,
                   struct broadcast *broadcast)
{
    struct warning *record = open->record;

    free_legs(delivery, broadcast);
    message_free(broadcast->message);
    record->message_count--;
    for (size_t i = (size_t)(broadcast - open->broadcasts); i < record->message_count; i++) {
        open->broadcasts[i] = open->broadcasts[i + 1];
        record->messages[i] = record->messages[i + 1];
    }
    if (record->message_count == 0) {
        TAILQ_REMOVE(&delivery->warnings, open, next);
        free_warning(delivery, open);
    }
}

void delivery_note_saved(struct delivery *delivery, int64_t warning, int64_t message,
                         const struct progress *saved)
{
    struct broadcast *broadcast = delivery_find_message(delivery, warning, message);
    const struct progress *now = broadcast ? &broadcast->message->progress : NULL;

    if (broadcast && saved->closed)
        forget(delivery, delivery_find(delivery, warning), broadcast);
    else if (broadcast)
        broadcast->unsaved =
            now->closed || now->state != saved->state || now->primary_over != saved->primary_over;
}

size_t delivery_count_warnings(const struct delivery *delivery)
{
    const struct open_warning *warning;
    size_t count = 0;

    TAILQ_FOREACH (warning, &delivery->warnings, next)
        count += warning_is_running(warning->record, clock_now()) &&
                 warning->record->messages[0]->role != ROLE_SERVICE;
    return count;
}

struct report broadcast_report(const struct broadcast *broadcast)
{
    struct report report = {0};

    for (size_t i = 0; i < broadcast->leg_count; i++)
        leg_add_to_report(broadcast->legs[i], &report);
    return report;
}

struct snapshot *delivery_new_snapshot(struct delivery *delivery)
{
    return snapshot_new(&delivery->snapshots, delivery->network->context.run_queue);
}
