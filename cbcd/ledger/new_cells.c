#include "cbcd/ledger/new_cells.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/store/pack.h"
#include "cbcd/store/schema.h"

struct search {
    const struct site *site;
    const struct client_config *client; /* NULL for the operator */
    int64_t now;
    struct db *db;
    struct warning *warning;
    struct new_cells *found;
};

struct stored_alert {
    struct cap_alert *alert;
    size_t index; /* among the warning's alerts */
    int64_t received;
    bool partly_cancelled; /* a Cancel came after it, and may have left only a part of its area */
};

/* A running message, and what the new plan has done to it. */
struct candidate {
    struct message *message;
    struct target target;
    bool planned;
    bool changed;
};

struct candidates {
    struct candidate *items;
    size_t count;
};

static bool find_client(struct search *self, struct error *err)
{
    const struct config *config = self->site->config;

    for (size_t i = 0; i < config->cbe.client_count; i++)
        if (strcmp(config->cbe.clients[i].name, self->warning->cbe) == 0)
            self->client = &config->cbe.clients[i];
    return self->client || strcmp(self->warning->cbe, OPERATOR_NAME) == 0 ||
           fail(err, "its CBE is no longer configured");
}

/* Moves on to the alert before `stored`. The text of a large one is stored after its answer. */
static bool read_earlier(const struct search *self, struct stored_alert *stored, struct error *err)
{
    struct buf cap = {0};

    if (stored->index == 0)
        return fail(err, "none of its alerts asks for it");
    db_begin_reading(self->db);
    stored->received = store_load_cap(self->db, self->warning->id, --stored->index, &cap);

    bool ok = db_rollback(self->db, err) &&
              (stored->received || fail(err, "the store does not have the text of its alert"));

    self->found->may_retry |= !ok;
    cap_free(stored->alert);
    stored->alert = ok ? cap_parse(cap.data, cap.len, err) : NULL;
    buf_free(&cap);
    return stored->alert != NULL;
}

static bool has_started(const struct cap_alert *alert, int64_t when)
{
    for (size_t i = 0; i < alert->info_count; i++)
        if (alert->infos[i].effective <= when || alert->infos[i].effective <= alert->name.sent)
            return true;
    return false;
}

static bool read_newest(const struct search *self, struct stored_alert *stored, struct error *err)
{
    while (read_earlier(self, stored, err)) {
        if (stored->alert->type != CAP_CANCEL)
            return true;
        stored->partly_cancelled = true;
    }
    return false;
}

/* The alert that stays on air until `stored` starts. Skips an Update that never started. */
static bool read_predecessor(const struct search *self, struct stored_alert *stored,
                             struct error *err)
{
    for (int64_t replaced = stored->received; read_earlier(self, stored, err);
         replaced = stored->received)
        if (has_started(stored->alert, replaced))
            return true;
    return false;
}

/* A message may go only where its own words were asked for, and for all of its time. */
static bool asks_for(const struct planned_message *planned, int64_t received,
                     const struct message *message)
{
    const struct message wanted = {.cbs = planned->cbs};

    return message_says_the_same(message, &wanted) && planned->ends >= message->expires &&
           (planned->starts > received ? message->starts == planned->starts
                                       : message->starts <= received);
}

static bool has_same_shape(const struct planned_message *planned, const struct message *message)
{
    return planned->area && message->area && strcmp(planned->area, message->area) == 0;
}

/* Two infos can have the same words. Each must find its own message, or a phone would hear both. */
static bool fits_better(const struct planned_message *planned, const struct message *message,
                        const struct message *other)
{
    if (has_same_shape(planned, message) != has_same_shape(planned, other))
        return has_same_shape(planned, message);

    size_t distance = target_distance(&planned->target, &message->target);
    size_t other_distance = target_distance(&planned->target, &other->target);

    return distance != other_distance ? distance < other_distance
                                      : message->expires > other->expires;
}

