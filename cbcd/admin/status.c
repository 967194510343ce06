/* "Could I send a warning now, and who would get it?" */
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/admin/view.h"
#include "config.h"

static json_t *view_reach(const struct admin_parts *parts)
{
    const struct network *network = parts->network;
    json_int_t peers = 0;
    json_int_t cells = 0;

    for (size_t i = 0; i < network->peer_count; i++)
        peers += network->peers[i]->state == PEER_UP;
    for (size_t i = 0; i < network->route_count; i++)
        if (route_is_up(network->routes[i]))
            cells += (json_int_t)network->routes[i]->listed->cell_count;
    return json_pack(
        "{s:{s:I, s:I}, s:{s:I, s:I}}", "peers", "up", peers, "total",
        (json_int_t)network->peer_count, "cells", "linked", cells, "total",
        (json_int_t)target_cell_count(planner_cells(parts->transactions->site->planner)));
}

/* As far as this node knows. */
static const char *active_node(const struct admin_parts *parts)
{
    const struct node *node = parts->node;

    if (node->role.state == NODE_ACTIVE)
        return parts->transactions->site->config->node;
    return node->members.reachable && node->role.leader.connected &&
                   node->role.leader.term.process != node->role.process
               ? node->role.leader.name
               : NULL;
}

static json_t *view_role(const struct admin_parts *parts)
{
    const struct node *node = parts->node;
    bool active = node->role.state == NODE_ACTIVE;
    size_t warnings = node_knows_delivery(parts->node) ? delivery_count_warnings(parts->delivery)
                                                       : node->warnings_running;

    return json_pack("{s:s, s:s, s:s?, s:o?, s:I}", "role", active ? "active" : "standby", "node",
                     parts->transactions->site->config->node, "active_node", active_node(parts),
                     "term", node->election ? json_integer(node->role.leader.term.number) : NULL,
                     "warnings", (json_int_t)warnings);
}

static json_t *view_status(const struct admin_parts *parts)
{
    const struct key_summary *key = key_status_find(&parts->keys->status, KEY_CURRENT);
    json_t *status = view_role(parts);

    json_object_update_new(
        status,
        json_pack("{s:s, s:o, s:b, s:s?, s:b, s:o?, s:o}", "version", PACKAGE_VERSION, "time",
                  view_time(clock_now()), "can_send", !health_obstacle(parts->health), "obstacle",
                  health_obstacle(parts->health), "can_sign", health_can_sign(parts->health), "key",
                  key ? view_key(key) : NULL, "alarms", health_list_alarms(parts->health)));
    json_object_update_new(status, view_reach(parts));
    return status;
}

struct keys_call {
    struct call *call;
    json_t *(*view)(const struct admin_parts *parts);
    struct key_status keys;
};

static bool read_keys(void *owner, struct change *change, struct error *err)
{
    (void)err;
    ((struct keys_call *)owner)->keys = key_status_read(change);
    return true;
}

/* If the store cannot be read, its alarm says so beside the keys as they last were. */
static void on_keys_read(void *owner, const struct error *err)
{
    struct keys_call *self = owner;

    if (err)
        free(self->keys.keys);
    else
        key_maintenance_set_status(self->call->parts->keys, self->keys);
    health_update(self->call->parts->health);
    call_reply(self->call, self->view(self->call->parts), NULL);
    free(self);
}

void reply_with_fresh_keys(struct call *call, json_t *(*view)(const struct admin_parts *parts))
{
    const struct keys_call self = {.call = call, .view = view};

    transact(call->parts->transactions, READING, read_keys, on_keys_read,
             xmemdup(&self, sizeof(self)));
}

void admin_status(struct call *call)
{
    reply_with_fresh_keys(call, view_status);
}
