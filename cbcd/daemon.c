#include "cbcd/daemon.h"

#include <signal.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/maintenance/clock_guard.h"
#include "cbcd/reload.h"

bool daemon_load(struct daemon *daemon, struct error *err)
{
    struct setup setup;

    cap_init();

    bool ok = setup_load(daemon->config_path, &setup, err);

    daemon->transactions = (struct transactions){
        .site = setup.site, .keyring = setup.keyring, .keyring_site = setup.site};
    daemon->cbe_server = setup.cbe_server;
    return ok;
}

/* What happens once a second, and whenever the clock or the role has changed. */
static void maintain(void *owner)
{
    struct daemon *daemon = owner;

    delivery_tick(&daemon->delivery);
    if (daemon->node.role.stopping)
        return;
    clock_guard_tick(&daemon->delivery);
    if (daemon->node.role.state == NODE_ACTIVE) {
        progress_start_due(&daemon->progress);
        trigger_rounds_tick(&daemon->triggers);
        progress_save(&daemon->progress);
        key_maintenance_tick(&daemon->keys);
        replan_tick(&daemon->replans);
        reload_tick(daemon);
    }
    health_update(&daemon->health);
}

static void on_tick(void *owner)
{
    struct daemon *daemon = owner;

    maintain(daemon);
    sd_notify(0, "WATCHDOG=1");
    timer_by(&daemon->tick, clock_ms() + 1000 - clock_now_ms() % 1000);
}

static void answer_cbe(void *owner, const struct intake_answer *answer)
{
    char *cap = cap_answer(answer->alert, answer->status < 300, answer->note, clock_now());

    cbe_request_answer(owner, answer->status, cap);
    free(cap);
}

static void on_cbe_request(void *intake, struct cbe_request *request,
                           const struct client_config *client, struct buf body)
{
    intake_submit(intake, (struct sender){.client = client}, body, answer_cbe, request);
}

static void on_committed(void *owner, struct warning *warning, const struct site *site)
{
    struct daemon *daemon = owner;
    int64_t id = warning->id;

    /* A node that does not serve cannot know what the peers hold. */
    delivery_apply(&daemon->delivery, warning, !role_is_serving(&daemon->node.role));
    key_maintenance_request(&daemon->keys);
    if (site != daemon->transactions.site)
        replan_warning(&daemon->replans, id);
}

static void on_connection_lost(void *daemon)
{
    node_lose_store(&((struct daemon *)daemon)->node);
}

static void on_troubles_changed(void *daemon)
{
    health_update(&((struct daemon *)daemon)->health);
}

static void on_active(void *owner, const struct error *key_misfit)
{
    struct daemon *daemon = owner;

    if (key_misfit)
        health_note_reload(&daemon->health,
                           "this node's keys do not fit the store; mend that and reload",
                           key_misfit);
    key_maintenance_request(&daemon->keys);
    replan_all(&daemon->replans);
    maintain(daemon);
}

static bool owes_answers(void *daemon)
{
    return !TAILQ_EMPTY(&((struct daemon *)daemon)->confirmations.awaited);
}

static bool is_in_charge(void *daemon)
{
    return node_is_in_charge(&((struct daemon *)daemon)->node);
}

static void on_pdu(void *daemon, const struct peer *peer, const struct address *remote,
                   bool outgoing, const uint8_t *data, size_t len)
{
    trace_pdu(((struct daemon *)daemon)->admin, peer, remote, outgoing, data, len);
}

/* From the bottom up. Each part is given the parts below it that it uses. */
static void join_parts(struct daemon *d)
{
    struct transactions *transactions = &d->transactions;
    struct delivery *delivery = &d->delivery;

    transactions->role = &d->node.role;
    transactions->events =
        (struct transaction_events){on_committed, on_connection_lost, on_troubles_changed, d};
    d->network = network_new((struct peer_context){.base = d->base,
                                                   .progress = &d->confirmations.timer,
                                                   .trace = on_pdu,
                                                   .in_charge = is_in_charge,
                                                   .owner = d});
    delivery_init(delivery, d->network);
    d->keys = (struct key_maintenance){transactions, .network = d->network};
    d->progress =
        (struct progress_writer){transactions, delivery, &d->keys, .worker = d->admin_worker};
    d->replans = (struct replans){transactions, delivery, .worker = d->admin_worker};
    d->triggers = (struct trigger_rounds){transactions, .delivery = delivery};
    d->node =
        (struct node){transactions, delivery, &d->progress, .events = {on_active, owes_answers, d}};
    confirmations_init(&d->confirmations, delivery, &d->node.role, d->base);
    d->intake = (struct intake){d->base,  transactions, delivery,
                                &d->node, &d->progress, .confirmations = &d->confirmations};
    d->health = (struct health){transactions,
                                delivery,
                                &d->node,
                                &d->keys,
                                .cbe_server = d->cbe_server,
                                .shares = &d->intake.shares};
    d->admin_parts = (struct admin_parts){d->base,
                                          d->admin_worker,
                                          transactions,
                                          d->network,
                                          delivery,
                                          &d->progress,
                                          &d->keys,
                                          &d->node,
                                          &d->intake,
                                          &d->health,
                                          .reload = reload_start,
                                          .clock_moved = d->lab_clock ? maintain : NULL,
                                          .owner = d};
}

