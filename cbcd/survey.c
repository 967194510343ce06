#include "cbcd/survey.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/steward.h"
#include "cbcd/store/schema.h"
#include "cbcd/transaction.h"

#define SURVEY_MS 1000
#define STUCK_MS 15000 /* more than any transaction takes, even with a slow token */

struct survey {
    struct daemon *daemon;
    bool connected;
    struct error err;
    struct key_health health;
    size_t warnings_running;
};

char *survey_held_keys(const struct daemon *daemon)
{
    const struct key_health *health = &daemon->steward.health;
    struct buf keys = {0};

    if (!daemon->node.surveyed)
        return NULL;
    for (size_t i = 0; i < health->count; i++)
        if (health->keys[i].at_hand && health->keys[i].state <= KEY_PREVIOUS)
            buf_printf(&keys, "%s%s", keys.len ? " " : "", health->keys[i].fingerprint);
    return buf_take_text(&keys);
}

static bool read_store(void *owner, struct change *change, struct error *err)
{
    struct survey *survey = owner;
    struct id_list running = store_running_warnings(change->db, change->now);

    (void)err;
    keyring_load_arrivals(change->keyring, change->site->config, change_keys(change));
    survey->health = key_health_read(change);
    survey->warnings_running = running.count;
    free(running.ids);
    return true;
}

/* The active node's alarm ends only with a write, which its keeper tries. */
static void on_read(void *owner, const struct error *err)
{
    struct survey *survey = owner;
    struct daemon *daemon = survey->daemon;
    struct node *node = &daemon->node;

    node->surveying = false;
    if (err) {
        free(survey->health.keys);
        node->settled = true;
    } else {
        steward_take_health(daemon, survey->health);
        node->warnings_running = survey->warnings_running;
        if (!node->surveyed)
            node_report_now(node);
        node->surveyed = true;
        if (node->state == NODE_STANDBY && node->reachable)
            alarm_clear(daemon->alarms, ALARM_STORE);
    }
    node->survey_at = election_clock() + SURVEY_MS;
    free(survey);
}

static void reconnect(void *job)
{
    struct survey *survey = job;

    survey->connected = store_reconnect(survey->daemon->db, &survey->err);
}

static void on_reconnected(void *job)
{
    struct survey *survey = job;
    struct daemon *daemon = survey->daemon;

    daemon->node.store_connected = survey->connected;
    if (survey->connected) {
        transact(daemon, READING, read_store, on_read, survey);
    } else {
        alarm_raise(daemon->alarms, ALARM_STORE, NEVER, "the store has failed: %s",
                    survey->err.text);
        on_read(survey, &survey->err);
    }
}

bool survey_is_stuck(const struct node *node)
{
    return node->surveying && election_clock() - node->survey_at >= STUCK_MS;
}

void survey_tick(struct daemon *daemon)
{
    struct node *node = &daemon->node;

    if (node->surveying || (node->store_connected && election_clock() < node->survey_at))
        return;

    struct survey *survey = xcalloc(1, sizeof(*survey));

    survey->daemon = daemon;
    node->surveying = true;
    node->survey_at = election_clock();
    if (node->store_connected)
        transact(daemon, READING, read_store, on_read, survey);
    else
        worker_add(daemon->store_worker, reconnect, on_reconnected, survey);
}
