/* "Could I send a warning now, and who would get it?" */
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/admin/view.h"
#include "cbcd/steward.h"
#include "cbcd/transaction.h"
#include "config.h"

/* Takes over the text. */
static void add_alarm(json_t *alarms, const char *name, char *text)
{
    json_array_append_new(alarms, json_pack("{s:s, s:s}", "name", name, "text", text));
    free(text);
}

static void add_route_alarms(json_t *alarms, const struct route *route)
{
    size_t failed = route_failed_cell_count(route);

    for (size_t i = 0; i < route->peer_count; i++)
        if (route->peers[i]->state == PEER_DOWN)
            add_alarm(alarms, "peer-down",
                      xasprintf("%s is down: %s", route->peers[i]->config->name,
                                route->peers[i]->last_error));
    for (size_t i = 0; i < route->peer_count; i++)
        if (route->peers[i]->config->key_update && route->peers[i]->keys_trouble != CAUSE_NONE)
            add_alarm(alarms, "key-update",
                      xasprintf("%s has not taken the key update: %s",
                                route->peers[i]->config->name,
                                cause_text(route->protocol, route->peers[i]->keys_trouble)));
    if (!route->peer_count && route_has_live_warning(route))
        add_alarm(
            alarms, "peer-unknown",
            xasprintf("a live warning is for %s, which is not in the configuration", route->name));
    if (failed)
        add_alarm(
            alarms, "cells-failed",
            xasprintf("%s reports a failure in %zu cell%s", route->name, failed, plural(failed)));
}

static json_t *view_alarms(const struct daemon *daemon)
{
    json_t *alarms = json_array();

    for (enum alarm_kind kind = 0; kind < ALARM_COUNT; kind++)
        if (alarm_is_raised(daemon->alarms, kind))
            add_alarm(alarms, alarm_name(kind), xstrdup(daemon->alarms[kind].text));
    for (size_t i = 0; i < daemon->network->route_count && daemon->network->around.linked; i++)
        add_route_alarms(alarms, daemon->network->routes[i]);
    return alarms;
}

static json_t *view_reach(const struct daemon *daemon)
{
    const struct network *network = daemon->network;
    json_int_t peers = 0;
    json_int_t cells = 0;

    for (size_t i = 0; i < network->peer_count; i++)
        peers += network->peers[i]->state == PEER_UP;
    for (size_t i = 0; i < network->route_count; i++)
        if (route_is_up(network->routes[i]))
            cells += (json_int_t)network->routes[i]->listed->cell_count;
    return json_pack("{s:{s:I, s:I}, s:{s:I, s:I}}", "peers", "up", peers, "total",
                     (json_int_t)network->peer_count, "cells", "linked", cells, "total",
                     (json_int_t)target_cell_count(planner_cells(daemon->site->planner)));
}

static bool can_sign(const struct daemon *daemon)
{
    const struct key_summary *key = key_health_find(&daemon->steward.health, KEY_CURRENT);

    return key && key->at_hand && !alarm_is_raised(daemon->alarms, ALARM_SIGNING);
}

/* Why a warning would reach nobody now, or NULL. */
static const char *obstacle(const struct daemon *daemon)
{
    if (alarm_is_raised(daemon->alarms, ALARM_STORE))
        return "the store has failed";
    if (daemon->node.state != NODE_ACTIVE)
        return "this node is the standby";
    if (!can_sign(daemon) && daemon->site->config->signing.reject_on_failure)
        return "signing fails, and on_failure is \"reject\"";
    for (size_t i = 0; i < daemon->network->peer_count; i++)
        if (daemon->network->peers[i]->state == PEER_UP)
            return NULL;
    return "no peer is up";
}

/* As far as this node knows. */
static const char *active_node(const struct daemon *daemon)
{
    const struct node *node = &daemon->node;

    if (node->state == NODE_ACTIVE)
        return daemon->site->config->node;
    return node->reachable && node->leader.connected && node->leader.term.process != node->process
               ? node->leader.name
               : NULL;
}

static json_t *view_role(const struct daemon *daemon)
{
    const struct node *node = &daemon->node;
    bool active = node->state == NODE_ACTIVE;
    size_t warnings =
        node_has_air(daemon) ? air_count_warnings(&daemon->air) : node->warnings_running;

    return json_pack("{s:s, s:s, s:s?, s:o?, s:I}", "role", active ? "active" : "standby", "node",
                     daemon->site->config->node, "active_node", active_node(daemon), "term",
                     node->election ? json_integer(node->leader.term.number) : NULL, "warnings",
                     (json_int_t)warnings);
}

static json_t *view_status(const struct daemon *daemon)
{
    const struct key_summary *key = key_health_find(&daemon->steward.health, KEY_CURRENT);
    json_t *status = view_role(daemon);

    json_object_update_new(
        status, json_pack("{s:s, s:o, s:b, s:s?, s:b, s:o?, s:o}", "version", PACKAGE_VERSION,
                          "time", view_time(clock_now()), "can_send", !obstacle(daemon), "obstacle",
                          obstacle(daemon), "can_sign", can_sign(daemon), "key",
                          key ? view_key(key) : NULL, "alarms", view_alarms(daemon)));
    json_object_update_new(status, view_reach(daemon));
    return status;
}

struct health_call {
    struct call *call;
    json_t *(*view)(const struct daemon *daemon);
    struct key_health health;
};

static bool read_health(void *owner, struct change *change, struct error *err)
{
    (void)err;
    ((struct health_call *)owner)->health = key_health_read(change);
    return true;
}

/* If the store cannot be read, its alarm says so beside the keys as they last were. */
static void on_health(void *owner, const struct error *err)
{
    struct health_call *self = owner;

    if (err)
        free(self->health.keys);
    else
        steward_take_health(self->call->daemon, self->health);
    air_update_alarms(&self->call->daemon->air, self->call->daemon->alarms);
    call_reply(self->call, self->view(self->call->daemon), NULL);
    free(self);
}

void reply_with_fresh_keys(struct call *call, json_t *(*view)(const struct daemon *daemon))
{
    const struct health_call self = {.call = call, .view = view};

    transact(call->daemon, READING, read_health, on_health, xmemdup(&self, sizeof(self)));
}

void admin_status(struct call *call)
{
    reply_with_fresh_keys(call, view_status);
}