static void assign(const struct planned_message *planned, const struct stored_alert *stored,
                   const struct candidates *candidates)
{
    struct candidate *best = NULL;

    for (size_t i = 0; i < candidates->count; i++) {
        struct candidate *candidate = &candidates->items[i];

        if (asks_for(planned, stored->received, candidate->message) &&
            (!stored->partly_cancelled || has_same_shape(planned, candidate->message)) &&
            (!best || fits_better(planned, candidate->message, best->message)))
            best = candidate;
    }
    if (!best)
        return;
    if (!best->planned)
        best->target = target_copy(&best->message->target);
    best->planned = true;
    best->changed |= target_unite(&best->target, &planned->target);
}

static void add_wider(struct new_cells *found, struct candidate *candidate)
{
    struct wider_target *wider = ARRAY_ADD(found->wider, found->wider_count);

    *wider = (struct wider_target){candidate->message->id, candidate->target, {0}};
    target_pack(&wider->target, &wider->packed_target);
    candidate->target = (struct target){0};
}

/* The plan is made as of the alert's arrival, so that its times are those of the messages. */
static bool plan_again(const struct search *self, const struct stored_alert *stored,
                       const struct candidates *candidates, struct error *err)
{
    struct plan plan;
    bool ok = true;

    if (!plan_make(self->site->planner, self->client, stored->alert, stored->received, &plan, err))
        return false;
    for (size_t i = 0; i < plan.message_count && plan.action == PLAN_BROADCAST; i++)
        assign(&plan.messages[i], stored, candidates);
    plan_free(&plan);
    for (size_t i = 0; i < candidates->count; i++) {
        struct candidate *candidate = &candidates->items[i];

        if (candidate->changed)
            add_wider(self->found, candidate);
        else if (!candidate->planned)
            ok = fail(err, "planning its alert again does not give message %u",
                      candidate->message->cbs.message_id);
        target_free(&candidate->target);
    }
    return ok;
}

/* With `yielding`, those that run only until an Update starts; otherwise the others. */
static struct candidates list_candidates(const struct search *self, bool yielding)
{
    struct candidates candidates = {0};

    for (size_t i = 0; i < self->warning->message_count; i++) {
        struct message *message = self->warning->messages[i];

        if (message_is_warning(message) && message_is_running(message, self->now) &&
            (message->yields_to != 0) == yielding)
            ARRAY_ADD(candidates.items, candidates.count)->message = message;
    }
    return candidates;
}

static bool search_alerts(struct search *self, struct error *err)
{
    struct candidates newest = list_candidates(self, false);
    struct candidates yielding = list_candidates(self, true);
    struct stored_alert stored = {.index = self->warning->alert_count};
    bool ok = true;

    self->found->alert_count = self->warning->alert_count;
    if (newest.count || yielding.count)
        ok = find_client(self, err) && read_newest(self, &stored, err);
    if (stored.alert && newest.count)
        ok = plan_again(self, &stored, &newest, err);
    if (stored.alert && yielding.count)
        ok &= read_predecessor(self, &stored, err) && plan_again(self, &stored, &yielding, err);
    cap_free(stored.alert);
    free(newest.items);
    free(yielding.items);
    return ok;
}

static bool read_warning(struct search *self, struct error *err)
{
    self->db = store_open(self->site->config->store, DB_PEEK, err);
    if (!self->db)
        return false;
    db_begin_reading(self->db);
    self->warning = store_load_warning(self->db, self->found->warning, OPEN_MESSAGES);
    return db_rollback(self->db, err) && !*self->db->damage.text &&
           (self->warning || fail(err, "it is not in the store"));
}

void new_cells_find(const struct site *site, int64_t now, struct new_cells *found)
{
    struct search self = {.site = site, .now = now, .found = found};

    found->may_retry = !read_warning(&self, &found->trouble);
    found->has_trouble = found->may_retry || !search_alerts(&self, &found->trouble);
    found->found_damage = self.db && *self.db->damage.text;
    if (found->found_damage) {
        found->may_retry = false;
        found->trouble = self.db->damage;
    }
    warning_free(self.warning);
    store_close(self.db);
}

void new_cells_free(struct new_cells *found)
{
    for (size_t i = 0; i < found->wider_count; i++) {
        target_free(&found->wider[i].target);
        buf_free(&found->wider[i].packed_target);
    }
    free(found->wider);
}
