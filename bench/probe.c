/*
 * bench-probe CONFIG times what Python cannot: the baselines, and the choice of cells. Each line of
 * its input is one of the trials below with its argument, and gets a line of JSON.
 */
#include <inttypes.h>
#include <netinet/tcp.h>
#include <openssl/crypto.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/mem.h"
#include "cbcd/keys/keyring.h"
#include "cbcd/plan/plan.h"
#include "cbcd/store/schema.h"
#include "net/socket.h"
#include "signer/sign.h"

#define WHOLE_LOG (5 * 1024 * 1024) /* more than SQLite lets its log hold */

static struct config *config;
static struct error err;

static void must(bool done)
{
    if (done)
        return;
    fprintf(stderr, "bench-probe: %s\n", err.text);
    exit(EXIT_FAILURE);
}

static void must_call(bool done, const char *call)
{
    must(done || fail(&err, "%s: %s", call, strerror(errno)));
}

/* The clock of the kernel's receive timestamps. */
static int64_t now_ns(void)
{
    struct timespec now;

    clock_gettime(CLOCK_REALTIME, &now);
    return now.tv_sec * INT64_C(1000000000) + now.tv_nsec;
}

static void tell(int64_t began_ns, size_t count)
{
    printf("{\"began_ns\": %" PRId64 ", \"ended_ns\": %" PRId64 ", \"count\": %zu}\n", began_ns,
           now_ns(), count);
}

static int *connect_to_peers(void)
{
    int *sockets = xcalloc(config->peer_count, sizeof(*sockets));

    for (size_t i = 0; i < config->peer_count; i++) {
        const struct address *address = config->peers[i].connect.items;

        sockets[i] = socket(address->any.sa_family, SOCK_STREAM, 0);
        must_call(sockets[i] >= 0 && socket_set(sockets[i], SOL_TCP, TCP_NODELAY, 1) &&
                      connect(sockets[i], &address->any, address->len) == 0,
                  "connect");
    }
    return sockets;
}

/* Writes a PDU, given in hex, to every peer on a connection that is open, and awaits the answers.
 */
static void try_writes(const char *hex)
{
    static int *sockets;
    long len = 0;
    uint8_t *pdu = OPENSSL_hexstr2buf(hex, &len);
    uint8_t answer[4096];

    if (!sockets)
        sockets = connect_to_peers();

    int64_t began = now_ns();

    for (size_t i = 0; i < config->peer_count; i++)
        must_call(send(sockets[i], pdu, (size_t)len, 0) == len, "send");
    for (size_t i = 0; i < config->peer_count; i++)
        must_call(recv(sockets[i], answer, sizeof(answer), 0) > 0, "recv");
    tell(began, config->peer_count);
    OPENSSL_free(pdu);
}

static void commit_row(struct db *db, size_t octets)
{
    static int64_t number;
    void *blank = xcalloc(octets, 1);

    db_begin(db);
    db_run(db, "INSERT INTO bodies VALUES ($1, $2)", ARGS(INT(++number), BLOB(blank, octets)));
    must(db_commit(db, &err));
    free(blank);
}

/* Commits one small row to a store, which must not be the daemon's. */
static void try_commit(const char *location)
{
    static struct db *db;

    if (!db) {
        must((db = store_open(location, DB_OWN, &err)));
        commit_row(db, WHOLE_LOG); /* a log that is still growing would make the baseline slower */
    }

    int64_t began = now_ns();

    commit_row(db, 1);
    tell(began, 1);
}

/* Signs a page that many times with the site's key. */
static void try_signatures(const char *times)
{
    static struct keyring *keyring;
    const struct sign_terms terms = {.now = time(NULL), .content_expiry = time(NULL) + 3600};
    const struct cbs_message message = {.content = {.page_count = 1, .pages[0].length = 82}};
    struct signature signature;
    size_t count = strtoul(times, NULL, 10);

    if (!keyring)
        must((keyring = keyring_load(config, &err)));

    int64_t began = now_ns();

    for (size_t i = 0; i < count; i++)
        must(sign_message(keyring->keys[0], &terms, &message, &signature, &err));
    tell(began, count);
}

/* Plans an alert as the daemon does, and counts the cells that were chosen. */
static void try_plan(const char *cap)
{
    static struct planner *planner;
    struct cap_alert *alert = cap_parse((const uint8_t *)cap, strlen(cap), &err);
    struct plan plan;

    must(alert && (planner || (planner = planner_load(config, &err))));

    int64_t began = now_ns();

    must(plan_make(planner, config->cbe.clients, alert, time(NULL), &plan, &err));
    tell(began, plan.message_count ? target_cell_count(&plan.messages->target) : 0);
    plan_free(&plan);
    cap_free(alert);
}

static void run_trial(const char *name, const char *argument)
{
    static const struct {
        const char *name;
        void (*run)(const char *argument);
    } trials[] = {
        {"writes", try_writes},
        {"commit", try_commit},
        {"signatures", try_signatures},
        {"plan", try_plan},
    };
    size_t i = 0;

    while (i < ARRAY_LEN(trials) && strcmp(trials[i].name, name) != 0)
        i++;
    must((i < ARRAY_LEN(trials) && argument) || fail(&err, "\"%s\" is no trial", name));
    trials[i].run(argument);
}

int main(int argc, char **argv)
{
    char *line = NULL;
    size_t room = 0;

    must(argc == 2 || fail(&err, "usage: bench-probe CONFIG"));
    must((config = config_load(argv[1], &err)));
    cap_init();
    setvbuf(stdout, NULL, _IOLBF, 0);
    puts("{}");
    while (getline(&line, &room, stdin) > 0) {
        char *rest = line;
        const char *name = strsep(&rest, " \n");

        run_trial(name, strsep(&rest, "\n"));
    }
    free(line);
    return EXIT_SUCCESS;
}
