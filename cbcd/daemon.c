#include "cbcd/daemon.h"

#include <signal.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/fellows.h"
#include "cbcd/intake.h"
#include "cbcd/keeper.h"
#include "cbcd/reload.h"
#include "cbcd/store/schema.h"
#include "cbcd/watch.h"

bool setup_load(const char *config_path, struct setup *setup, struct error *err)
{
    *setup = (struct setup){.site = site_load(config_path, err)};
    if (setup->site)
        setup->keyring = keyring_load(setup->site->config, err);
    if (setup->keyring)
        setup->cbe_server = cbe_server_new(setup->site->config, err);
    return setup->cbe_server != NULL;
}

void setup_free(struct setup *setup)
{
    cbe_server_free(setup->cbe_server);
    keyring_free(setup->keyring);
    site_release(setup->site);
}

bool daemon_load(struct daemon *daemon, struct error *err)
{
    struct setup setup;

    cap_init();

    bool ok = setup_load(daemon->config_path, &setup, err);

    daemon->keyring_site = daemon->site = setup.site;
    daemon->keyring = setup.keyring;
    daemon->cbe_server = setup.cbe_server;
    return ok;
}

struct peer *daemon_find_peer(const struct daemon *daemon, const char *name)
{
    const struct peer_config *found = config_find_peer(daemon->site->config, name);

    return found ? daemon->network->peers[found - daemon->site->config->peers] : NULL;
}

static void answer_cbe(void *owner, const struct intake_answer *answer)
{
    char *cap = cap_answer(answer->alert, answer->status < 300, answer->note, clock_now());

    cbe_request_answer(owner, answer->status, cap);
    free(cap);
}

static void on_cbe_request(void *owner, struct cbe_request *request,
                           const struct client_config *client, struct buf body)
{
    intake_submit(owner, (struct sender){.client = client}, body, answer_cbe, request);
}

static void on_progress(void *owner)
{
    watches_check(owner);
}

static void on_tick(void *owner)
{
    struct daemon *daemon = owner;

    keeper_tick(daemon);
    sd_notify(0, "WATCHDOG=1");
    timer_by(&daemon->tick, clock_ms() + 1000 - clock_now_ms() % 1000);
}

static bool open_doors(struct daemon *daemon, struct error *err)
{
    const struct config *config = daemon->site->config;

    if (!inbound_listen(daemon->network->around.inbound, config, err) ||
        !cbe_server_listen(daemon->cbe_server, daemon->base, on_cbe_request, daemon, err) ||
        (config->metrics.len && !metrics_listen(daemon, err)))
        return false;
    daemon->admin = admin_open(daemon, err);
    return daemon->admin != NULL;
}

static bool start(struct daemon *daemon, struct error *err)
{
    struct worker **workers[] = {&daemon->fast_lane, &daemon->bulk_lane, &daemon->office,
                                 &daemon->store_worker};

    daemon->base = event_base_new();
    if (!daemon->base)
        return fail(err, "cannot make an event loop");
    TAILQ_INIT(&daemon->watches);
    timer_init(&daemon->progress, daemon->base, on_progress, daemon);
    timer_init(&daemon->tick, daemon->base, on_tick, daemon);
    daemon->network = network_new((struct surroundings){.base = daemon->base,
                                                        .progress = &daemon->progress,
                                                        .trace = trace_pdu,
                                                        .in_charge = node_is_in_charge,
                                                        .owner = daemon});
    network_configure(daemon->network, daemon->site->config, planner_cells(daemon->site->planner),
                      &daemon->site->areas);
    air_init(&daemon->air, daemon->network);
    if (!node_start(daemon, err))
        return false;
    for (size_t i = 0; i < ARRAY_LEN(workers); i++)
        if (!(*workers[i] = worker_new(daemon->base, err)))
            return false;
    worker_warm_up(daemon->store_worker); /* an ETWS may have to wait for a commit of megabytes */
    return open_doors(daemon, err);
}

static void on_signal(evutil_socket_t signal, short what, void *owner)
{
    struct daemon *daemon = owner;

    (void)what;
    if (daemon->stopping)
        return;
    if (signal == SIGHUP)
        reload_start(daemon, "SIGHUP", NULL, NULL);
    else
        event_base_loopbreak(daemon->base);
}

static void await_workers(struct daemon *daemon)
{
    while (!worker_is_idle(daemon->fast_lane) || !worker_is_idle(daemon->bulk_lane) ||
           !worker_is_idle(daemon->office) || !worker_is_idle(daemon->store_worker))
        event_base_loop(daemon->base, EVLOOP_ONCE);
}

/* What is on air stays on air. Requests under way get their answers, and progress is saved. */
static void wind_down(struct daemon *daemon)
{
    sd_notify(0, "STOPPING=1");
    daemon->stopping = true;
    await_workers(daemon);
    watches_check(daemon);
    handover_tick(daemon);
    keeper_save(daemon);
    await_workers(daemon);
    node_stop(daemon);
    event_base_loop(daemon->base, EVLOOP_NONBLOCK);
    await_workers(daemon);
    log_info("stopped");
}

static void announce(const struct daemon *daemon)
{
    const struct config *config = daemon->site->config;

    log_info("ready: CBEs on %s, %zu peer%s, %zu cells%s", address_label(&config->cbe.listen).text,
             config->peer_count, plural(config->peer_count),
             target_cell_count(planner_cells(daemon->site->planner)),
             daemon->node.state == NODE_ACTIVE ? "" : "; this node stands by");
    sd_notify(0, "READY=1");
}

/* It is ready only once it knows its role. */
static bool serve(struct daemon *daemon, struct error *err)
{
    on_tick(daemon);
    while (!daemon->node.settled && !event_base_got_break(daemon->base))
        event_base_loop(daemon->base, EVLOOP_ONCE);
    if (daemon->node.misconfigured)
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

    wind_down(daemon);
    for (size_t i = 0; i < ARRAY_LEN(signals); i++)
        event_free(events[i]);
    return ok;
}

void daemon_free(struct daemon *daemon)
{
    if (daemon->network) {
        network_stop(daemon->network);
        air_free(&daemon->air);
        network_free(daemon->network);
    }
    admin_close(daemon->admin);
    metrics_close(daemon->metrics);
    cbe_server_free(daemon->cbe_server);
    worker_free(daemon->fast_lane);
    worker_free(daemon->bulk_lane);
    worker_free(daemon->office);
    worker_free(daemon->store_worker);
    node_free(&daemon->node);
    timer_free(&daemon->progress);
    timer_free(&daemon->tick);
    if (daemon->base)
        event_base_free(daemon->base);
    store_close(daemon->db);
    keyring_free(daemon->keyring);
    site_release(daemon->site);
    keeper_free(daemon);
    free(daemon->replans.entries);
    rates_free(&daemon->rates);
    free(daemon->steward.health.keys);
}
