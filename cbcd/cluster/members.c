#include "cbcd/cluster/members.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/runtime/clock.h"

#define HANDOVER_MS 10000
#define VACANT_MS 10000 /* more than any takeover takes */

/* Whether it could take over and sign. */
static bool check_fit(const struct members *members, const struct node_record *node,
                      struct error *err)
{
    const struct key_summary *key = key_status_find(members->keys, KEY_CURRENT);

    if (node_is_silent(node))
        return fail(err,
                    "node %s is not running, or is cut off; if it is gone for good, use "
                    "`cbcctl node forget`",
                    node->name);
    return !key || node_holds(node, key->fingerprint) ||
           fail(err, "node %s lacks the current key, PKID %u; give it the key's files", node->name,
                key->pkid);
}

static const char *own_name(const struct members *members)
{
    return members->transactions->site->config->node;
}

static bool is_own(const struct members *members, const struct node_record *node)
{
    return strcmp(node->name, own_name(members)) == 0;
}

void members_set_nodes(struct members *members, struct node_records nodes)
{
    node_records_free(&members->nodes);
    members->nodes = nodes;
}

void members_hear(struct members *members, struct heartbeat *heartbeat)
{
    members->reachable = heartbeat->ok;
    members->handover.asked |= heartbeat->ok && heartbeat->successor;
    if (heartbeat->ok && heartbeat->reports) {
        members_set_nodes(members, heartbeat->nodes);
        members->has_namesake = heartbeat->has_namesake;
        heartbeat->nodes = (struct node_records){0};
    }
}

/* This node's own keys have their alarm. */
bool members_check(const struct members *members, struct error *err)
{
    if (members->served_at && clock_uptime_ms() - members->served_at >= VACANT_MS)
        return fail(err, "no node is active; the log of %s may say why",
                    members->transactions->role->leader.name);
    if (members->has_namesake)
        return fail(err, "two nodes are named %s; give each a `node` of its own",
                    own_name(members));
    for (size_t i = 0; i < members->nodes.count; i++)
        if (!is_own(members, &members->nodes.items[i]) &&
            !check_fit(members, &members->nodes.items[i], err))
            return false;
    return true;
}

static bool check_shared(const struct members *members, struct error *err)
{
    if (!is_store_uri(members->transactions->site->config->store))
        return fail(err, "this is the only node, since its store is in SQLite");
    return members->reachable || fail(err, "the database cannot be reached");
}

const struct node_record *members_find(const struct members *members, const char *name,
                                       struct error *err)
{
    const struct node_record *node = nodes_find(&members->nodes, name);

    if (!check_shared(members, err))
        return NULL;
    if (!node)
        error_set(err, ERROR_UNUSABLE, "there is no node \"%.200s\"; `cbcctl node list` shows them",
                  name);
    return node;
}

static const struct node_record *any_fit_standby(const struct members *members, struct error *err)
{
    const struct node_records *nodes = &members->nodes;

    if (!check_shared(members, err))
        return NULL;
    error_set(err, ERROR_UNUSABLE, "no other node has joined");
    for (size_t i = 0; i < nodes->count; i++)
        if (!is_own(members, &nodes->items[i]) && check_fit(members, &nodes->items[i], err))
            return &nodes->items[i];
    return NULL;
}

static const struct node_record *choose_successor(const struct members *members, const char *name,
                                                  struct error *err)
{
    if (!*name && members->transactions->role->state == NODE_ACTIVE)
        return any_fit_standby(members, err);
    return members_find(members, *name ? name : own_name(members), err);
}

bool handover_start(struct members *members, const char *name, transaction_done_fn *done,
                    void *owner, struct error *err)
{
    const struct node_record *successor = choose_successor(members, name, err);

    if (!successor || !check_fit(members, successor, err))
        return false;
    if (members->handover.successor)
        return fail(err, "a handover to %s is under way", members->handover.successor);
    if (successor->process == members->transactions->role->leader.term.process)
        return fail(err, "node %s is the active one already", successor->name);
    members->handover = (struct handover){.successor = xstrdup(successor->name),
                                          .deadline = clock_uptime_ms() + HANDOVER_MS,
                                          .done = done,
                                          .owner = owner};
    return true;
}

static void handover_tick(struct members *members)
{
    struct handover *handover = &members->handover;
    struct error err;

    if (!handover->successor)
        return;

    const struct node_record *successor = nodes_find(&members->nodes, handover->successor);
    bool serves = handover->asked && successor && successor->active;

    if (!serves && !members->transactions->role->stopping && clock_uptime_ms() < handover->deadline)
        return;
    error_set(&err, ERROR_FAILED, "node %s has not taken over yet; see `cbcctl node list`",
              handover->successor);
    handover->done(handover->owner, serves ? NULL : &err);
    free(handover->successor);
    *handover = (struct handover){0};
}

void members_tick(struct members *members)
{
    const struct role *role = members->transactions->role;
    const struct node_record *leader = nodes_find(&members->nodes, role->leader.name);

    /* Without the database, its own alarm says all that is known. */
    if (!members->reachable || role_is_serving(role) || (leader && leader->active))
        members->served_at = clock_uptime_ms();
    handover_tick(members);
}
