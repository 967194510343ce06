/* status, and the key commands. */
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/admin/view.h"
#include "cbcd/transaction.h"
#include "config.h"

#define NSUC_ALARM (NSUC_LAST / 5 * 4)

static bool list_keys(void *owner, struct change *change, struct error *err)
{
    struct call *call = owner;
    size_t count = 0;
    struct key_status *keys = keyring_list(change->keyring, change->db, change->now, &count);

    (void)err;
    call->result = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(
            call->result, json_pack("{s:i, s:s, s:s, s:i, s:i, s:s}", "pkid", keys[i].record.pkid,
                                    "state", key_state_name(keys[i].record.state), "algorithm",
                                    sai_name(signing_key_sai(keys[i].key)), "next_nsuc",
                                    key_next_nsuc(&keys[i].record), "floor", keys[i].floor,
                                    "fingerprint", signing_key_fingerprint(keys[i].key)));
    free(keys);
    return true;
}

void admin_key_list(struct call *call)
{
    transact(call->daemon, READING, list_keys, call_finish, call);
}

static bool export_keys(void *owner, struct change *change, struct error *err)
{
    struct call *call = owner;

    call->result = keyring_export(change->keyring, change->db, change->now, err);
    return call->result != NULL;
}

void admin_key_export(struct call *call)
{
    transact(call->daemon, READING, export_keys, call_finish, call);
}

/* Takes over the text. */
static void add_alarm(json_t *alarms, const char *name, char *text)
{
    json_array_append_new(alarms, json_pack("{s:s, s:s}", "name", name, "text", text));
    free(text);
}

/* NULL if there is none. */
static json_t *current_key(json_t *keys)
{
    for (size_t i = 0; i < json_array_size(keys); i++)
        if (strcmp(json_string_value(json_object_get(json_array_get(keys, i), "state")),
                   key_state_name(KEY_CURRENT)) == 0)
            return json_array_get(keys, i);
    return NULL;
}

static void add_key_alarms(json_t *alarms, const json_t *key)
{
    json_int_t next = json_integer_value(json_object_get(key, "next_nsuc"));

    if (!key)
        add_alarm(alarms, "no-key", xstrdup("no key can sign; add one to signing.keys"));
    else if (next >= NSUC_ALARM)
        add_alarm(
            alarms, "nsuc",
            xasprintf("the current key is at NSUC %lld of %d; have a next key in signing.keys",
                      next, NSUC_LAST));
}

static void add_route_alarms(json_t *alarms, const struct route *route)
{
    size_t failed = route_failed_cell_count(route);

    for (size_t i = 0; i < route->peer_count; i++)
        if (route->peers[i]->state == PEER_DOWN)
            add_alarm(alarms, "peer-down",
                      xasprintf("%s is down: %s", route->peers[i]->config->name,
                                route->peers[i]->last_error));
    if (!route->peer_count && route_has_live_warning(route))
        add_alarm(
            alarms, "peer-unknown",
            xasprintf("a live warning is for %s, which is not in the configuration", route->name));
    if (failed)
        add_alarm(
            alarms, "cells-failed",
            xasprintf("%s reports a failure in %zu cell%s", route->name, failed, plural(failed)));
}

static json_t *view_alarms(const struct daemon *daemon)
{
    json_t *alarms = json_array();

    for (enum alarm_kind kind = 0; kind < ALARM_COUNT; kind++)
        if (alarm_is_raised(daemon->alarms, kind))
            add_alarm(alarms, alarm_name(kind), xstrdup(daemon->alarms[kind].text));
    for (size_t i = 0; i < daemon->network->route_count; i++)
        add_route_alarms(alarms, daemon->network->routes[i]);
    return alarms;
}

static json_t *view_reach(const struct daemon *daemon)
{
    json_int_t peers = 0;
    json_int_t cells = 0;

    for (size_t i = 0; i < daemon->config->peer_count; i++)
        peers += daemon->network->peers[i].state == PEER_UP;
    for (size_t i = 0; i < daemon->network->route_count; i++)
        if (route_is_up(daemon->network->routes[i]))
            cells += (json_int_t)daemon->network->routes[i]->listed->cell_count;
    return json_pack("{s:{s:I, s:I}, s:{s:I, s:I}}", "peers", "up", peers, "total",
                     (json_int_t)daemon->config->peer_count, "cells", "linked", cells, "total",
                     (json_int_t)target_cell_count(planner_cells(daemon->planner)));
}

static void on_keys_listed(void *owner, const struct error *err)
{
    struct call *call = owner;
    const struct daemon *daemon = call->daemon;
    const struct open_warning *warning;
    json_t *key = err ? NULL : current_key(call->result);
    json_t *alarms = view_alarms(daemon);
    json_int_t running = 0;

    if (!err)
        add_key_alarms(alarms, key);
    TAILQ_FOREACH (warning, &daemon->air.warnings, next)
        running += warning_is_running(warning->record, clock_now());

    json_t *status = json_pack("{s:s, s:s, s:o, s:O?, s:I, s:o}", "role", "active", "version",
                               PACKAGE_VERSION, "time", view_time(clock_now()), "key", key,
                               "warnings", running, "alarms", alarms);

    json_object_update_new(status, view_reach(daemon));
    json_decref(call->result);
    call_reply(call, status, NULL);
}

void admin_status(struct call *call)
{
    transact(call->daemon, READING, list_keys, on_keys_listed, call);
}
