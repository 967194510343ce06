#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/delivery/nodes.h"
#include "cbcd/delivery/route.h"

static bool is_test(const struct message *message)
{
    return message->cbs.message_id == CBS_ID_ETWS_TEST;
}

/* The newest ETWS has the cell, except that a test never displaces a real one. */
static bool outranks(const struct message *a, const struct message *b)
{
    if (is_test(a) != is_test(b))
        return is_test(b);
    return a->starts != b->starts ? a->starts > b->starts : a->id > b->id;
}

static bool displaces(const struct leg *rival, const struct leg *leg)
{
    return rival->message->progress.state == MESSAGE_LIVE && leg_is_etws(rival) &&
           rival->rat == leg->rat && outranks(rival->message, leg->message);
}

static bool covers(const struct leg *rival, const struct leg *leg, size_t slot)
{
    return rival->everywhere || (slot < leg->count && cell_index(rival->cells, rival->count,
                                                                 &leg->cells[slot]) < rival->count);
}

/* For each slot, whether a rival has it. The caller frees the list. */
static bool *find_displaced(struct leg *leg)
{
    const struct leg *rival;

    TAILQ_FOREACH (rival, &leg->route->legs, next)
        if (leg->everywhere && displaces(rival, leg) && !rival->everywhere)
            leg_learn_cells(leg, rival->cells, rival->count);

    size_t count = leg_slot_count(leg);
    size_t left = count;
    bool *taken = xcalloc(count, sizeof(*taken));

    TAILQ_FOREACH (rival, &leg->route->legs, next) {
        for (size_t i = 0; left && displaces(rival, leg) && i < count; i++) {
            if (!taken[i] && covers(rival, leg, i)) {
                taken[i] = true;
                left--;
            }
        }
    }
    /* A write to everywhere would cross the real one, so a test makes do with its listed cells. */
    if (leg->everywhere && is_test(leg->message) && left < count)
        taken[leg->count] = true;
    return taken;
}

static void rank(struct leg *leg)
{
    bool *taken = find_displaced(leg);
    struct scope freed = {.rat = leg->rat};
    bool changed = false;

    for (size_t i = 0; i < leg_slot_count(leg); i++) {
        struct slot *marks = leg_slot(leg, i);

        if (marks->displaced && !taken[i]) {
            marks->status = (struct cell_status){.state = CELL_PENDING, .cause = CAUSE_NONE};
            marks->due = true;
            if (i < leg->count)
                *ARRAY_ADD(freed.cells, freed.count) = leg->cells[i];
        }
        changed |= marks->displaced != taken[i];
        marks->displaced = taken[i];
    }
    leg_redo(leg, &freed);
    if (changed)
        leg_touch(leg);
    free(freed.cells);
    free(taken);
}

void route_rank_etws(struct route *route)
{
    struct leg *leg;

    TAILQ_FOREACH (leg, &route->legs, next)
        if (leg_is_live(leg) && leg_is_etws(leg))
            rank(leg);
}

static void add_nodes_lacking(struct nodes *nodes, const struct leg *leg, const struct leg *other)
{
    for (size_t i = 0, at = SIZE_MAX; i < leg->count; i++) {
        at = cell_index_near(other->cells, other->count, &leg->cells[i], at + 1);
        if (at == other->count)
            nodes_add(nodes, &leg->cells[i]);
    }
}

static void move_slot(struct slot *to, struct slot *from)
{
    *to = *from;
    to->reload = 0;
    /* The answer to a write that is on its way will go to the old leg, so ask again. */
    to->due |= to->status.state != CELL_ACCEPTED && to->status.state != CELL_SCHEDULED;
    *from = (struct slot){.status = {.state = CELL_STOPPED, .cause = CAUSE_NONE}};
}

/* The same octets stay on air where they are, except at an eNB whose cells change. */
static void inherit(struct leg *leg, struct leg *old)
{
    struct nodes changed = {0};

    if (leg->everywhere) {
        leg_learn_cells(leg, old->cells, old->count);
        move_slot(leg_slot(leg, leg->count), leg_slot(old, old->count));
    } else if (leg->route->wire->by_node) {
        add_nodes_lacking(&changed, leg, old);
        add_nodes_lacking(&changed, old, leg);
        nodes_sort(&changed);
    }
    for (size_t i = 0, slot = SIZE_MAX; i < leg->count; i++) {
        slot = cell_index_near(old->cells, old->count, &leg->cells[i], slot + 1);
        if (slot < old->count && !nodes_have(&changed, &leg->cells[i]))
            move_slot(leg_slot(leg, i), leg_slot(old, slot));
    }
    free(changed.members);
}

