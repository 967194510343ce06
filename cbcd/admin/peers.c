/* The peer commands. */
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/admin/view.h"
#include "cbcd/delivery/query.h"

#define MAX_FAILED_CELLS 1000

static json_t *view_peer(const struct peer *peer)
{
    const struct peer_config *config = peer->config;
    const struct address_list *addresses =
        config->connect.count ? &config->connect : &config->accept_from;
    bool up = peer->state == PEER_UP;

    return json_pack(
        "{s:s, s:s, s:s, s:s, s:s, s:s?, s:o, s:s?, s:s, s:s, s:I, s:I, s:o*}", "name",
        config->name, "state", up ? "up" : "down", "protocol", protocol_name(config->protocol),
        "transport", transport_name(config->transport), "address",
        address_label(addresses->items).text, "pool",
        strcmp(config->route, config->name) ? config->route : NULL, "since", view_time(peer->since),
        "error", up ? NULL : peer->last_error, "security", security_name(config->security),
        "extended_ie", extension_name(peer), "cells", (json_int_t)peer->route->listed->cell_count,
        "failed_cells", (json_int_t)route_failed_cell_count(peer->route), "subscribed",
        peer->n50 ? json_boolean(n50_client_is_subscribed(peer->n50)) : NULL);
}

void admin_peer_list(struct call *call)
{
    json_t *peers = json_array();

    for (size_t i = 0; i < call->parts->network->peer_count; i++)
        json_array_append_new(peers, view_peer(call->parts->network->peers[i]));
    call_reply(call, peers, NULL);
}

/* Replies if there is none. */
static struct peer *named_peer(struct call *call)
{
    struct peer *peer = network_find_peer(call->parts->network, call_text(call, "name"));
    struct error err;

    if (peer)
        return peer;
    error_set(&err, ERROR_UNUSABLE, "there is no peer \"%s\"; `cbcctl peer list` shows them",
              call_text(call, "name"));
    call_finish(call, &err);
    return NULL;
}

static json_t *view_failed_cells(const struct route *route)
{
    const struct scope *sets[] = {&route->failed_content, &route->failed_primary};
    json_t *cells = json_array();

    for (size_t n = 0; n < ARRAY_LEN(sets); n++)
        for (size_t i = 0; i < sets[n]->count && json_array_size(cells) < MAX_FAILED_CELLS; i++)
            if (n == 0 || !route_cell_is_down(route, &sets[n]->cells[i], PART_CONTENT))
                json_array_append_new(cells, json_string(cell_id_label(&sets[n]->cells[i]).text));
    return cells;
}

static void add_deliveries(json_t *deliveries, const struct open_warning *warning,
                           const struct broadcast *broadcast, const struct route *route)
{
    struct report report = {0};

    for (size_t i = 0; i < broadcast->leg_count; i++) {
        const struct leg *leg = broadcast->legs[i];

        if (leg->route == route && (leg_is_live(leg) || !leg_is_clear(leg)))
            leg_add_to_report(leg, &report);
    }
    for (size_t i = 0; i < report.route_count; i++) {
        json_t *view = view_route_report(&report.routes[i], broadcast->message->starts, 0);

        json_object_update_new(view, json_pack("{s:I, s:i, s:i}", "warning",
                                               (json_int_t)warning->record->id, "message_id",
                                               broadcast->message->cbs.message_id, "serial",
                                               broadcast->message->cbs.serial));
        json_array_append_new(deliveries, view);
    }
    report_free(&report);
}

/* A pool is up while any member is. What belongs to one link is that of the member in use. */
static json_t *view_pool(const struct route *route)
{
    const struct peer *shown = route->current ? route->current : route->peers[0];
    json_t *members = json_array();

    for (size_t i = 0; i < route->peer_count; i++) {
        json_array_append_new(members, view_peer(route->peers[i]));
        if (shown->state != PEER_UP && route->peers[i]->state == PEER_UP)
            shown = route->peers[i];
    }

    json_t *view = view_peer(shown);

    json_object_set_new(view, "name", json_string(route->name));
    json_object_set_new(view, "members", members);
    return view;
}

