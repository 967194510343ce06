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

/* It is recorded now, since a node that has handed over cannot record its result. */
void admin_node_handover(struct call *call)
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

static bool forget(void *owner, struct change *change, struct error *err)
{
    struct node_records nodes = store_load_nodes(change->db);
    const struct node_record *node = nodes_find(&nodes, call_text(owner, "name"));
    bool ok = !node || node_is_silent(node) ||
              fail_as(err, ERROR_UNUSABLE, "node %s is running; stop it first", node->name);

    if (node && ok)
        store_remove_node(change->db, node->name);
    node_records_free(&nodes);
    return ok;
}

void admin_node_forget(struct call *call)
{
    struct error err;

    if (!fellows_find(call->daemon, call_text(call, "name"), &err)) {
        call_finish(call, &err);
        return;
    }
    call->result = json_pack("{s:s}", "note", "Forgotten. It joins again if it is started.");
    transact_for(call->daemon, call->caller.name.text, call->daemon->site, forget, call_finish,
                 call);
}
