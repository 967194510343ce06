#include "cbcd/admin/health.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/delivery/alarms.h"
#include "cbcd/ledger/rights.h"
#include "cbcd/ledger/room.h"
#include "cbcd/maintenance/clock_guard.h"
#include "cbcd/runtime/logging.h"

#define DAY 86400
#define EXPIRY_NOTICE (30 * DAY) /* how long before a key or a certificate ends that is told */
#define NSUC_ALARM (NSUC_LAST / 5 * 4)
#define EXCESS_SECONDS 600
#define LISTED_IDS_OCTETS 200
#define UNPUBLISHED_ALARM 200 /* a handset tries 256 for the Rel-8 IE */

static bool check_empty(const struct error *trouble, struct error *err)
{
    return !*trouble->text || fail(err, "%s", trouble->text);
}

static bool check_store(const struct health *health, struct error *err)
{
    return check_empty(&health->transactions->store_failure, err);
}

static bool check_signing(const struct health *health, struct error *err)
{
    return check_empty(&health->transactions->signing_failure, err);
}

static bool check_serials(const struct health *health, struct error *err)
{
    return clock_now() >= health->transactions->codes_ran_out_at + DAY ||
           fail(err,
                "the serial numbers of identifier %u ran out within 24 hours, so the oldest "
                "message code was taken again",
                health->transactions->crowded_id);
}

static bool check_cbe_shares(const struct health *health, struct error *err)
{
    return clock_now() >= health->shares->excess_at + EXCESS_SECONDS ||
           fail(err, "%s", health->shares->excess.text);
}

bool check_cbes_listed(const struct health *health, struct error *err)
{
    const struct open_warning *warning;
    struct buf names = {0};

    TAILQ_FOREACH (warning, &health->delivery->warnings, next)
        if (rights_are_withdrawn(health->transactions->site->config, warning->record) &&
            warning_is_running(warning->record, clock_now()))
            buf_printf(&names, "%swarning %" PRId64 " of %s", names.len ? ", " : "",
                       warning->record->id, warning->record->cbe);

    bool ok = !names.len || fail(err,
                                 "a CBE that is no longer configured has left warnings that only "
                                 "`cbcctl warning cancel` can end early: %s",
                                 (char *)names.data);

    buf_free(&names);
    return ok;
}

static bool check_message_room(const struct health *health, struct error *err)
{
    const struct open_warning *warning;
    int64_t now = clock_now();
    size_t running = 0;

    TAILQ_FOREACH (warning, &health->delivery->warnings, next)
        for (size_t i = 0; i < warning->record->message_count; i++)
            running += message_is_running(warning->record->messages[i], now) &&
                       !message_is_trigger(warning->record->messages[i]);
    return running < ROOM_MAX_RUNNING ||
           fail(err,
                "%zu messages are live or waiting, so only ETWS, 4370 and the operator's warnings "
                "are taken; see `cbcctl warning list`, and cancel some",
                running);
}

static bool check_restored(const struct health *health, struct error *err)
{
    return clock_now() >= health->transactions->store_was_behind_at + DAY ||
           fail(err,
                "the store was restored, or is older than one that ran here, so peers may hold "
                "warnings that cbcd does not know; see `cbcctl warning list` and `cbcctl key "
                "list`, and clear the peers with `cbcctl peer reset`");
}

static bool check_suspended(const struct health *health, struct error *err)
{
    const struct open_warning *open;
    struct buf ids = {0};

    TAILQ_FOREACH (open, &health->delivery->warnings, next)
        if (open->record->suspended && warning_is_running(open->record, clock_now()) &&
            open->record->messages[0]->role != ROLE_SERVICE && ids.len < LISTED_IDS_OCTETS)
            buf_printf(&ids, "%s%" PRId64, ids.len ? ", " : "", open->record->id);

    bool ok = !ids.len ||
              fail(err,
                   "the store has lost changes, so these warnings may have been ended, and are not "
                   "written to any peer until `cbcctl warning resume` or `warning cancel`: %s",
                   (char *)ids.data);

    buf_free(&ids);
    return ok;
}

static bool check_damage(const struct health *health, struct error *err)
{
    return clock_now() >= health->transactions->damage_found_at + DAY ||
           fail(err, "in the store, %s", health->transactions->damage.text);
}

static bool check_reserve(const struct health *health, struct error *err)
{
    return reserve_check(health->transactions->reserve, err);
}

static bool check_log(const struct health *health, struct error *err)
{
    (void)health;
    return !logging_is_dropping() ||
           fail(err, "nothing reads the log, and %" PRIu64 " lines have been dropped",
                logging_dropped());
}

static bool check_reload(const struct health *health, struct error *err)
{
    return check_empty(&health->reload_failure, err);
}

static const struct key_summary *key_in(const struct health *health, enum key_state state)
{
    return key_status_find(&health->keys->status, state);
}

