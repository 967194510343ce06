/*
 * The one place that works out the alarms, and whether a warning would go out now. It reads the
 * parts' state; `status`, the log and the metrics all show what it finds.
 */
#ifndef CBCD_ADMIN_HEALTH_H
#define CBCD_ADMIN_HEALTH_H

#include <jansson.h>

#include "cbcd/cluster/node.h"
#include "cbcd/intake/server.h"
#include "cbcd/intake/share.h"

#define ALARM_COUNT 25

struct health {
    const struct transactions *transactions;
    struct delivery *delivery;
    const struct node *node;
    const struct key_maintenance *keys;
    const struct cbe_server *cbe_server;
    const struct shares *shares;

    struct error reload_failure;
    struct error alarms[ALARM_COUNT]; /* the text is empty while an alarm is not raised */
};

/* Works the alarms out anew, and logs those that begin or end. */
void health_update(struct health *health);
const char *alarm_name(size_t alarm);
/* Those that are raised, and then those about single peers, which the log and the metrics tell of
   in their own way. */
json_t *health_list_alarms(const struct health *health);

/* Why the configuration in force differs from the files; `why` is NULL after a good reload. */
void health_note_reload(struct health *health, const char *what, const struct error *why);

/* Fails while a CBE that is no longer configured has running warnings. */
bool check_cbes_listed(const struct health *health, struct error *err);
bool health_can_sign(const struct health *health);
/* Why a warning would reach nobody now, or NULL. */
const char *health_obstacle(const struct health *health);

#endif