static bool open_ports(struct daemon *daemon, const struct config *config, struct error *err)
{
    if (!inbound_listen(daemon->network->context.inbound, config, err) ||
        !cbe_server_listen(daemon->cbe_server, daemon->base, on_cbe_request, &daemon->intake,
                           err) ||
        (config->metrics.len && !(daemon->metrics = metrics_listen(&daemon->admin_parts, err))))
        return false;
    daemon->admin = admin_open(&daemon->admin_parts, err);
    return daemon->admin != NULL;
}

static bool start(struct daemon *daemon, struct error *err)
{
    const struct site *site = daemon->transactions.site;

    daemon->base = event_base_new();
    if (!daemon->base)
        return fail(err, "cannot make an event loop");
    daemon->admin_worker = worker_new(daemon->base, err);
    timer_init(&daemon->tick, daemon->base, on_tick, daemon);
    join_parts(daemon);
    network_configure(daemon->network, site->config, planner_cells(site->planner), &site->areas,
                      site->peer_tls);
    return daemon->admin_worker && transactions_open(&daemon->transactions, daemon->base, err) &&
           node_start(&daemon->node, &daemon->keys, daemon->base, err) &&
           intake_start(&daemon->intake, err) && open_ports(daemon, site->config, err);
}

static void on_signal(evutil_socket_t signal, short what, void *owner)
{
    struct daemon *daemon = owner;

    (void)what;
    if (daemon->node.role.stopping)
        return;
    if (signal == SIGHUP)
        reload_start(daemon, "SIGHUP", NULL, NULL);
    else
        event_base_loopbreak(daemon->base);
}

static void await_workers(struct daemon *daemon)
{
    while (!intake_is_idle(&daemon->intake) || !worker_is_idle(daemon->admin_worker) ||
           !worker_is_idle(daemon->transactions.worker) ||
           !TAILQ_EMPTY(&daemon->delivery.snapshots))
        event_base_loop(daemon->base, EVLOOP_ONCE);
}

/* What is on air stays on air. Requests under way get their answers, and progress is saved. */
static void shut_down(struct daemon *daemon)
{
    sd_notify(0, "STOPPING=1");
    node_begin_stop(&daemon->node);
    await_workers(daemon);
    confirmations_check(&daemon->confirmations);
    members_tick(&daemon->node.members);
    progress_save(&daemon->progress);
    await_workers(daemon);
    node_stop(&daemon->node, daemon->base);
    event_base_loop(daemon->base, EVLOOP_NONBLOCK);
    await_workers(daemon);
    log_info("stopped");
}

static void announce(const struct daemon *daemon)
{
    const struct site *site = daemon->transactions.site;

    log_info("ready: CBEs on %s, %zu peer%s, %zu cells%s",
             address_label(&site->config->cbe.listen).text, site->config->peer_count,
             plural(site->config->peer_count), target_cell_count(planner_cells(site->planner)),
             daemon->node.role.state == NODE_ACTIVE ? "" : "; this node stands by");
    sd_notify(0, "READY=1");
}

/* It is ready only once it knows its role. */
static bool serve(struct daemon *daemon, struct error *err)
{
    replan_all(&daemon->replans);
    on_tick(daemon);
    while (daemon->node.startup == NODE_STARTING && !event_base_got_break(daemon->base))
        event_base_loop(daemon->base, EVLOOP_ONCE);
    if (daemon->node.startup == NODE_MISCONFIGURED)
        return fail(err, "%s", daemon->node.trouble.text);
    if (!event_base_got_break(daemon->base)) {
        announce(daemon);
        event_base_dispatch(daemon->base);
    }
    return true;
}

bool daemon_run(struct daemon *daemon, struct error *err)
{
    static const int signals[] = {SIGTERM, SIGINT, SIGHUP};
    struct event *events[ARRAY_LEN(signals)];

    if (!start(daemon, err))
        return false;
    for (size_t i = 0; i < ARRAY_LEN(signals); i++) {
        events[i] = evsignal_new(daemon->base, signals[i], on_signal, daemon);
        event_add(events[i], NULL);
    }

    bool ok = serve(daemon, err);

    shut_down(daemon);
    for (size_t i = 0; i < ARRAY_LEN(signals); i++)
        event_free(events[i]);
    return ok;
}

void daemon_free(struct daemon *daemon)
{
    if (daemon->network) {
        network_stop(daemon->network);
        delivery_free(&daemon->delivery);
        network_free(daemon->network);
    }
    admin_close(daemon->admin);
    metrics_close(daemon->metrics);
    cbe_server_free(daemon->cbe_server);
    intake_free(&daemon->intake);
    node_free(&daemon->node);
    progress_writer_free(&daemon->progress);
    key_maintenance_set_status(&daemon->keys, (struct key_status){0});
    free(daemon->replans.entries);
    transactions_free(&daemon->transactions);
    worker_free(daemon->admin_worker); /* which frees any earlier site */
    timer_free(&daemon->confirmations.timer);
    timer_free(&daemon->tick);
    if (daemon->base)
        event_base_free(daemon->base);
}
