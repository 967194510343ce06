/*
 *                 TERM_WON                  WARNINGS_READ           HANDOVER_ASKED
 *     STANDBY ---------------> TAKING_OVER ---------------> ACTIVE ----------------> HANDING_OVER
 *        ^                          |                          |                          |
 *        +--------------------------+--------------------------+--------------------------+
 *                                               TERM_ENDED
 */
#include "cbcd/cluster/node.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/cluster/recovery.h"
#include "cbcd/ledger/catch_up.h"
#include "config.h"

#define STEP_MS 50
#define HEARTBEAT_MS 200
#define REPORT_MS 1000
#define HANDING_OVER_MS 3000  /* more than an answer waits for the peers */
#define RESIGNED_MS 2000      /* more than WAIT_DEAD_MS, so that another gets its turn */
#define CANCEL_LINKS_MS 10000 /* long enough for a peer that calls to call again */

enum node_event {
    TERM_WON,
    WARNINGS_READ,
    HANDOVER_ASKED,
    TERM_ENDED
};

/* The only place where the state changes. False if the event means nothing in this state. */
static bool move(struct node *node, enum node_event node_event)
{
    static const struct {
        enum node_state from;
        enum node_event node_event;
        enum node_state to;
    } moves[] = {
        {NODE_STANDBY, TERM_WON, NODE_TAKING_OVER},
        {NODE_TAKING_OVER, WARNINGS_READ, NODE_ACTIVE},
        {NODE_TAKING_OVER, TERM_ENDED, NODE_STANDBY},
        {NODE_ACTIVE, HANDOVER_ASKED, NODE_HANDING_OVER},
        {NODE_ACTIVE, TERM_ENDED, NODE_STANDBY},
        {NODE_HANDING_OVER, TERM_ENDED, NODE_STANDBY},
    };

    for (size_t i = 0; i < ARRAY_LEN(moves); i++) {
        if (moves[i].from == node->role.state && moves[i].node_event == node_event) {
            node->role.state = moves[i].to;
            return true;
        }
    }
    return false;
}

static void end_startup(struct node *node, const struct error *err)
{
    if (node->startup != NODE_STARTING)
        return;
    node->startup = err && err->kind == ERROR_UNUSABLE ? NODE_MISCONFIGURED : NODE_STARTED;
    if (node->startup == NODE_MISCONFIGURED)
        node->trouble = *err;
}

static const char *own_name(const struct node *node)
{
    return node->transactions->site->config->node;
}

static bool is_replaced(const struct role *role)
{
    return role->state == NODE_STANDBY && role->leader.term.process != role->process;
}

bool node_knows_delivery(const struct node *node)
{
    return !is_replaced(&node->role);
}

bool node_is_in_charge(const struct node *node)
{
    return !node->election ||
           (role_is_serving(&node->role) && clock_uptime_ms() - node->renewed_at < LEASE_MS);
}

static void report_now(struct node *node)
{
    node->report_at = node->heartbeat_at = clock_uptime_ms();
    timer_by(&node->timer, 0);
}

static void stand_by(struct node *node, const char *why)
{
    if (role_is_serving(&node->role))
        node->warnings_running = delivery_count_warnings(node->delivery);
    if (!move(node, TERM_ENDED))
        return;
    log_warning("this node stands by, after term %" PRId64 ": %s", node->role.term.number, why);
    node->role.term = (struct term){0};
    node->linked_until = node->renewed_at + GIVE_UP_MS;
    report_now(node);
}

/* Stands by, and has the next heartbeat give up the term. */
static void resign(struct node *node, const char *why)
{
    stand_by(node, why);
    node->claims_from = clock_uptime_ms() + RESIGNED_MS;
    node->linked_until = clock_uptime_ms();
}

/* A node that always fails to take over must not always be the first to try again. */
void node_lose_store(struct node *node)
{
    store_monitor_note_loss(&node->monitor);
    (node->role.state == NODE_TAKING_OVER ? resign : stand_by)(node, "it has lost the database");
}

