#include "cbcd/daemon.h"

#include <signal.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/intake.h"
#include "cbcd/keeper.h"
#include "cbcd/store/schema.h"
#include "cbcd/watch.h"

/* A cell that no request can reach is a mistake to be found now, not during an earthquake. */
static bool check_nr_cells(const struct daemon *daemon, struct error *err)
{
    const struct target *listed = planner_cells(daemon->planner);

    for (size_t i = 0; i < listed->route_count; i++) {
        const struct target_route *route = &listed->routes[i];

        if (route->cell_count && route->cells[route->cell_count - 1].rat == RAT_NR &&
            !config_find_peer(daemon->config, route->name)->pws_iwf)
            return fail(err,
                        "%s: %s has NR cells, which only a PWS-IWF can reach; if it is one, give "
                        "it pws_iwf = true",
                        daemon->config->cells, route->name);
    }
    return true;
}

bool daemon_load(struct daemon *daemon, const char *config_path, struct error *err)
{
    cap_init();
    daemon->config = config_load(config_path, err);
    if (daemon->config)
        daemon->keyring = keyring_load(daemon->config, err);
    if (daemon->keyring)
        daemon->cbe_server = cbe_server_new(daemon->config, err);
    if (daemon->cbe_server)
        daemon->planner = planner_load(daemon->config, err);
    return daemon->planner && check_nr_cells(daemon, err);
}

bool daemon_check_store(const struct daemon *daemon, struct error *err)
{
    struct db *db = store_open(daemon->config->store, DB_PEEK, err);

    if (!db)
        return false;
    db_begin_reading(db);

    bool known = keyring_check(daemon->keyring, store_is_empty(db) ? NULL : db, err);
    bool ok = db_rollback(db, err) && known;

    store_close(db);
    return ok;
}

static void recover_warnings(struct daemon *daemon)
{
    struct id_list open = store_open_warnings(daemon->db);

    for (size_t i = 0; i < open.count; i++) {
        struct warning *warning = store_load_warning(daemon->db, open.ids[i], OPEN_MESSAGES);

        if (warning && !daemon->db->failed)
            air_apply(&daemon->air, warning, true);
        else
            warning_free(warning);
    }
    free(open.ids);
}

static bool recover(struct daemon *daemon, struct error *err)
{
    daemon->db = store_open(daemon->config->store, DB_OWN, err);
    if (!daemon->db)
        return false;
    db_begin(daemon->db);

    bool known = keyring_check(daemon->keyring, daemon->db, err);

    if (known) {
        keyring_enroll(daemon->keyring, daemon->db, clock_now());
        recover_warnings(daemon);
    }
    for (size_t i = 0; i < daemon->config->peer_count; i++)
        extension_restore(&daemon->network->peers[i],
                          store_plain_since(daemon->db, daemon->config->peers[i].name));
    return db_commit(daemon->db, err) && known;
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
    intake_submit(owner, client, body, answer_cbe, request);
}

static void on_progress(void *owner)
{
    watches_check(owner);
}

static void on_tick(void *owner)
{
    struct daemon *daemon = owner;

    keeper_tick(daemon);
    timer_by(&daemon->tick, clock_ms() + 1000 - clock_now_ms() % 1000);
}

static bool start(struct daemon *daemon, struct error *err)
{
    struct worker **workers[] = {&daemon->fast_lane, &daemon->bulk_lane, &daemon->store_worker};

    daemon->base = event_base_new();
    if (!daemon->base)
        return fail(err, "cannot make an event loop");
    TAILQ_INIT(&daemon->watches);
    timer_init(&daemon->progress, daemon->base, on_progress, daemon);
    timer_init(&daemon->tick, daemon->base, on_tick, daemon);
    daemon->network = network_new(daemon->config, planner_cells(daemon->planner), daemon->base,
                                  &daemon->progress);
    air_init(&daemon->air, daemon->network);
    if (!recover(daemon, err))
        return false;
    for (size_t i = 0; i < ARRAY_LEN(workers); i++)
        if (!(*workers[i] = worker_new(daemon->base, err)))
            return false;
    if (!network_start(daemon->network, err) ||
        !cbe_server_listen(daemon->cbe_server, daemon->base, on_cbe_request, daemon, err))
        return false;
    daemon->admin = admin_open(daemon, err);
    return daemon->admin != NULL;
}

static void on_signal(evutil_socket_t signal, short what, void *owner)
{
    struct daemon *daemon = owner;

    (void)what;
    if (signal == SIGHUP)
        log_warning("SIGHUP changes nothing; restart cbcd to load a new configuration");
    else
        event_base_loopbreak(daemon->base);
}

static void await_workers(struct daemon *daemon)
{
    while (!worker_is_idle(daemon->fast_lane) || !worker_is_idle(daemon->bulk_lane) ||
           !worker_is_idle(daemon->store_worker))
        event_base_loop(daemon->base, EVLOOP_ONCE);
}

/* What is on air stays on air. Requests under way get their answers, and progress is saved. */
static void wind_down(struct daemon *daemon)
{
    sd_notify(0, "STOPPING=1");
    daemon->stopping = true;
    await_workers(daemon);
    watches_check(daemon);
    keeper_save(daemon);
    await_workers(daemon);
    event_base_loop(daemon->base, EVLOOP_NONBLOCK);
    await_workers(daemon);
    log_info("stopped");
}

static void serve(struct daemon *daemon)
{
    static const int signals[] = {SIGTERM, SIGINT, SIGHUP};
    struct event *events[ARRAY_LEN(signals)];

    for (size_t i = 0; i < ARRAY_LEN(signals); i++) {
        events[i] = evsignal_new(daemon->base, signals[i], on_signal, daemon);
        event_add(events[i], NULL);
    }
    on_tick(daemon);
    log_info("ready: CBEs on %s, %zu peer%s, %zu cells",
             address_label(&daemon->config->cbe.listen).text, daemon->config->peer_count,
             plural(daemon->config->peer_count), target_cell_count(planner_cells(daemon->planner)));
    sd_notify(0, "READY=1");
    event_base_dispatch(daemon->base);
    wind_down(daemon);
    for (size_t i = 0; i < ARRAY_LEN(signals); i++)
        event_free(events[i]);
}

bool daemon_run(struct daemon *daemon, struct error *err)
{
    if (!start(daemon, err))
        return false;
    serve(daemon);
    return true;
}

void daemon_free(struct daemon *daemon)
{
    if (daemon->network) {
        network_stop(daemon->network);
        air_free(&daemon->air);
        network_free(daemon->network);
    }
    admin_close(daemon->admin);
    cbe_server_free(daemon->cbe_server);
    worker_free(daemon->fast_lane);
    worker_free(daemon->bulk_lane);
    worker_free(daemon->store_worker);
    timer_free(&daemon->progress);
    timer_free(&daemon->tick);
    if (daemon->base)
        event_base_free(daemon->base);
    store_close(daemon->db);
    keyring_free(daemon->keyring);
    if (daemon->planner)
        planner_free(daemon->planner);
    config_free(daemon->config);
}
