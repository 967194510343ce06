#include "cbcd/intake/share.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/mem.h"

#define MINUTE_US INT64_C(60000000)
#define DAY_US (MINUTE_US * 60 * 24)
#define MIB ((size_t)1024 * 1024)

struct share *share_of(struct shares *shares, const char *cbe)
{
    for (size_t i = 0; i < shares->count; i++)
        if (strcmp(shares->items[i]->cbe, cbe) == 0)
            return shares->items[i];

    struct share *share = xcalloc(1, sizeof(*share));

    share->cbe = xstrdup(cbe);
    *ARRAY_ADD(shares->items, shares->count) = share;
    return share;
}

void shares_free(struct shares *shares)
{
    for (size_t i = 0; i < shares->count; i++) {
        free(shares->items[i]->cbe);
        free(shares->items[i]);
    }
    free(shares->items);
}

bool share_admit(struct share *share, size_t octets, struct error *err)
{
    if (share->pending >= SHARE_MAX_PENDING ||
        (octets > (size_t)SHARE_LARGE_BODY &&
         share->pending_octets + octets > SHARE_MAX_PENDING_MIB * MIB))
        return fail_as(err, ERROR_EXCESS,
                       "This CBE is over its limit of %d messages or %d MiB that await an answer; "
                       "send it again when those have been answered",
                       SHARE_MAX_PENDING, SHARE_MAX_PENDING_MIB);
    share->pending++;
    share->pending_octets += octets;
    return true;
}

void share_release(struct share *share, size_t octets)
{
    share->pending--;
    share->pending_octets -= octets;
}

static int64_t period_of(enum allowance what)
{
    return what == ALLOW_BODIES || what == ALLOW_RECORDS ? DAY_US : MINUTE_US;
}

/* Each amount costs its part of the period. */
static int64_t paid_until_after(const struct share *share, const struct client_config *client,
                                enum allowance what, size_t amount, int64_t now_ms)
{
    size_t work = MAX((size_t)client->rate_limit * SHARE_WORK_MS_PER_WARNING, SHARE_LEAST_WORK_MS);
    const size_t per_period[ALLOWANCE_COUNT] = {
        [ALLOW_WARNINGS] = client->rate_limit,
        [ALLOW_WORK] = work,
        [ALLOW_ETWS_WORK] = work,
        [ALLOW_BODIES] = SHARE_BODIES_MIB * MIB,
        [ALLOW_RECORDS] = SHARE_RECORDS_MIB * MIB,
    };

    return MAX(share->paid_until_us[what], now_ms * 1000) +
           (int64_t)((double)period_of(what) * (double)amount / (double)per_period[what]);
}

bool share_affords(const struct share *share, const struct client_config *client,
                   enum allowance what, size_t amount, int64_t now_ms)
{
    return !client || client->rate_limit == 0 ||
           paid_until_after(share, client, what, amount, now_ms) - now_ms * 1000 <= period_of(what);
}

/* Work is known only afterwards, so a debt can pass one period. It never passes two. */
void share_charge(struct share *share, const struct client_config *client, enum allowance what,
                  size_t amount, int64_t now_ms)
{
    if (client && client->rate_limit)
        share->paid_until_us[what] = MIN(paid_until_after(share, client, what, amount, now_ms),
                                         now_ms * 1000 + 2 * period_of(what));
}
