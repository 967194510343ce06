#include "cbcd/delivery/query.h"

#include <stdlib.h>

#include "cbcd/delivery/dispatch.h"

static void on_answer(struct pending *pending, const struct received_pdu *answer)
{
    struct query *query = pending->owner;
    struct leg *leg;

    /* A late reset may have ended the writes that were meant to follow it. */
    if (pending->late && pending->request.kind == REQUEST_RESET &&
        pending->peer->adapter->may_reorder)
        TAILQ_FOREACH (leg, &pending->peer->route->legs, next)
            leg_redo_all(leg, false);
    if (pending->late)
        return;
    query->answer(query->owner, &pending->request, answer);
    if (--query->open_requests == 0)
        query->done(query->owner);
}

static void send_one(struct query *query, struct request request, struct scope scope)
{
    struct pending draft = {.request = request, .answered = on_answer, .owner = query};

    draft.request.scope = scope;
    query->open_requests++;
    pending_send(query->peer, &draft, query->peer->config->timeout * 1000LL);
}

static void send_to_cells(struct query *query, struct request request, const struct cell_id *cells,
                          size_t count)
{
    struct scopes scopes = route_split(query->peer, request, cells, count);

    for (size_t i = 0; i < scopes.count; i++)
        send_one(query, request, scopes.items[i]);
    free(scopes.items);
}

static bool send_to_all(struct query *query, enum request_kind kind, struct error *err)
{
    const struct peer *peer = query->peer;
    const struct target_route *listed = peer->route->listed;
    struct request request = {.kind = kind};

    if (peer->adapter->has_everywhere)
        send_one(query, request, (struct scope){.rat = peer->adapter->rat, .everywhere = true});
    else
        send_to_cells(query, request, listed->cells, listed->cell_count);
    if (peer->config->is_5gs)
        send_one(query, request, (struct scope){.rat = RAT_NR, .everywhere = true});
    return query->open_requests ||
           fail(err, "the cell file lists no service area for %s", peer->config->name);
}

static bool can_ask(const struct peer *peer, enum request_kind kind, struct error *err)
{
    if (kind != REQUEST_RESET && !peer->adapter->has_queries)
        return fail(err, "%s is an MME, and SBc-AP has no such query", peer->config->name);
    if (!peer->context->in_charge(peer->context->owner))
        return fail(err, "this node is not the active one; ask that one");
    if (peer->state != PEER_UP)
        return fail(err, "%s is down: %s", peer->config->name, peer->last_error);
    return true;
}

bool query_reset(struct query *query, struct error *err)
{
    struct route *route = query->peer->route;
    struct leg *leg;

    if (!can_ask(query->peer, REQUEST_RESET, err))
        return false;
    /* After a RESET, OsmoBSC refuses every primary notification until the last one is killed. */
    TAILQ_FOREACH (leg, &route->legs, next)
        leg_redo_all(leg, route->adapter->primary_apart && leg->parts == PART_PRIMARY);
    route_send_stops(route);
    if (route->current) /* the writes that follow must not overtake it through another MME */
        query->peer = route->current;
    return send_to_all(query, REQUEST_RESET, err);
}

bool query_load(struct query *query, struct error *err)
{
    return can_ask(query->peer, REQUEST_LOAD, err) && send_to_all(query, REQUEST_LOAD, err);
}

bool query_status(struct query *query, const struct warning *warning, struct error *err)
{
    const struct leg *leg;

    if (!can_ask(query->peer, REQUEST_STATUS, err))
        return false;
    TAILQ_FOREACH (leg, &query->peer->route->legs, next) {
        struct request request = {
            .kind = REQUEST_STATUS, .message = leg->message, .parts = PART_CONTENT};

        if (!warning || leg->warning != warning->id || !leg_is_live(leg) ||
            !(leg->parts & PART_CONTENT))
            continue;
        if (leg->everywhere)
            send_one(query, request, (struct scope){.rat = leg->rat, .everywhere = true});
        else
            send_to_cells(query, request, leg->cells, leg->count);
    }
    return query->open_requests ||
           fail(err, "that warning has no live text at %s", query->peer->config->name);
}
