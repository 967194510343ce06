#include "cbcd/intake/rate.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/mem.h"

#define MINUTE_US 60000000

static struct rate *rate_of(struct rates *rates, const char *cbe)
{
    for (size_t i = 0; i < rates->count; i++)
        if (strcmp(rates->items[i].cbe, cbe) == 0)
            return &rates->items[i];

    struct rate *rate = ARRAY_ADD(rates->items, rates->count);

    rate->cbe = xstrdup(cbe);
    return rate;
}

/* Each warning costs its share of a minute, and a CBE may be a minute in debt. */
bool rate_admit(struct rates *rates, const struct client_config *client, int64_t now_ms)
{
    if (client->rate_limit == 0)
        return true;

    struct rate *rate = rate_of(rates, client->name);
    int64_t until = MAX(rate->paid_until_us, now_ms * 1000) + MINUTE_US / client->rate_limit;

    if (until - now_ms * 1000 > MINUTE_US)
        return false;
    rate->paid_until_us = until;
    return true;
}

void rates_free(struct rates *rates)
{
    for (size_t i = 0; i < rates->count; i++)
        free(rates->items[i].cbe);
    free(rates->items);
}
