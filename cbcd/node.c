#include "cbcd/node.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/fellows.h"
#include "cbcd/keeper.h"
#include "cbcd/recovery.h"
#include "cbcd/store/postgres.h"
#include "cbcd/survey.h"

#define STEP_MS 50
#define BEAT_MS 200
#define REPORT_MS 1000
#define LEAVING_MS 3000       /* more than an answer waits for the peers */
#define STAND_BACK_MS 2000    /* more than WAIT_DEAD_MS, so that another gets its turn */
#define CANCEL_LINKS_MS 10000 /* long enough for a peer that calls to call again */

bool node_is_serving(const struct node *node)
{
    return node->state == NODE_ACTIVE || node->state == NODE_LEAVING;
}

bool node_check_term(const struct daemon *daemon, struct error *err)
{
    return daemon->node.state != NODE_STANDBY || node_check_active(daemon, err);
}

bool node_check_active(const struct daemon *daemon, struct error *err)
{
    const struct node *node = &daemon->node;

    if (node->state == NODE_ACTIVE)
        return true;
    if (alarm_is_raised(daemon->alarms, ALARM_STORE))
        return fail(err, "%s", daemon->alarms[ALARM_STORE].text);
    if (node->leader.term.process && node->leader.term.process != node->process)
        return fail(err, "this node is the standby; %s is the active one", node->leader.name);
    return fail(err, "this node is the standby, and a change of the active node is under way");
}

bool node_is_in_charge(void *daemon)
{
    const struct node *node = &((struct daemon *)daemon)->node;

    return !node->election ||
           (node_is_serving(node) && election_clock() - node->renewed_at < LEASE_MS);
}

void node_report_now(struct node *node)
{
    node->report_at = node->beat_at = election_clock();
    timer_by(&node->timer, 0);
}

static void stand_by(struct node *node, const char *why)
{
    if (node->state == NODE_STANDBY)
        return;
    log_warning("this node stands by, after term %" PRId64 ": %s", node->term.number, why);
    node->state = NODE_STANDBY;
    node->term = (struct term){0};
    node->linked_until = node->renewed_at + GIVE_UP_MS;
    node_report_now(node);
}

/* And has the next beat give up the term. */
static void stand_back(struct node *node, const char *why)
{
    stand_by(node, why);
    node->claims_from = election_clock() + STAND_BACK_MS;
    node->linked_until = election_clock();
}

/* One that always fails to take over must not always be the first to try again. */
void node_lose_store(struct daemon *daemon)
{
    struct node *node = &daemon->node;

    node->store_connected = false;
    (node->state == NODE_TAKING_UP ? stand_back : stand_by)(node, "it has lost the database");
}

void node_note_cancellation(struct daemon *daemon, int64_t warning)
{
    struct node *node = &daemon->node;

    if (!node->election)
        return;
    *ARRAY_ADD(node->cancellations, node->cancellation_count) =
        (struct cancellation){warning, clock_now()};
    node->linked_until = election_clock() + CANCEL_LINKS_MS;
}

static void on_taken_up(void *owner, const struct error *err)
{
    struct daemon *daemon = owner;
    struct node *node = &daemon->node;

    if (err) {
        node->trouble = *err;
        error_prefix(&node->trouble, "this node could not take over");
        node->misconfigured = !node->settled && err->kind == ERROR_UNUSABLE;
        stand_back(node, err->text);
        node->settled = true;
        return;
    }
    for (size_t i = 0; i < node->cancellation_count; i++)
        if (air_find(&daemon->air, node->cancellations[i].warning))
            air_cancel(air_find(&daemon->air, node->cancellations[i].warning));
    log_info("this node is active, in term %" PRId64, node->term.number);
    node->state = NODE_ACTIVE;
    node->settled = true;
    node_report_now(node);
    keeper_tick(daemon);
}

static bool is_replaced(const struct node *node)
{
    return node->state == NODE_STANDBY && node->leader.term.process != node->process;
}

bool node_has_air(const struct daemon *daemon)
{
    return !is_replaced(&daemon->node);
}

static void follow_term(struct daemon *daemon, const struct beat *beat, bool renewed)
{
    struct node *node = &daemon->node;
    bool had_lapsed = !node_is_in_charge(daemon);

    if (!beat->term.number) {
        stand_by(node, "another has taken over");
    } else if (!renewed) {
        node->state = NODE_TAKING_UP;
        node->term = beat->term;
        node->renewed_at = beat->began;
        recovery_take_over(daemon, on_taken_up, daemon);
    } else if (node->state != NODE_STANDBY) {
        node->renewed_at = beat->began;
        if (had_lapsed)
            network_wake(daemon->network);
    }
}