static const char *advice_on_keys(const struct health *health)
{
    const struct key_summary *next = key_in(health, KEY_NEXT);

    if (!next)
        return "make a next key with `cbcctl key generate`";
    return next->published < 0 ? "publish the next key with `cbcctl key export`"
                               : "the next key is ready; `cbcctl key roll` says what it waits for";
}

static bool check_loaded(const struct key_summary *key, struct error *err)
{
    return !key || key->at_hand ||
           fail(err,
                "the %s key, PKID %u, could not be loaded; mend its file and reload, or revoke it",
                key_state_name(key->state), key->pkid);
}

static bool check_keys(const struct health *health, struct error *err)
{
    if (health->keys->status.known && !key_in(health, KEY_CURRENT))
        return fail(err, "no key can sign; make one with `cbcctl key generate`");
    return check_loaded(key_in(health, KEY_CURRENT), err) &&
           check_loaded(key_in(health, KEY_NEXT), err);
}

static bool check_nsuc(const struct health *health, struct error *err)
{
    const struct key_summary *key = key_in(health, KEY_CURRENT);

    return !key || key->next_nsuc < NSUC_ALARM ||
           fail(err, "the current key is at NSUC %u of %d; %s", key->next_nsuc, NSUC_LAST,
                advice_on_keys(health));
}

static bool check_published(const struct health *health, struct error *err)
{
    const struct key_summary *key = key_in(health, KEY_CURRENT);

    return !key || (key->published >= 0 && key->next_nsuc - key->published < UNPUBLISHED_ALARM) ||
           fail(err,
                "handsets have not been told of PKID %u%s; hand out `cbcctl key export`, or "
                "turn on test messages or key updates",
                key->pkid, key->published < 0 ? "" : " since its NSUC was 200 lower");
}

static bool check_key_lifetime(const struct health *health, struct error *err)
{
    const struct key_summary *key = key_in(health, KEY_CURRENT);

    return !key || key->rolls == NEVER ||
           key->rolls - clock_now() > MIN(EXPIRY_NOTICE, (key->rolls - key->since) / 5) ||
           fail(err, "the life of PKID %u ends at %s; %s", key->pkid, text_of_time(key->rolls).text,
                advice_on_keys(health));
}

static bool check_certificates(const struct health *health, struct error *err)
{
    const struct key_summary *key = key_in(health, KEY_CURRENT);
    int64_t quorum = health->keys->status.quorum_certified_until;
    int64_t until =
        MIN(key && key->certified_until ? key->certified_until : NEVER, quorum ? quorum : NEVER);

    return until - clock_now() > EXPIRY_NOTICE ||
           fail(err, "the certificate of %s runs out at %s; get another with `cbcctl ca request`",
                until == quorum ? "a key of the quorum" : "the current key",
                text_of_time(until).text);
}

static bool check_tls(const struct health *health, struct error *err)
{
    const struct config *config = health->transactions->site->config;
    const char *soonest = config->cbe.certificate;
    int64_t expiry = cbe_server_expiry(health->cbe_server, NULL);

    for (size_t i = 0; i < config->cbe.client_count; i++) {
        int64_t own = cbe_server_expiry(health->cbe_server, &config->cbe.clients[i]);

        soonest = own < expiry ? config->cbe.clients[i].certificate : soonest;
        expiry = MIN(expiry, own);
    }
    return expiry - clock_now() > EXPIRY_NOTICE ||
           fail(err, "%s is valid only until %s; renew it and reload", soonest,
                text_of_time(expiry).text);
}

static bool check_service(const struct health *health, struct error *err)
{
    return clock_now() >= health->keys->service_failed_until ||
           fail(err, "a scheduled service message cannot be sent: %s",
                health->keys->service_failure.text);
}

static bool check_clock(const struct health *health, struct error *err)
{
    long long step = clock_step();

    return !clock_guard_is_holding(health->delivery) ||
           fail(err,
                "the system's clock has stepped %lld s %s, and cbcd keeps its own time while "
                "warnings run, but writes none again that has expired by either; correct the "
                "clock, or if it is right, have a CBE send anything",
                (MAX(step, -step) + 500) / 1000, step > 0 ? "forward" : "back");
}

static bool check_database(const struct health *health, struct error *err)
{
    return !health->node->hazard || fail(err, "PostgreSQL: %s", health->node->hazard);
}

static bool check_nodes(const struct health *health, struct error *err)
{
    return check_empty(&health->node->trouble, err) && members_check(&health->node->members, err);
}

static bool check_cells(const struct health *health, struct error *err)
{
    return !site_has_lost_cells(health->transactions->site) ||
           fail(err,
                "after a reload %s; warnings for an area miss those cells, so check the cell file "
                "and reload",
                health->transactions->site->loss.text);
}

static bool check_writes(const struct health *health, struct error *err)
{
    return delivery_check_writes(health->delivery, err);
}

