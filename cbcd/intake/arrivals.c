#include "cbcd/intake/arrivals.h"

#include <string.h>

static bool references(const struct cap_alert *alert, const struct cap_alert *other)
{
    for (size_t i = 0; i < alert->reference_count; i++)
        if (strcmp(alert->references[i].identifier, other->name.identifier) == 0)
            return true;
    return false;
}

/* Only the store knows whether two sets of references lead to one warning. */
static bool may_share_a_warning(const struct cap_alert *a, const struct cap_alert *b)
{
    return (a->reference_count && b->reference_count) || references(a, b) || references(b, a);
}

/* The newest ETWS gets a cell, and the last Update or Cancel decides what a warning is. */
static bool must_follow(const struct arrival *later, const struct arrival *earlier)
{
    bool same_cbe = strcmp(later->cbe, earlier->cbe) == 0;

    if (!earlier->is_read)
        return later->is_etws || (same_cbe && later->alert->reference_count);
    return earlier->alert && ((later->is_etws && earlier->is_etws) ||
                              (same_cbe && may_share_a_warning(later->alert, earlier->alert)));
}

bool arrival_may_start(const struct arrivals *arrivals, const struct arrival *arrival)
{
    const struct arrival *earlier = TAILQ_FIRST(arrivals);

    if (!arrival->is_read || !arrival->alert)
        return arrival->is_read;
    while (earlier != arrival && !must_follow(arrival, earlier))
        earlier = TAILQ_NEXT(earlier, next);
    return earlier == arrival;
}