static bool take_cancellations(void *node, struct change *change, struct error *err)
{
    (void)node;
    return recovery_take_cancellations(change, change->db, err);
}

static void on_cancellations_taken(void *node, const struct error *err)
{
    (void)err; /* it has raised its alarm, and the next beat tries again */
    ((struct node *)node)->taking_cancellations = false;
}

static void hear_requests(struct daemon *daemon)
{
    struct node *node = &daemon->node;
    const char *successor = node->leader.successor;

    if (node->state != NODE_ACTIVE || daemon->stopping)
        return;
    if (node->leader.has_cancellations && !node->taking_cancellations) {
        node->taking_cancellations = true;
        transact(daemon, WRITING, take_cancellations, on_cancellations_taken, node);
    }
    if (*successor && strcmp(successor, daemon->site->config->node) != 0) {
        keeper_save(daemon);
        node->state = NODE_LEAVING;
        node->leaves_by = election_clock() + LEAVING_MS;
    }
}

/* The beat, and what the loop must remember of its sending. */
struct errand {
    struct beat beat;
    struct daemon *daemon;
    bool renews;
};

static void take_findings(struct daemon *daemon, struct errand *errand)
{
    struct node *node = &daemon->node;
    struct beat *beat = &errand->beat;

    node->cancellation_count -= beat->cancellation_count;
    for (size_t i = 0; i < node->cancellation_count; i++)
        node->cancellations[i] = node->cancellations[i + beat->cancellation_count];
    node->handover.asked |= beat->successor != NULL;
    /* A standby is ready once the others know of it and its keys. */
    node->settled |= !beat->term.number && beat->leader.connected && beat->self.keys;
    node->leader = beat->leader;
    if (beat->reports) {
        node_records_free(&node->nodes);
        node->nodes = beat->nodes;
        node->has_namesake = beat->has_namesake;
        beat->nodes = (struct node_records){0};
    }
    follow_term(daemon, beat, errand->renews);
    hear_requests(daemon);
}

static void on_beat(void *job)
{
    struct errand *errand = job;
    struct beat *beat = &errand->beat;
    struct daemon *daemon = errand->daemon;
    struct node *node = &daemon->node;

    node->beating = false;
    node->reachable = beat->ok;
    if (beat->judged && beat->hazard)
        alarm_raise(daemon->alarms, ALARM_DATABASE, NEVER, "PostgreSQL: %s", beat->hazard);
    else if (beat->judged)
        alarm_clear(daemon->alarms, ALARM_DATABASE);
    if (beat->ok) {
        take_findings(daemon, errand);
    } else {
        alarm_raise(daemon->alarms, ALARM_STORE, NEVER, "the store has failed: %s", beat->err.text);
        node_lose_store(daemon);
        if (!node->settled && beat->err.kind == ERROR_UNUSABLE) {
            node->trouble = beat->err;
            node->misconfigured = true;
        }
        node->settled = true;
    }
    timer_by(&node->timer, 0);
    node_records_free(&beat->nodes);
    free(beat->self.keys);
    free(beat->successor);
    free(beat->cancellations);
    free(errand);
}

static void run_beat(void *errand)
{
    election_beat(&((struct errand *)errand)->beat);
}

static bool is_fit_to_lead(const struct daemon *daemon)
{
    const struct node *node = &daemon->node;

    return node->store_connected && node->surveyed && !survey_is_stuck(node);
}

static void add_report(const struct daemon *daemon, struct beat *beat)
{
    const struct node *node = &daemon->node;

    beat->reports = true;
    beat->self = (struct node_record){.process = daemon->stopping ? 0 : node->process,
                                      .active = node->state == NODE_ACTIVE,
                                      .keys = survey_held_keys(daemon)};
    snprintf(beat->self.name, sizeof(beat->self.name), "%s", daemon->site->config->node);
}

