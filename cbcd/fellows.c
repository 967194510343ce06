#include "cbcd/fellows.h"

#include <stdlib.h>

#include "base/mem.h"

#define HANDOVER_MS 10000
#define VACANT_MS 10000 /* more than any takeover takes */

/* Whether it could take over and sign. */
static bool check_fit(const struct daemon *daemon, const struct node_record *node,
                      struct error *err)
{
    const struct key_summary *key = key_health_find(&daemon->steward.health, KEY_CURRENT);

    if (node_is_silent(node))
        return fail(err,
                    "node %s is not running, or is cut off; if it is gone for good, use "
                    "`cbcctl node forget`",
                    node->name);
    return !key || node_holds(node, key->fingerprint) ||
           fail(err, "node %s lacks the current key, PKID %u; give it the key's files", node->name,
                key->pkid);
}

static bool is_own(const struct daemon *daemon, const struct node_record *node)
{
    return strcmp(node->name, daemon->site->config->node) == 0;
}

/* This node's own keys have their alarm. */
static bool check_nodes(const struct daemon *daemon, struct error *err)
{
    const struct node *node = &daemon->node;

    if (node->trouble.text[0])
        return fail(err, "%s", node->trouble.text);
    if (election_clock() - node->served_at >= VACANT_MS)
        return fail(err, "no node is active; the log of %s may say why", node->leader.name);
    if (node->has_namesake)
        return fail(err, "two nodes are named %s; give each a `node` of its own",
                    daemon->site->config->node);
    for (size_t i = 0; i < node->nodes.count; i++)
        if (!is_own(daemon, &node->nodes.items[i]) &&
            !check_fit(daemon, &node->nodes.items[i], err))
            return false;
    return true;
}

void fellows_judge(struct daemon *daemon)
{
    struct node *node = &daemon->node;
    const struct node_record *leader = nodes_find(&node->nodes, node->leader.name);
    struct error err;

    /* Without the database, its own alarm says all that is known. */
    if (!node->reachable || node_is_serving(node) || (leader && leader->active))
        node->served_at = election_clock();
    if (check_nodes(daemon, &err))
        alarm_clear(daemon->alarms, ALARM_NODES);
    else
        alarm_raise(daemon->alarms, ALARM_NODES, NEVER, "%s", err.text);
}

static bool check_shared(const struct daemon *daemon, struct error *err)
{
    if (!daemon->node.election)
        return fail(err, "this is the only node, since its store is in SQLite");
    return daemon->node.reachable || fail(err, "the database cannot be reached");
}

const struct node_record *fellows_find(const struct daemon *daemon, const char *name,
                                       struct error *err)
{
    const struct node_record *node = nodes_find(&daemon->node.nodes, name);

    if (!check_shared(daemon, err))
        return NULL;
    if (!node)
        error_set(err, ERROR_UNUSABLE, "there is no node \"%.200s\"; `cbcctl node list` shows them",
                  name);
    return node;
}

static const struct node_record *any_fit_standby(const struct daemon *daemon, struct error *err)
{
    const struct node_records *nodes = &daemon->node.nodes;

    if (!check_shared(daemon, err))
        return NULL;
    error_set(err, ERROR_UNUSABLE, "no other node has joined");
    for (size_t i = 0; i < nodes->count; i++)
        if (!is_own(daemon, &nodes->items[i]) && check_fit(daemon, &nodes->items[i], err))
            return &nodes->items[i];
    return NULL;
}

static const struct node_record *choose_successor(const struct daemon *daemon, const char *name,
                                                  struct error *err)
{
    if (!*name && daemon->node.state == NODE_ACTIVE)
        return any_fit_standby(daemon, err);
    return fellows_find(daemon, *name ? name : daemon->site->config->node, err);
}

bool handover_start(struct daemon *daemon, const char *name, transaction_done_fn *done, void *owner,
                    struct error *err)
{
    struct node *node = &daemon->node;
    const struct node_record *successor = choose_successor(daemon, name, err);

    if (!successor || !check_fit(daemon, successor, err))
        return false;
    if (node->handover.successor)
        return fail(err, "a handover to %s is under way", node->handover.successor);
    if (successor->process == node->leader.term.process)
        return fail(err, "node %s is the active one already", successor->name);
    node->handover = (struct handover){.successor = xstrdup(successor->name),
                                       .deadline = election_clock() + HANDOVER_MS,
                                       .done = done,
                                       .owner = owner};
    node->claims_from = election_clock(); /* it may itself be the successor */
    node_report_now(node);
    return true;
}

void handover_tick(struct daemon *daemon)
{
    struct handover *handover = &daemon->node.handover;
    struct error err;

    if (!handover->successor)
        return;

    const struct node_record *successor = nodes_find(&daemon->node.nodes, handover->successor);
    bool serves = handover->asked && successor && successor->active;

    if (!serves && !daemon->stopping && election_clock() < handover->deadline)
        return;
    error_set(&err, ERROR_FAILED, "node %s has not taken over yet; see `cbcctl node list`",
              handover->successor);
    handover->done(handover->owner, serves ? NULL : &err);
    free(handover->successor);
    *handover = (struct handover){0};
}
