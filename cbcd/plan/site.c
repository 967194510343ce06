#include "cbcd/plan/site.h"

#include <malloc.h>
#include <openssl/ssl.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/cells/cell_changes.h"
#include "cbcd/cells/cells.h"
#include "cbcd/runtime/clock.h"

#define SMALL_BLOCK (256 * 1024)
#define KEPT_OCTETS (32 * 1024 * 1024)
#define LOSS_ALARM_SECONDS 86400

const struct trust *site_signer(const struct site *site, const struct client_config *client)
{
    return &site->signers[client - site->config->cbe.clients];
}

const struct client_config *site_pkid_owner(const struct site *site, unsigned pkid)
{
    for (size_t i = 0; i < site->config->cbe.client_count; i++)
        for (size_t n = 0; n < site->signers[i].key_count; n++)
            if (site->signers[i].keys[n].pkid == pkid)
                return &site->config->cbe.clients[i];
    return NULL;
}

/* A handset finds a key by its PKID alone, and a message by its code alone. */
static bool check_signer(const struct site *site, const struct client_config *client,
                         struct error *err)
{
    const struct trust *trust = site_signer(site, client);

    for (size_t i = 0; i < trust->key_count; i++)
        if (site_pkid_owner(site, trust->keys[i].pkid) != client)
            return fail(err, "%s: another CBE has PKID %u too; give each key its own",
                        client->trust, trust->keys[i].pkid);
    for (const struct client_config *other = site->config->cbe.clients; other < client; other++)
        if (other->trust && other->message_codes.first <= client->message_codes.last &&
            client->message_codes.first <= other->message_codes.last)
            return fail(err, "the message_codes of CBEs %s and %s overlap", other->name,
                        client->name);
    return true;
}

static bool load_signers(struct site *site, struct error *err)
{
    const struct config *config = site->config;

    for (size_t i = 0; i < config->cbe.client_count; i++) {
        const struct client_config *client = &config->cbe.clients[i];
        struct trust trust;

        if (!client->trust)
            continue;
        if (!trust_load(client->trust, &trust, err))
            return false;
        site->signers[i] = trust;
        if (!check_signer(site, client, err))
            return false;
    }
    return true;
}

static bool load_peer_tls(struct site *site, struct error *err)
{
    for (size_t i = 0; i < site->config->peer_count; i++) {
        const struct peer_config *peer = &site->config->peers[i];

        if (peer->tls.ca && !(site->peer_tls[i] = mtls_context(&peer->tls, err)))
            return fail_within(err, "peer %s", peer->name);
    }
    return true;
}

/* A cell that no request can reach is a mistake to be found now, not during an earthquake. */
static bool check_nr_cells(const struct site *site, struct error *err)
{
    const struct target *listed = planner_cells(site->planner);

    for (size_t i = 0; i < listed->route_count; i++) {
        const struct target_route *route = &listed->routes[i];

        if (route->cell_count && route->cells[route->cell_count - 1].rat == RAT_NR &&
            !config_find_peer(site->config, route->name)->is_5gs)
            return fail(err,
                        "%s: %s has NR cells, which only an AMF or a PWS-IWF can reach; give it "
                        "protocol = \"n50\" or pws_iwf = true",
                        site->config->cells, route->name);
    }
    return true;
}

/*
 * Tables that grow in the heap are copied under a lock that the event loop needs too, so while they
 * load they are mapped apart. Afterwards freed memory is kept, or each alert would fault it in
 * anew.
 */
static void tune_heap(bool loading)
{
    mallopt(M_MMAP_THRESHOLD, loading ? SMALL_BLOCK : KEPT_OCTETS);
    mallopt(M_TRIM_THRESHOLD, KEPT_OCTETS);
}

struct site *site_load(const char *config_path, struct error *err)
{
    struct config *config = config_load(config_path, err);

    if (!config)
        return NULL;

    struct site *site = xcalloc(1, sizeof(*site));

    *site = (struct site){.config = config,
                          .signers = xcalloc(config->cbe.client_count, sizeof(*site->signers)),
                          .peer_tls = xcalloc(config->peer_count, sizeof(SSL_CTX *)),
                          .holders = 1};
    tune_heap(true);
    if (load_signers(site, err) && load_peer_tls(site, err))
        site->planner = planner_load(config, err);
    if (site->planner)
        site->areas = area_sizes_of(planner_cells(site->planner));
    tune_heap(false);
    if (site->planner && check_nr_cells(site, err)) {
        cell_findings_log(&planner_cell_file(site->planner)->findings, config->cells);
        return site;
    }
    site_release(site);
    return NULL;
}

struct site *site_hold(struct site *site)
{
    site->holders++;
    return site;
}

static void free_site(void *job)
{
    struct site *site = job;

    for (size_t i = 0; site->signers && i < site->config->cbe.client_count; i++)
        trust_free(&site->signers[i]);
    for (size_t i = 0; i < site->config->peer_count; i++)
        SSL_CTX_free(site->peer_tls[i]);
    free(site->peer_tls);
    free(site->signers);
    planner_free(site->planner);
    config_free(site->config);
    free(site->areas.areas);
    free(site);
}

void site_release(struct site *site)
{
    while (site && --site->holders == 0) {
        struct site *before_loss = site->before_loss;

        if (site->freed_by)
            worker_add(site->freed_by, free_site, NULL, site);
        else
            free_site(site);
        site = before_loss;
    }
}

bool site_has_lost_cells(const struct site *site)
{
    return site->before_loss && clock_now() < site->lost_at + LOSS_ALARM_SECONDS;
}

struct site *site_hold_baseline(struct site *current)
{
    return site_hold(site_has_lost_cells(current) ? current->before_loss : current);
}

void site_compare_cells(struct site *fresh, const struct site *baseline)
{
    struct cell_changes changes;

    cell_changes_find(planner_cell_file(baseline->planner), planner_cell_file(fresh->planner),
                      &changes);
    cell_changes_check(&changes, &fresh->loss);
    free(changes.routes);
}

void site_note_loss(struct site *fresh, struct site *baseline)
{
    /* The baseline's own alarm is over, and its earlier site need not be kept with it. */
    site_release(baseline->before_loss);
    baseline->before_loss = NULL;
    fresh->lost_at = clock_now();
    if (*fresh->loss.text)
        fresh->before_loss = site_hold(baseline);
}