static bool has_same_octets(const struct message *a, const struct message *b)
{
    return message_signs_the_same(a, b) && a->period == b->period && a->seal.pkid == b->seal.pkid &&
           a->seal.nsuc == b->seal.nsuc;
}

void leg_succeed(struct leg *leg, struct leg *old)
{
    if (old->parts != leg->parts || old->rat != leg->rat || old->everywhere != leg->everywhere ||
        old->successor || !message_has_ended(old->message))
        return;
    if (has_same_octets(leg->message, old->message)) {
        inherit(leg, old);
        leg->writers = old->writers;
    } else if (leg->route->wire->has_replace &&
               leg->message->cbs.serial != old->message->cbs.serial) {
        leg->predecessor = old;
        old->successor = leg;
    }
}

static bool can_replace(const struct leg *leg, size_t slot, size_t old_slot)
{
    const struct slot *fresh = leg_slot(leg, slot);
    const struct slot *old = leg_slot(leg->predecessor, old_slot);
    bool on_air = old->status.state == CELL_ACCEPTED || old->status.state == CELL_SCHEDULED;
    bool untried = fresh->due && !fresh->held && fresh->status.state == CELL_PENDING;

    return on_air && old->held && untried && leg_wants(leg, slot) &&
           !(slot < leg->count && route_cell_is_down(leg->route, &leg->cells[slot], leg->parts));
}

/* The other leg's slot for the same cell, or for everywhere; SIZE_MAX if it has none. */
static size_t same_slot(const struct leg *leg, size_t slot, const struct leg *other)
{
    if (slot == leg->count)
        return other->count;

    size_t found = cell_index_near(other->cells, other->count, &leg->cells[slot], slot);

    return found < other->count ? found : SIZE_MAX;
}

bool leg_replaces(const struct leg *leg, size_t slot)
{
    size_t old_slot = leg->predecessor ? same_slot(leg, slot, leg->predecessor) : SIZE_MAX;

    return old_slot != SIZE_MAX && can_replace(leg, slot, old_slot);
}

bool leg_awaits_replace(const struct leg *old, size_t slot)
{
    size_t new_slot = old->successor ? same_slot(old, slot, old->successor) : SIZE_MAX;

    return new_slot != SIZE_MAX && can_replace(old->successor, new_slot, slot);
}

bool leg_awaits_any_replace(const struct leg *old)
{
    for (size_t i = 0; old->successor && i < leg_slot_count(old); i++)
        if (leg_awaits_replace(old, i))
            return true;
    return false;
}

/* Whether a peer takes the two for one message, so that a stop of either ends both. */
static bool is_namesake(const struct leg *a, const struct leg *b)
{
    return a != b && a->rat == b->rat && message_shares_code(a->message, b->message) &&
           (!a->route->wire->primary_apart || a->parts == b->parts);
}

static bool is_knocked_off(const struct leg *other, const struct leg *leg, enum order_kind kind)
{
    if (kind == ORDER_STOP)
        return is_namesake(other, leg);
    /* Without the concurrent indicator, an eNB replaces whatever it has (TS 36.413 8.12.1.2). */
    return leg->route->wire->by_node && leg_is_etws(leg) && other->rat == leg->rat &&
           (!leg_is_etws(other) || outranks(other->message, leg->message));
}

void leg_redo_rivals(const struct leg *leg, const struct order *order)
{
    struct leg *other;

    TAILQ_FOREACH (other, &leg->route->legs, next)
        if (other != leg && leg_is_live(other) && is_knocked_off(other, leg, order->kind))
            leg_redo(other, &order->scope);
}

bool leg_must_wait(const struct leg *leg)
{
    const struct leg *other;

    TAILQ_FOREACH (other, &leg->route->legs, next) {
        const struct lane *stops = &other->stops;
        bool rival =
            is_namesake(other, leg) || (other != leg && leg->route->wire->primary_apart &&
                                        other->parts == PART_PRIMARY && leg->parts == PART_PRIMARY);

        if (rival && stops->sent < stops->queue.count && !stops->round_failed &&
            !stops->failed_rounds)
            return true;
    }
    return false;
}
