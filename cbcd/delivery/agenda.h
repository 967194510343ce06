/*
 * The routes that have something to send. A warning for a million cells takes many turns of the
 * loop, so that between them a CBE is heard and an ETWS gets ahead.
 */
#ifndef CBCD_DELIVERY_AGENDA_H
#define CBCD_DELIVERY_AGENDA_H

#include <event2/event.h>
#include <stdbool.h>
#include <sys/queue.h>

struct chore {
    void (*run)(void *owner);
    void *owner;
    bool urgent;
    bool listed;
    TAILQ_ENTRY(chore) next;
};

struct agenda *agenda_new(struct event_base *base);
void agenda_free(struct agenda *agenda);

/* It is run once, in this turn of the loop unless that has had its share. */
void agenda_add(struct agenda *agenda, struct chore *chore);
void agenda_remove(struct agenda *agenda, struct chore *chore);

/* Counts the cells of a request against this turn's share. */
void agenda_spend(struct agenda *agenda, size_t cells);

#endif
