/* The node commands. */
#include <stdio.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/admin/view.h"

static json_t *view_node(const struct node_record *node, const struct key_records *keys)
{
    const char *role = node->active ? "active" : "standby";
    json_t *pkids = json_array();

    for (size_t i = 0; i < keys->count; i++)
        if (key_is_trusted(&keys->items[i]) && node_holds(node, keys->items[i].fingerprint))
            json_array_append_new(pkids, json_integer(keys->items[i].pkid));
    return json_pack("{s:s, s:s, s:o, s:o}", "name", node->name, "role",
                     node_is_silent(node) ? "down" : role, "seen",
                     view_time(clock_now() - node->silent_ms / 1000), "keys", pkids);
}

static void add_only_node(json_t *list, struct change *change)
{
    struct key_status status = key_status_read(change);
    struct node_record node = {.process = 1, .active = true, .keys = key_status_held(&status)};

    snprintf(node.name, sizeof(node.name), "%s", change->site->config->node);
    json_array_append_new(list, view_node(&node, change_keys(change)));
    free(status.keys);
    free(node.keys);
}

static bool list(void *owner, struct change *change, struct error *err)
{
    struct call *call = owner;
    struct node_records nodes = store_load_nodes(change->db);

    (void)err;
    call->result = json_array();
    for (size_t i = 0; i < nodes.count; i++)
        json_array_append_new(call->result, view_node(&nodes.items[i], change_keys(change)));
    if (!change->db->shared)
        add_only_node(call->result, change);
    node_records_free(&nodes);
    return true;
}

void admin_node_list(struct call *call)
{
    transact(call->parts->transactions, READING, list, call_finish, call);
}

struct fresh_call {
    struct call *call;
    void (*run)(struct call *call);
    struct node_records nodes;
};

static bool read_nodes(void *owner, struct change *change, struct error *err)
{
    (void)err;
    ((struct fresh_call *)owner)->nodes = store_load_nodes(change->db);
    return true;
}

static void on_nodes_read(void *owner, const struct error *err)
{
    struct fresh_call *self = owner;

    if (err) {
        node_records_free(&self->nodes);
        call_finish(self->call, err);
    } else {
        members_set_nodes(&self->call->parts->node->members, self->nodes);
        self->run(self->call);
    }
    free(self);
}

/* What the daemon knows of the nodes may be a second old, and lack one that has just started. */
static void run_with_fresh_nodes(struct call *call, void (*run)(struct call *call))
{
    const struct fresh_call self = {.call = call, .run = run};

    transact(call->parts->transactions, READING, read_nodes, on_nodes_read,
             xmemdup(&self, sizeof(self)));
}

/* It is recorded now, since a node that has handed over cannot record its result. */
static void hand_over(struct call *call)
{
    const struct admin_parts *parts = call->parts;
    struct error err;

    if (!node_hand_over(parts->node, call_text(call, "name"), call_finish, call, &err)) {
        call_finish(call, &err);
        return;
    }

    const char *successor = parts->node->members.handover.successor;
    char *detail = xasprintf("node handover: asked of %s", successor);

    progress_audit(parts->progress, call->caller.name.text, "admin", detail);
    free(detail);
    call->result =
        json_pack("{s:s, s:s++}", "active", successor, "note", "Node ", successor, " is active.");
}

void admin_node_handover(struct call *call)
{
    run_with_fresh_nodes(call, hand_over);
}

static bool remove_node(void *owner, struct change *change, struct error *err)
{
    (void)err;
    store_remove_node(change->db, call_text(owner, "name"));
    return true;
}

static void forget(struct call *call)
{
    struct error err;
    const struct node_record *node =
        members_find(&call->parts->node->members, call_text(call, "name"), &err);
    bool gone = node && (node_is_silent(node) ||
                         unusable(&err, "node %s is running; stop it first", node->name));

    if (!gone) {
        call_finish(call, &err);
        return;
    }
    json_object_set_new(call->request, "name",
                        json_string(node->name)); /* in its own letter case */
    call->result = json_pack("{s:s}", "note", "Forgotten. It joins again if it is started.");
    call_transact(call, remove_node, call_finish, call);
}

void admin_node_forget(struct call *call)
{
    run_with_fresh_nodes(call, forget);
}