void admin_peer_show(struct call *call)
{
    const struct peer *peer = named_peer(call);
    const struct open_warning *warning;

    if (!peer)
        return;

    bool is_pool = strcasecmp(peer->config->name, call_text(call, "name")) != 0;
    json_t *view = is_pool ? view_pool(peer->route) : view_peer(peer);
    json_t *deliveries = json_array();

    TAILQ_FOREACH (warning, &call->parts->delivery->warnings, next)
        for (size_t i = 0; i < warning->record->message_count; i++)
            add_deliveries(deliveries, warning, &warning->broadcasts[i], peer->route);
    if (peer->config->key_update)
        json_object_set_new(view, "has_keys",
                            json_boolean(peer->state == PEER_UP && peer->keys_known &&
                                         peer->keys_known == peer->context->keys.number));
    json_object_set_new(view, "failures", view_failed_cells(peer->route));
    json_object_set_new(view, "deliveries", deliveries);
    call_reply(call, view, NULL);
}

struct question {
    struct query query;
    struct call *call;
    json_t *cells;
    const char *trouble;
};

static struct label label_of(const struct item *item)
{
    struct label label = {"all"};

    if (item->names == NAMES_ONE_CELL)
        return cell_id_label(&item->id);
    if (item->names)
        snprintf(label.text, sizeof(label.text), "LAC %" PRIu32 " CI %" PRIu64, item->id.area,
                 item->id.cell);
    return label;
}

static json_t *view_item(const struct peer *peer, const struct request *request,
                         const struct item *item)
{
    json_t *view = json_pack("{s:s}", "cell", label_of(item).text);

    if (request->message)
        json_object_set_new(view, "message_id", json_integer(request->message->cbs.message_id));
    if (item->result != RESULT_DONE)
        json_object_set_new(view, "cause",
                            json_string(cause_text(peer->config->protocol, item->cause)));
    else if (request->kind == REQUEST_STATUS && item->counted)
        json_object_set_new(view, "broadcasts", json_integer(item->broadcasts));
    else if (request->kind == REQUEST_LOAD && peer->config->protocol == PROTOCOL_SABP)
        json_object_set_new(view, "free_bits_per_second", json_integer(item->load[0]));
    else if (request->kind == REQUEST_LOAD)
        json_object_update_new(view, json_pack("{s:i, s:i}", "load_percent", item->load[0],
                                               "background_load_percent", item->load[1]));
    return view;
}

static void on_answer(void *owner, const struct request *request, const struct received_pdu *answer)
{
    struct question *question = owner;
    const struct peer *peer = question->query.peer;

    for (size_t i = 0; i < answer->item_count; i++)
        json_array_append_new(question->cells, view_item(peer, request, &answer->items[i]));
    if (answer->cause == CAUSE_NOT_CONFIRMED)
        question->trouble = "it failed in some cells";
    else if (answer->result != RESULT_DONE)
        question->trouble = answer->cause == CAUSE_NONE
                                ? "the link went down"
                                : cause_text(peer->config->protocol, answer->cause);
}

static void on_done(void *owner)
{
    struct question *question = owner;
    const char *name = question->query.peer->config->name;
    char *error = question->trouble ? xasprintf("%s: %s", name, question->trouble) : NULL;

    call_reply(question->call, json_pack("{s:s, s:o}", "name", name, "cells", question->cells),
               error);
    free(error);
    free(question);
}

static void ask(struct call *call, enum request_kind kind)
{
    struct peer *peer = named_peer(call);

    if (!peer)
        return;

    const struct open_warning *warning =
        delivery_find(call->parts->delivery, call_number(call, "id"));
    struct question *question = xcalloc(1, sizeof(*question));
    struct query *query = &question->query;
    struct error err;

    *question =
        (struct question){{peer, on_answer, on_done, question, 0}, call, json_array(), NULL};
    if (kind == REQUEST_RESET    ? query_reset(query, &err)
        : kind == REQUEST_STATUS ? query_status(query, warning ? warning->record : NULL, &err)
                                 : query_load(query, &err))
        return;
    json_decref(question->cells);
    free(question);
    call_finish(call, &err);
}

void admin_peer_reset(struct call *call)
{
    ask(call, REQUEST_RESET);
}

void admin_peer_load(struct call *call)
{
    ask(call, REQUEST_LOAD);
}

void admin_peer_query(struct call *call)
{
    ask(call, REQUEST_STATUS);
}
