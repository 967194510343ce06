#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/delivery/procedures.h"

#define REPEAT_MS 5000     /* within which the same peer may merely be repeating itself */
#define POOL_ECHO_MS 10000 /* within which another MME's report is of the same restart */

/* For each of the ordered cells, whether the PDU names it. The caller frees the list. */
static bool *find_named(const struct received_pdu *pdu, const struct cell_id *cells, size_t count)
{
    bool *named = xcalloc(count, sizeof(*named));

    for (size_t n = 0; n < pdu->item_count; n++) {
        struct span span = item_span(&pdu->items[n], cells, count);

        for (size_t i = span.first; i < span.end; i++)
            named[i] |= item_covers(&pdu->items[n], &cells[i]);
    }
    return named;
}

static void add_failed(const struct route *route, struct scope *failed,
                       const struct received_pdu *pdu)
{
    const struct target_route *listed = route->listed;
    bool *named = find_named(pdu, listed->cells, listed->cell_count);

    for (size_t i = 0; i < listed->cell_count; i++)
        if (named[i])
            *ARRAY_ADD(failed->cells, failed->count) = listed->cells[i];
    for (size_t i = 0; i < pdu->item_count && failed->count < MAX_UNLISTED_CELLS; i++)
        if (pdu->items[i].names == NAMES_ONE_CELL)
            *ARRAY_ADD(failed->cells, failed->count) = pdu->items[i].id;
    failed->count = cells_sort(failed->cells, failed->count);
    free(named);
}

static void remove_failed(struct scope *failed, const struct received_pdu *pdu)
{
    bool *named = find_named(pdu, failed->cells, failed->count);
    size_t kept = 0;

    for (size_t i = 0; i < failed->count; i++)
        if (!named[i])
            failed->cells[kept++] = failed->cells[i];
    failed->count = kept;
    free(named);
}

static void note_health(struct route *route, const struct received_pdu *pdu)
{
    struct scope *sets[] = {pdu->parts & PART_PRIMARY ? &route->failed_primary : NULL,
                            pdu->parts & PART_CONTENT ? &route->failed_content : NULL};

    for (size_t i = 0; i < ARRAY_LEN(sets); i++) {
        if (sets[i] && pdu->kind == RECEIVED_FAILURE)
            add_failed(route, sets[i], pdu);
        else if (sets[i])
            remove_failed(sets[i], pdu);
    }
}

/* The hash does not depend on the order of the cells. */
static uint64_t hash_cells(const struct received_pdu *pdu)
{
    uint64_t hash = 2U * pdu->parts + pdu->data_lost;

    for (size_t i = 0; i < pdu->item_count; i++) {
        const struct cell_id *id = &pdu->items[i].id;
        uint64_t mixed =
            ((id->cell ^ (uint64_t)id->area << 36) + 1 + id->rat) * 0x9e3779b97f4a7c15U;

        hash += mixed * (mixed >> 29 | 1);
    }
    return hash;
}

static struct recent_restart *find_recent(const struct route *route, uint64_t cells_hash)
{
    for (size_t age = 1; age <= RECENT_RESTARTS && age <= route->restart_count; age++) {
        struct recent_restart *recent =
            &route->recent[(route->restart_count - age) % RECENT_RESTARTS];

        if (recent->cells_hash == cells_hash)
            return clock_ms() - recent->at < POOL_ECHO_MS ? recent : NULL;
    }
    return NULL;
}

/* Has that member take over, unless a request is under way. Returns whether it is now in use. */
static bool prefer_member(struct route *route, struct peer *peer)
{
    const struct leg *leg;

    TAILQ_FOREACH (leg, &route->legs, next)
        if (leg->writes.in_flight || leg->stops.in_flight)
            return route->current == peer;
    if (peer->state == PEER_UP)
        route->current = peer;
    return route->current == peer;
}

enum restart_news {
    RESTART_NEW,
    RESTART_ECHO,     /* from another member of the pool */
    RESTART_REPEATED, /* by the same peer */
};

/*
 * A restart must be acted on once (TS 23.041 clause 9.2.22), though each MME of a pool reports it
 * as the eNB reaches it. The reload goes through the first, since another would accept it and have
 * no eNB to send it to.
 */
static enum restart_news judge_restart(struct route *route, struct peer *peer,
                                       const struct received_pdu *pdu)
{
    uint64_t bit = route_bit(peer);
    struct recent_restart *recent = find_recent(route, hash_cells(pdu));

    if (recent && !(recent->reporters & bit)) {
        bool reloaded = recent->via_reporter;

        recent->reporters |= bit;
        recent->via_reporter |= route->current == peer;
        return reloaded || !recent->via_reporter ? RESTART_ECHO : RESTART_NEW;
    }
    if (recent && clock_ms() - recent->at < REPEAT_MS)
        return RESTART_REPEATED;
    if (route->restart_count < RECENT_RESTARTS)
        route->recent = xrealloc(route->recent, route->restart_count + 1, sizeof(*route->recent));
    route->recent[route->restart_count++ % RECENT_RESTARTS] =
        (struct recent_restart){hash_cells(pdu), bit, prefer_member(route, peer), clock_ms()};
    return RESTART_NEW;
}