static bool check_stops(const struct health *health, struct error *err)
{
    return delivery_check_stops(health->delivery, err);
}

/* An alarm is raised while its check fails. docs/operations.md gives the cure for each. */
static const struct {
    const char *name;
    bool (*check)(const struct health *health, struct error *err);
} alarms[] = {
    {"store", check_store},
    {"signing", check_signing},
    {"serial-numbers", check_serials},
    {"messages", check_message_room},
    {"cbe-share", check_cbe_shares},
    {"cbe-unlisted", check_cbes_listed},
    {"restored", check_restored},
    {"suspended", check_suspended},
    {"damaged", check_damage},
    {"reserve", check_reserve},
    {"log", check_log},
    {"reload", check_reload},
    {"no-key", check_keys},
    {"nsuc", check_nsuc},
    {"nsuc-unpublished", check_published},
    {"key-lifetime", check_key_lifetime},
    {"certificate", check_certificates},
    {"tls-certificate", check_tls},
    {"service-message", check_service},
    {"clock", check_clock},
    {"database", check_database},
    {"nodes", check_nodes},
    {"cells-lost", check_cells},
    {"undelivered", check_writes},
    {"unstopped", check_stops},
};

_Static_assert(ARRAY_LEN(alarms) == ALARM_COUNT, "ALARM_COUNT must count the rows of `alarms`");

const char *alarm_name(size_t alarm)
{
    return alarms[alarm].name;
}

void health_update(struct health *health)
{
    for (size_t i = 0; i < ALARM_COUNT; i++) {
        char *text = health->alarms[i].text;
        bool was_raised = *text;

        if (alarms[i].check(health, &health->alarms[i]))
            *text = '\0';
        text_make_printable(text);
        if (*text && !was_raised)
            log_error("alarm %s: %s", alarms[i].name, text);
        else if (!*text && was_raised)
            log_info("alarm %s is over", alarms[i].name);
    }
}

void health_note_reload(struct health *health, const char *what, const struct error *why)
{
    error_set(&health->reload_failure, ERROR_FAILED, "%s%s%s", why ? what : "", why ? ": " : "",
              why ? why->text : "");
    health_update(health);
}

/* Takes over the text. */
static void add_alarm(json_t *list, const char *name, char *text)
{
    json_array_append_new(list, json_pack("{s:s, s:s}", "name", name, "text", text));
    free(text);
}

static void add_route_alarms(json_t *list, const struct route *route)
{
    size_t failed = route_failed_cell_count(route);

    for (size_t i = 0; i < route->peer_count; i++)
        if (route->peers[i]->state == PEER_DOWN)
            add_alarm(list, "peer-down",
                      xasprintf("%s is down: %s", route->peers[i]->config->name,
                                route->peers[i]->last_error));
    for (size_t i = 0; i < route->peer_count; i++)
        if (route->peers[i]->config->key_update && route->peers[i]->keys_trouble != CAUSE_NONE)
            add_alarm(list, "key-update",
                      xasprintf("%s has not taken the key update: %s",
                                route->peers[i]->config->name,
                                cause_text(route->protocol, route->peers[i]->keys_trouble)));
    if (!route->peer_count && route_has_live_warning(route))
        add_alarm(
            list, "peer-unknown",
            xasprintf("a live warning is for %s, which is not in the configuration", route->name));
    if (failed)
        add_alarm(
            list, "cells-failed",
            xasprintf("%s reports a failure in %zu cell%s", route->name, failed, plural(failed)));
}

json_t *health_list_alarms(const struct health *health)
{
    const struct network *network = health->delivery->network;
    json_t *list = json_array();

    for (size_t i = 0; i < ALARM_COUNT; i++)
        if (*health->alarms[i].text)
            add_alarm(list, alarms[i].name, xstrdup(health->alarms[i].text));
    for (size_t i = 0; i < network->route_count && network->context.linked; i++)
        add_route_alarms(list, network->routes[i]);
    return list;
}

bool health_can_sign(const struct health *health)
{
    const struct key_summary *key = key_in(health, KEY_CURRENT);

    return key && key->at_hand && !*health->transactions->signing_failure.text;
}

const char *health_obstacle(const struct health *health)
{
    const struct network *network = health->delivery->network;

    if (*health->transactions->store_failure.text)
        return "the store has failed";
    if (health->node->role.state != NODE_ACTIVE)
        return "this node is the standby";
    if (!health_can_sign(health) && network->config->signing.reject_on_failure)
        return "signing fails, and on_failure is \"reject\"";
    if (!check_message_room(health, &(struct error){0}))
        return "too many messages run, unless it is an ETWS, a 4370 or the operator's";
    for (size_t i = 0; i < network->peer_count; i++)
        if (network->peers[i]->state == PEER_UP)
            return NULL;
    return "no peer is up";
}
