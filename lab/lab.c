#include "lab/lab.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "base/mem.h"
#include "lab/handset.h"
#include "lab/peer.h"
#include "lab/phone.h"
#include "net/monotonic.h"

/* For a made-up cell: unlikely to be in a cell file. */
#define MADE_UP_AREA 65533
#define MADE_UP_ENB 900000

static struct cell_id made_up_cell(const struct lab *lab, const struct peer_config *peer)
{
    uint32_t number =
        (uint32_t)(config_find_peer(lab->config, peer->route) - lab->config->peers) + 1;
    struct cell_id id = {.rat = (uint8_t)role_of(peer)->rat,
                         .plmn = lab->config->plmns[0],
                         .area = MADE_UP_AREA,
                         .cell = number};

    if (id.rat == RAT_LTE) {
        id.node = MADE_UP_ENB + number;
        id.cell = id.node << 8 | 1;
    }
    return id;
}

static struct air *new_air(const struct lab *lab, const struct target *cells,
                           const struct peer_config *peer)
{
    for (size_t i = 0; i < cells->route_count; i++) {
        const struct target_route *route = &cells->routes[i];

        if (route->cell_count && strcmp(route->name, peer->route) == 0)
            return air_new(peer->route, route->cells, route->cell_count);
    }

    struct cell_id cell = made_up_cell(lab, peer);

    return air_new(peer->route, &cell, 1);
}

/* The members of a pool share theirs. */
static struct air *air_of(struct lab *lab, const struct target *cells,
                          const struct peer_config *peer)
{
    for (size_t i = 0; i < lab->air_count; i++)
        if (strcmp(lab->airs[i]->name, peer->route) == 0)
            return lab->airs[i];

    struct air *air = new_air(lab, cells, peer);

    *ARRAY_ADD(lab->airs, lab->air_count) = air;
    return air;
}

static bool is_played(const struct lab_options *options, const struct peer_config *peer)
{
    for (size_t i = 0; i < options->peer_name_count; i++)
        if (peer_is_named(peer, options->peer_names[i]))
            return true;
    return !options->peer_name_count;
}

static bool check_options(const struct config *config, const struct lab_options *options,
                          struct error *err)
{
    for (size_t i = 0; i < options->peer_name_count; i++)
        if (!config_find_peer(config, options->peer_names[i]))
            return fail(err, "the configuration has no peer or pool \"%s\"",
                        options->peer_names[i]);
    for (size_t i = 0; i < config->peer_count && !options->any_address; i++)
        if (is_played(options, &config->peers[i]) &&
            !peer_stays_on_loopback(config, &config->peers[i], err))
            return false;
    return config->peer_count || fail(err, "the configuration has no peer to play");
}

static void on_tick(evutil_socket_t fd, short what, void *lab)
{
    (void)fd, (void)what;
    lab_expire(lab);
}

struct lab *lab_new(struct event_base *base, const struct config *config,
                    const struct target *cells, const struct lab_options *options,
                    struct error *err)
{
    if (!check_options(config, options, err))
        return NULL;

    struct lab *lab = xcalloc(1, sizeof(*lab));
    struct timespec date;

    clock_gettime(CLOCK_REALTIME, &date);
    lab->clock_offset = (int64_t)date.tv_sec * 1000 + date.tv_nsec / 1000000 - monotonic_ms();
    lab->base = base;
    lab->config = config;
    lab->output = options->output;
    lab->tick = event_new(base, -1, EV_PERSIST, on_tick, lab);
    for (const struct peer_config *at = config->peers; at < config->peers + config->peer_count;
         at++)
        if (is_played(options, at))
            *ARRAY_ADD(lab->peers, lab->peer_count) = peer_new(lab, at, air_of(lab, cells, at));
    return lab;
}

bool lab_start(struct lab *lab, struct error *err)
{
    size_t cell_count = 0;

    for (size_t i = 0; i < lab->peer_count; i++)
        if (lab->peers[i]->power == POWER_NOT_YET && !peer_switch_on(lab->peers[i], err))
            return false;
    for (size_t i = 0; i < lab->air_count; i++)
        cell_count += lab->airs[i]->cell_count;
    event_add(lab->tick, &(struct timeval){1, 0});

    json_t *event = lab_event(lab, "ready");

    set_number(event, "peer_count", true, (int64_t)lab->peer_count);
    set_number(event, "cell_count", true, (int64_t)cell_count);
    output_event(&lab->output, event);
    return true;
}

void lab_free(struct lab *lab)
{
    if (!lab)
        return;
    for (size_t i = 0; i < lab->peer_count; i++)
        peer_free(lab->peers[i]);
    for (size_t i = 0; i < lab->air_count; i++)
        air_free(lab->airs[i]);
    free(lab->peers);
    free(lab->airs);
    while (lab->handset_count)
        handset_detach(lab->handsets[0]);
    while (lab->phone_count)
        phone_remove(lab->phones[0]);
    free(lab->handsets);
    free(lab->phones);
    if (lab->s1_capture)
        fclose(lab->s1_capture);
    archive_free(&lab->archive);
    keyring_free(&lab->file_keys);
    event_free(lab->tick);
    free(lab);
}

bool lab_load_trust(struct lab *lab, const char *path, struct error *err)
{
    struct trust trust = {0};

    if (!trust_load(path, &trust, err))
        return false;
    keyring_free(&lab->file_keys);
    lab->file_keys.trust = trust;
    for (size_t i = 0; i < lab->peer_count; i++)
        keyring_drop_verifier(&lab->peers[i]->keys);
    return true;
}

/* In a pool, a handset gets its keys from the MME that was updated last. */
struct trust lab_trust_on(const struct lab *lab, const struct air *air)
{
    const struct keyring *latest = &lab->file_keys;
    uint16_t control_id = lab->config->signing.control_id;

    for (size_t i = 0; i < lab->peer_count; i++)
        if (lab->peers[i]->air == air && lab->peers[i]->keys.update > latest->update)
            latest = &lab->peers[i]->keys;

    struct trust trust = keyring_trust(latest, &lab->file_keys.trust);

    trust.service_ids =
        (struct service_ids){control_id, control_id, control_id, lab->config->signing.companion_id};
    return trust;
}

bool lab_find_cell(const struct lab *lab, const char *label, struct camp *camp, struct error *err)
{
    for (size_t i = 0; i < lab->air_count; i++) {
        const struct air *air = lab->airs[i];

        for (const struct cell *cell = air->cells; cell < air->cells + air->cell_count; cell++) {
            *camp = (struct camp){air, cell};
            if (strcasecmp(cell_id_label(&cell->id).text, label) == 0)
                return true;
        }
    }
    return fail(err, "the lab has no cell \"%.80s\"; name a cell like %s", label,
                cell_id_label(&lab->airs[0]->cells[0].id).text);
}

int64_t lab_now(const struct lab *lab)
{
    return monotonic_ms() + lab->clock_offset;
}

void lab_expire(struct lab *lab)
{
    for (size_t i = 0; i < lab->peer_count; i++)
        peer_expire(lab->peers[i], lab_now(lab));
}

json_t *lab_event(const struct lab *lab, const char *kind)
{
    return json_pack("{ss,sI}", "event", kind, "time_ms", (json_int_t)lab_now(lab));
}
