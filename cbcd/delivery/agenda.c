#include "cbcd/delivery/agenda.h"

#include <stdlib.h>

#include "base/mem.h"

#define CELLS_A_TURN 4000 /* about a millisecond's work */

TAILQ_HEAD(chores, chore);

struct agenda {
    struct chores urgent;
    struct chores ordinary;
    struct event *turn;
    size_t spent;
};

static struct chores *list_for(struct agenda *agenda, const struct chore *chore)
{
    return chore->urgent ? &agenda->urgent : &agenda->ordinary;
}

/* Each list has a share of its own, so that neither can starve the other. */
static void run_share(struct agenda *agenda, const struct chores *chores)
{
    for (agenda->spent = 0; agenda->spent < CELLS_A_TURN && !TAILQ_EMPTY(chores);) {
        struct chore *chore = TAILQ_FIRST(chores);

        agenda_remove(agenda, chore);
        chore->run(chore->owner);
    }
}

static void take_turn(evutil_socket_t fd, short what, void *arg)
{
    static const struct timeval next_turn = {0, 0};
    struct agenda *agenda = arg;

    (void)fd, (void)what;
    run_share(agenda, &agenda->urgent);
    run_share(agenda, &agenda->ordinary);
    event_del(agenda->turn); /* which the chores may have set off */
    if (!TAILQ_EMPTY(&agenda->urgent) || !TAILQ_EMPTY(&agenda->ordinary))
        evtimer_add(agenda->turn, &next_turn);
}

struct agenda *agenda_new(struct event_base *base)
{
    struct agenda *agenda = xcalloc(1, sizeof(*agenda));

    TAILQ_INIT(&agenda->urgent);
    TAILQ_INIT(&agenda->ordinary);
    agenda->turn = evtimer_new(base, take_turn, agenda);
    if (!agenda->turn)
        abort();
    return agenda;
}

void agenda_free(struct agenda *agenda)
{
    event_free(agenda->turn);
    free(agenda);
}

void agenda_add(struct agenda *agenda, struct chore *chore)
{
    if (chore->listed)
        return;
    chore->listed = true;
    TAILQ_INSERT_TAIL(list_for(agenda, chore), chore, next);
    if (!evtimer_pending(agenda->turn, NULL))
        event_active(agenda->turn, EV_TIMEOUT, 0);
}

void agenda_remove(struct agenda *agenda, struct chore *chore)
{
    if (chore->listed)
        TAILQ_REMOVE(list_for(agenda, chore), chore, next);
    chore->listed = false;
}

void agenda_spend(struct agenda *agenda, size_t cells)
{
    agenda->spent += cells;
}
