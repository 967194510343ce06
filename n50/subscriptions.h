/*
 * A CBCF's two subscriptions at one AMF (TS 29.518 clause 5.2.2.4.2). A subscription cannot be
 * read, so whenever it may have been lost it is deleted and made anew.
 */
#ifndef N50_SUBSCRIPTIONS_H
#define N50_SUBSCRIPTIONS_H

#include "n50/sbi.h"

struct subscriptions;

struct subscription_handlers {
    /* A round of requests has ended. With `renewed`, reports from before it may have been missed.
     */
    void (*settled)(void *owner, bool renewed);
    void (*complain)(void *owner, const char *what);
};

struct subscriptions *subscriptions_new(struct event_base *base, const struct n50_amf *amf,
                                        const struct subscription_handlers *handlers, void *owner);
void subscriptions_free(struct subscriptions *self);

/* Makes them anew: the first time at once, and after that at growing intervals. */
void subscriptions_renew(struct subscriptions *self, struct sbi *sbi);
/* That sbi is gone. Where the subscriptions are is remembered, so that they can be deleted. */
void subscriptions_suspend(struct subscriptions *self);

/* Whether the AMF has granted all that are wanted, and at least one is. */
bool subscriptions_stand(const struct subscriptions *self);
/* The CBCF's NF instance id. */
const char *subscriptions_nf_id(const struct subscriptions *self);

#endif