void node_note_cancellation(struct node *node, int64_t warning)
{
    struct reserve *reserve = node->transactions->reserve;

    catch_up_note_cancellation(reserve, delivery_find(node->delivery, warning)->record,
                               clock_now());
    reserve_write_soon(reserve);
    if (!node->election)
        return;
    *ARRAY_ADD(node->cancellations, node->cancellation_count) =
        (struct cancellation){warning, clock_now()};
    node->linked_until = clock_uptime_ms() + CANCEL_LINKS_MS;
}

bool node_hand_over(struct node *node, const char *name, transaction_done_fn *done, void *owner,
                    struct error *err)
{
    if (!handover_start(&node->members, name, done, owner, err))
        return false;
    node->claims_from = clock_uptime_ms(); /* it may itself be the successor */
    report_now(node);
    return true;
}

static void on_warnings_read(void *owner, const struct error *err, const struct error *key_misfit)
{
    struct node *node = owner;

    if (err) {
        node->trouble = *err;
        error_prefix(&node->trouble, "this node could not take over");
        end_startup(node, &node->trouble);
        resign(node, err->text);
        return;
    }
    for (size_t i = 0; i < node->cancellation_count; i++)
        if (delivery_find(node->delivery, node->cancellations[i].warning))
            delivery_cancel(delivery_find(node->delivery, node->cancellations[i].warning));
    log_info("this node is active, in term %" PRId64, node->role.term.number);
    move(node, WARNINGS_READ);
    end_startup(node, NULL);
    report_now(node);
    node->events.became_active(node->events.owner, key_misfit);
}

static void follow_term(struct node *node, const struct heartbeat *heartbeat)
{
    bool had_lapsed = !node_is_in_charge(node);
    /* With another node about, this one may be all that is left, and warnings come before keys. */
    bool needs_keys = node->startup == NODE_STARTING && node->members.nodes.count <= 1;

    if (!heartbeat->term.number) {
        stand_by(node, "another has taken over");
    } else if (!heartbeat->renews && move(node, TERM_WON)) {
        node->role.term = heartbeat->term;
        node->renewed_at = heartbeat->began;
        recovery_take_over(node->transactions, node->delivery, needs_keys, on_warnings_read, node);
    } else if (node->role.state != NODE_STANDBY) {
        node->renewed_at = heartbeat->began;
        if (had_lapsed)
            network_wake(node->delivery->network);
    }
}

static bool take_cancellations(void *node, struct change *change, struct error *err)
{
    (void)node;
    return recovery_take_cancellations(change, change->db, err);
}

static void on_cancellations_taken(void *node, const struct error *err)
{
    (void)err; /* the store's alarm tells of it, and the next heartbeat tries again */
    ((struct node *)node)->taking_cancellations = false;
}

static void hear_requests(struct node *node)
{
    const char *successor = node->role.leader.successor;

    if (!role_starts_work(&node->role))
        return;
    if (node->role.leader.has_cancellations && !node->taking_cancellations) {
        node->taking_cancellations = true;
        transact(node->transactions, WRITING, take_cancellations, on_cancellations_taken, node);
    }
    if (*successor && strcmp(successor, own_name(node)) != 0) {
        progress_save(node->progress);
        move(node, HANDOVER_ASKED);
        node->hands_over_by = clock_uptime_ms() + HANDING_OVER_MS;
    }
}

static void take_findings(struct node *node, const struct heartbeat *heartbeat)
{
    node->cancellation_count -= heartbeat->cancellation_count;
    for (size_t i = 0; i < node->cancellation_count; i++)
        node->cancellations[i] = node->cancellations[i + heartbeat->cancellation_count];
    /* A standby is ready once the others know of it and its keys. */
    if (!heartbeat->term.number && heartbeat->leader.connected && heartbeat->self.keys)
        end_startup(node, NULL);
    node->role.leader = heartbeat->leader;
    if (is_replaced(&node->role) && heartbeat->leader.connected)
        reserve_forget_damage(node->transactions->reserve);
    follow_term(node, heartbeat);
    hear_requests(node);
}