/* Whether the PDU may be about cells that a leg for everywhere does not track one by one. */
static bool reaches_unlisted(const struct leg *leg, const struct received_pdu *pdu)
{
    for (size_t n = 0; n < pdu->item_count; n++) {
        const struct item *item = &pdu->items[n];
        struct span span = item_span(item, leg->cells, leg->count);

        while (span.first < span.end && !item_covers(item, &leg->cells[span.first]))
            span.first++;
        if (item->id.rat == leg->rat && (span.first == span.end || !(item->names & NAMES_CELL)))
            return true;
    }
    return false;
}

static uint32_t reload_mark(struct leg *leg, const struct received_pdu *pdu)
{
    if (!pdu->has_node)
        return 0;
    for (size_t i = leg->reload_node_count; i > 0; i--) {
        const struct sbc_node *node = &leg->reload_nodes[i - 1];

        if (node->id == pdu->node.id && node->kind == pdu->node.kind &&
            plmn_compare(node->plmn, pdu->node.plmn) == 0)
            return (uint32_t)i;
    }
    if (leg->reload_node_count == MAX_UNLISTED_CELLS)
        return 0;
    *ARRAY_ADD(leg->reload_nodes, leg->reload_node_count) = pdu->node;
    return (uint32_t)leg->reload_node_count;
}

/*
 * The peer may still hold it: OsmoBSC says "data lost" on every connect, and goes on broadcasting.
 * A repeated report cannot be told from a second restart, so it is put off and not dropped.
 */
static void reload_cell(struct leg *leg, size_t index, bool repeated)
{
    struct cell_delivery *cell = leg_at(leg, index);

    if (repeated) {
        cell->restarted_again = true;
        if (!leg->reload_at)
            leg->reload_at = clock_ms() + REPEAT_MS;
        return;
    }
    if (index < leg->count && leg_wants(leg, index))
        cell->status = (struct cell_status){.state = CELL_PENDING, .cause = CAUSE_NONE};
    cell_apply(cell, E_MAY_LACK);
}

static void reload(struct leg *leg, const struct received_pdu *pdu, bool repeated)
{
    bool *named = find_named(pdu, leg->cells, leg->count);
    uint32_t mark = 0;
    bool any = false;

    for (size_t i = 0; i < leg->count; i++) {
        if (!named[i])
            continue;
        if (!any)
            mark = reload_mark(leg, pdu);
        any = true;
        if (pdu->data_lost) {
            reload_cell(leg, i, repeated);
            leg_at(leg, i)->reload = mark & ((1U << RELOAD_BITS) - 1);
        }
    }
    if (leg->everywhere && reaches_unlisted(leg, pdu)) {
        if (pdu->data_lost)
            reload_cell(leg, leg->count, repeated);
        any = true;
    }
    if (any)
        procedure_add_work(leg, &leg->writes);
    free(named);
}

static void receive_restart_or_failure(struct route *route, struct peer *peer,
                                       const struct received_pdu *pdu)
{
    bool restart = pdu->kind == RECEIVED_RESTART;
    size_t failed_before = route->failed_primary.count + route->failed_content.count;
    enum restart_news news = restart ? judge_restart(route, peer, pdu) : RESTART_NEW;
    struct leg *leg;

    note_health(route, pdu);
    if (route->failed_primary.count + route->failed_content.count != failed_before)
        news = RESTART_NEW;
    TAILQ_FOREACH (leg, &route->legs, next) {
        if (news == RESTART_ECHO || !leg_is_live(leg) || !(leg->parts & pdu->parts))
            continue;
        leg_learn_items(leg, pdu);
        if (restart)
            reload(leg, pdu, news == RESTART_REPEATED);
        else
            leg_replan(leg);
    }
}

void route_receive_indication(struct route *route, struct peer *peer,
                              const struct received_pdu *pdu)
{
    struct error text;

    if (pdu->kind == RECEIVED_SCHEDULED || pdu->kind == RECEIVED_CANCELLED) {
        route_receive_report(route, peer, pdu);
        return;
    }
    error_set(&text, ERROR_FAILED, "reports a %s of %s%s",
              pdu->kind == RECEIVED_RESTART ? "restart" : "failure",
              pdu->item_count && pdu->items->names == NAMES_ONE_CELL
                  ? cell_id_label(&pdu->items->id).text
                  : "its cells",
              pdu->item_count > 1 ? " and others" : "");
    peer_complain(peer, text.text);
    receive_restart_or_failure(route, peer, pdu);
}