static void start_beat(struct daemon *daemon)
{
    struct node *node = &daemon->node;
    struct errand errand = {
        {.election = node->election, .term = node->term}, daemon, node->term.number};
    struct beat *beat = &errand.beat;
    int64_t now = election_clock();

    beat->resigns = now < node->claims_from;
    beat->claims = !beat->resigns && is_fit_to_lead(daemon);
    /* Those that a takeover has not read must still be here when it ends. */
    beat->cancellation_count = node->state == NODE_TAKING_UP ? 0 : node->cancellation_count;
    beat->cancellations =
        xmemdup(node->cancellations, beat->cancellation_count * sizeof(*beat->cancellations));
    if (node->handover.successor && !node->handover.asked)
        beat->successor = xstrdup(node->handover.successor);
    if (now >= node->report_at || !node->reachable || node->handover.successor) {
        add_report(daemon, beat);
        node->report_at = now + REPORT_MS;
    }
    node->beat_at = now + BEAT_MS;
    node->beating = true;
    worker_add(node->worker, run_beat, on_beat, xmemdup(&errand, sizeof(errand)));
}

/*
 * A node that cannot tell whether it has been replaced must free the peers, of which many take one
 * CBC at a time. One that is alone has nobody to free them for.
 */
static bool needs_links(const struct daemon *daemon)
{
    const struct node *node = &daemon->node;

    if (node_is_serving(node))
        return true;
    if (node->state == NODE_TAKING_UP)
        return daemon->network->around.linked;
    return !is_replaced(node) && (election_clock() < node->linked_until ||
                                  (node->nodes.count == 1 && daemon->network->around.linked));
}

static void tend_links(struct daemon *daemon)
{
    struct node *node = &daemon->node;

    network_set_linked(daemon->network, needs_links(daemon));
    if (inbound_listen(daemon->network->around.inbound, daemon->site->config, &node->trouble) &&
        (node->state == NODE_ACTIVE || (is_replaced(node) && node->leader.connected)))
        node->trouble.text[0] = '\0';
    /* To an answer that is still owed, a warning that is gone would look ended. */
    if (is_replaced(node) && TAILQ_EMPTY(&daemon->watches))
        air_free(&daemon->air);
}

static void check_term(struct daemon *daemon)
{
    struct node *node = &daemon->node;
    int64_t now = election_clock();
    bool all_answered = worker_is_idle(daemon->store_worker) && TAILQ_EMPTY(&daemon->watches);

    if (now - node->renewed_at >= GIVE_UP_MS)
        stand_by(node, "it could not renew its term in time");
    else if (node->state == NODE_LEAVING && (all_answered || now >= node->leaves_by))
        stand_back(node, "it hands over");
    else if (node_is_serving(node) && survey_is_stuck(node))
        stand_back(node, "its work on the store is stuck");
}

static void step(void *owner)
{
    struct daemon *daemon = owner;
    struct node *node = &daemon->node;

    if (daemon->stopping)
        return;
    check_term(daemon);
    tend_links(daemon);
    if (node->reachable)
        survey_tick(daemon);
    if (!node->beating && election_clock() >= node->beat_at)
        start_beat(daemon);
    fellows_judge(daemon);
    handover_tick(daemon);
    timer_by(&node->timer, clock_ms() + STEP_MS);
}

bool node_start(struct daemon *daemon, struct error *err)
{
    const struct config *config = daemon->site->config;
    struct node *node = &daemon->node;

    if (!is_store_uri(config->store)) {
        node->settled = true;
        network_set_linked(daemon->network, true);
        return recovery_run(daemon, err);
    }
    if (getrandom(&node->process, sizeof(node->process), 0) != sizeof(node->process))
        return fail(err, "the kernel gives no random number");
    node->process |= 1;
    node->served_at = election_clock();
    node->state = NODE_STANDBY;
    node->election = election_new(config->store, config->node, node->process);
    daemon->db = postgres_new(config->store, DB_SHARE);
    timer_init(&node->timer, daemon->base, step, daemon);
    timer_by(&node->timer, 0);
    node->worker = worker_new(daemon->base, err);
    return node->worker != NULL;
}

static void await_beat(struct daemon *daemon)
{
    while (daemon->node.beating || !worker_is_idle(daemon->store_worker))
        event_base_loop(daemon->base, EVLOOP_ONCE);
}

void node_stop(struct daemon *daemon)
{
    struct node *node = &daemon->node;

    if (!node->election)
        return;
    await_beat(daemon);
    stand_back(node, "cbcd is stopping");
    network_set_linked(daemon->network, false);
    if (!node->reachable)
        return;
    node_report_now(node);
    start_beat(daemon);
    await_beat(daemon);
}

void node_free(struct node *node)
{
    worker_free(node->worker);
    election_free(node->election);
    timer_free(&node->timer);
    node_records_free(&node->nodes);
    free(node->cancellations);
}