static void on_heartbeat(void *job)
{
    struct heartbeat *heartbeat = job;
    struct node *node = heartbeat->owner;

    members_hear(&node->members, heartbeat);
    if (heartbeat->judged)
        node->hazard = heartbeat->hazard;
    if (heartbeat->ok) {
        take_findings(node, heartbeat);
    } else {
        transactions_note_failure(node->transactions, &heartbeat->err);
        node_lose_store(node);
        end_startup(node, &heartbeat->err);
    }
    timer_by(&node->timer, 0);
    heartbeat_free(heartbeat);
}

static void add_report(const struct node *node, struct heartbeat *heartbeat)
{
    heartbeat->reports = true;
    heartbeat->self = (struct node_record){
        .process = node->role.stopping ? 0 : node->role.process,
        .active = node->role.state == NODE_ACTIVE,
        .keys = node->monitor.has_read ? key_status_held(node->members.keys) : NULL};
    snprintf(heartbeat->self.name, sizeof(heartbeat->self.name), "%s", own_name(node));
}

static void start_heartbeat(struct node *node)
{
    const struct store_monitor *monitor = &node->monitor;
    const struct handover *handover = &node->members.handover;
    int64_t now = clock_uptime_ms();
    struct heartbeat heartbeat = {.election = node->election,
                                  .owner = node,
                                  .term = node->role.term,
                                  .renews = node->role.term.number,
                                  .resigns = now < node->claims_from};

    heartbeat.claims = !heartbeat.resigns && monitor->connected && monitor->has_read &&
                       !node->transactions->stalled;
    /* Those that a takeover has not read must still be here when it ends. */
    heartbeat.cancellation_count =
        node->role.state == NODE_TAKING_OVER ? 0 : node->cancellation_count;
    heartbeat.cancellations = xmemdup(node->cancellations, heartbeat.cancellation_count *
                                                               sizeof(*heartbeat.cancellations));
    if (handover->successor && !handover->asked)
        heartbeat.successor = xstrdup(handover->successor);
    if (now >= node->report_at || !node->members.reachable || handover->successor) {
        add_report(node, &heartbeat);
        node->report_at = now + REPORT_MS;
    }
    node->heartbeat_at = now + HEARTBEAT_MS;
    worker_add(node->worker, election_heartbeat, on_heartbeat,
               xmemdup(&heartbeat, sizeof(heartbeat)));
}

/* On the active node, only a write shows that the store works again. */
static void on_store_checked(void *owner, const struct error *err, const size_t *warnings_running)
{
    struct node *node = owner;

    if (err) {
        end_startup(node, NULL);
        return;
    }
    if (warnings_running)
        node->warnings_running = *warnings_running;
    if (!node->monitor.has_read)
        report_now(node);
    if (node->role.state == NODE_STANDBY && node->members.reachable)
        transactions_note_failure(node->transactions, NULL);
}

/*
 * A node that cannot tell whether it has been replaced must free the peers, of which many take one
 * CBC at a time. One that is alone has nobody to free them for.
 */
static bool needs_links(const struct node *node)
{
    bool linked = node->delivery->network->context.linked;

    if (node->role.state != NODE_STANDBY)
        return role_is_serving(&node->role) || linked;
    return !is_replaced(&node->role) &&
           (clock_uptime_ms() < node->linked_until || (node->members.nodes.count == 1 && linked));
}

