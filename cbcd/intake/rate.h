/* Each CBE may send a minute's worth of warnings at once, and then as they come due. */
#ifndef CBCD_INTAKE_RATE_H
#define CBCD_INTAKE_RATE_H

#include "cbcd/config/config.h"

/* By name, so that a reload changes nothing. Starts as {0}. */
struct rates {
    struct rate {
        char *cbe;
        int64_t paid_until_us;
    } * items;
    size_t count;
};

/* Counts one warning, unless that would be one too many. */
bool rate_admit(struct rates *rates, const struct client_config *client, int64_t now_ms);
void rates_free(struct rates *rates);

#endif
