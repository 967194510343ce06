/* Waits, 2 s at most, for the peers to confirm a start or a stop, and says how it stands. */
#ifndef CBCD_INTAKE_CONFIRMATION_H
#define CBCD_INTAKE_CONFIRMATION_H

#include "cbcd/delivery/delivery.h"
#include "cbcd/store/nodes.h"

struct confirmations {
    const struct delivery *delivery;
    const struct role *role;
    struct timer timer; /* delivery sets it off whenever it has moved */
    TAILQ_HEAD(, confirmation) awaited;
};

void confirmations_init(struct confirmations *all, const struct delivery *delivery,
                        const struct role *role, struct event_base *base);

enum confirmation_goal {
    CONFIRM_START,
    CONFIRM_STOP,
};

/* `confirmed`: in at least one cell, or there was nothing to confirm. */
typedef void confirmation_fn(void *owner, bool confirmed, const char *text);

/* Takes over the ids. `done` is never called before this returns. */
void confirmation_await(struct confirmations *all, enum confirmation_goal goal,
                        struct id_list warnings, confirmation_fn *done, void *owner);

/* Answers those that can be answered now. */
void confirmations_check(void *confirmations);

#endif