static void tend_links(struct node *node)
{
    const struct role *role = &node->role;
    struct network *network = node->delivery->network;

    network_set_linked(network, needs_links(node));
    if (inbound_listen(network->context.inbound, network->config, &node->trouble) &&
        (role->state == NODE_ACTIVE || (is_replaced(role) && role->leader.connected)))
        node->trouble.text[0] = '\0';
    /* To an answer that is still owed, a warning that is gone would look ended. */
    if (is_replaced(role) && !node->events.owes_answers(node->events.owner))
        delivery_free(node->delivery);
}

static bool has_standby(const struct node *node)
{
    const struct node_records *nodes = &node->members.nodes;

    for (size_t i = 0; i < nodes->count; i++)
        if (nodes->items[i].process != node->role.process && !node_is_silent(&nodes->items[i]))
            return true;
    return false;
}

/* A node that is stuck keeps its term while no other could take it, and so can still cancel. */
static void check_term(struct node *node)
{
    int64_t now = clock_uptime_ms();
    bool all_answered = worker_is_idle(node->transactions->worker) &&
                        !node->progress->saving_large &&
                        !node->events.owes_answers(node->events.owner);

    if (now - node->renewed_at >= GIVE_UP_MS)
        stand_by(node, "it could not renew its term in time");
    else if (node->role.state == NODE_HANDING_OVER && (all_answered || now >= node->hands_over_by))
        resign(node, "it hands over");
    else if (role_is_serving(&node->role) && node->transactions->stalled && has_standby(node))
        resign(node, "its work on the store is stuck");
}

static void step(void *owner)
{
    struct node *node = owner;

    if (node->role.stopping || node->startup == NODE_MISCONFIGURED)
        return;
    check_term(node);
    tend_links(node);
    if (node->members.reachable)
        store_monitor_tick(&node->monitor);
    if (worker_is_idle(node->worker) && clock_uptime_ms() >= node->heartbeat_at)
        start_heartbeat(node);
    members_tick(&node->members);
    timer_by(&node->timer, clock_ms() + STEP_MS);
}

bool node_start(struct node *node, struct key_maintenance *keys, struct event_base *base,
                struct error *err)
{
    const char *store = node->transactions->site->config->store;
    struct role *role = &node->role;

    node->members = (struct members){node->transactions, .keys = &keys->status};
    node->monitor =
        (struct store_monitor){node->transactions, keys, on_store_checked, .owner = node};
    if (!is_store_uri(store)) {
        end_startup(node, NULL);
        network_set_linked(node->delivery->network, true);
        progress_audit(node->progress, WHO_DAEMON, "start", "cbcd " PACKAGE_VERSION);
        return recovery_run(node->transactions, node->delivery, err);
    }
    *role = (struct role){.state = NODE_STANDBY};
    if (getrandom(&role->process, sizeof(role->process), 0) != sizeof(role->process))
        return fail(err, "the kernel gives no random number");
    role->process |= 1;
    node->cancellations =
        catch_up_unrecorded(node->transactions->reserve, clock_now(), &node->cancellation_count);
    node->election = election_new(store, own_name(node), role->process);
    timer_init(&node->timer, base, step, node);
    timer_by(&node->timer, 0);
    node->worker = worker_new(base, err);
    return node->worker != NULL;
}

void node_begin_stop(struct node *node)
{
    node->role.stopping = true;
}

static void await_heartbeat(const struct node *node, struct event_base *base)
{
    while (!worker_is_idle(node->worker) || !worker_is_idle(node->transactions->worker))
        event_base_loop(base, EVLOOP_ONCE);
}

void node_stop(struct node *node, struct event_base *base)
{
    if (!node->election)
        return;
    await_heartbeat(node, base);
    resign(node, "cbcd is stopping");
    network_set_linked(node->delivery->network, false);
    if (!node->members.reachable)
        return;
    report_now(node);
    start_heartbeat(node);
    await_heartbeat(node, base);
}

void node_free(struct node *node)
{
    worker_free(node->worker);
    election_free(node->election);
    timer_free(&node->timer);
    members_set_nodes(&node->members, (struct node_records){0});
    free(node->cancellations);
}
