/* The node commands. */
#include <stdio.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/admin/view.h"
#include "cbcd/fellows.h"
#include "cbcd/keeper.h"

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
    const struct key_records *keys = change_keys(change);
    struct node_record node = {.process = 1, .active = true};
    struct buf held = {0};

    for (size_t i = 0; i < keys->count; i++)
        if (keyring_find(change->keyring, keys->items[i].fingerprint))
            buf_printf(&held, "%s ", keys->items[i].fingerprint);
    snprintf(node.name, sizeof(node.name), "%s", change->site->config->node);
    node.keys = buf_take_text(&held);
    json_array_append_new(list, view_node(&node, keys));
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
    transact(call->daemon, READING, list, call_finish, call);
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
    struct node *node = &self->call->daemon->node;

    if (err) {
        node_records_free(&self->nodes);
        call_finish(self->call, err);
    } else {
        node_records_free(&node->nodes);
        node->nodes = self->nodes;
        self->run(self->call);
    }
    free(self);
}

/* What the daemon knows of the nodes may be a second old, and lack one that has just started. */
static void run_with_fresh_nodes(struct call *call, void (*run)(struct call *call))
{
    const struct fresh_call self = {.call = call, .run = run};

    transact(call->daemon, READING, read_nodes, on_nodes_read, xmemdup(&self, sizeof(self)));
}

/* It is recorded now, since a node that has handed over cannot record its result. */
static void hand_over(struct call *call)
{
    struct daemon *daemon = call->daemon;
    struct error err;

    if (!handover_start(daemon, call_text(call, "name"), call_finish, call, &err)) {
        call_finish(call, &err);
        return;
    }

    const char *successor = daemon->node.handover.successor;
    char *detail = xasprintf("node handover: asked of %s", successor);

    keeper_audit(daemon, call->caller.name.text, "admin", detail);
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
    const struct node_record *node = fellows_find(call->daemon, call_text(call, "name"), &err);

    if (node && !node_is_silent(node))
        error_set(&err, ERROR_UNUSABLE, "node %s is running; stop it first", node->name);
    if (!node || !node_is_silent(node)) {
        call_finish(call, &err);
        return;
    }
    json_object_set_new(call->request, "name",
                        json_string(node->name)); /* in its own letter case */
    call->result = json_pack("{s:s}", "note", "Forgotten. It joins again if it is started.");
    transact_for(call->daemon, call->caller.name.text, call->daemon->site, remove_node, call_finish,
                 call);
}

void admin_node_forget(struct call *call)
{
    run_with_fresh_nodes(call, forget);
}
