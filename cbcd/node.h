/*
 * This daemon's role among those that share a store. With SQLite it is alone, and always active.
 * docs/redundancy.md has the rules.
 */
#ifndef CBCD_NODE_H
#define CBCD_NODE_H

#include "cbcd/clock.h"
#include "cbcd/election.h"

struct daemon;

enum node_state {
    NODE_ACTIVE,
    NODE_LEAVING, /* it has its term until what is under way is answered */
    NODE_STANDBY,
    NODE_TAKING_UP, /* it has a term, and is reading what should be on air */
};

/* A request of cbcctl that another node become active. */
struct handover {
    char *successor; /* NULL while there is none */
    bool asked;      /* the database has it */
    int64_t deadline;
    void (*done)(void *owner, const struct error *err);
    void *owner;
};

/* Times are by election_clock. */
struct node {
    struct election *election; /* NULL with SQLite */
    struct worker *worker;
    struct timer timer;
    int64_t process;

    enum node_state state;
    bool beating;
    bool taking_cancellations;
    struct term term;
    int64_t renewed_at;
    int64_t leaves_by;
    int64_t claims_from;  /* until then, it leaves the term to others */
    int64_t linked_until; /* without a term */
    int64_t beat_at;
    int64_t report_at;
    struct cancellation *cancellations; /* that the database does not have yet */
    size_t cancellation_count;
    struct handover handover;

    /* As the last beats found them. */
    struct leader leader;
    struct node_records nodes;
    int64_t served_at; /* when any node was last known to be active */
    bool reachable;
    bool has_namesake;

    /* survey.c's. */
    bool store_connected;
    bool surveying;
    bool surveyed;
    int64_t survey_at; /* when the next is due; or while surveying, when this one began */
    size_t warnings_running;

    struct error trouble; /* why it could not take over or listen; or empty */
    bool settled;         /* it knows its role, or that it cannot learn it now */
    bool misconfigured;   /* the trouble came to light before that, and ends the daemon */
};

/* Opens the store. With SQLite it also takes up the warnings, before any thread runs. */
bool node_start(struct daemon *daemon, struct error *err);
/* Gives up its term, so that a standby takes over at once. It runs the event loop for that. */
void node_stop(struct daemon *daemon);
void node_free(struct node *node);

/* Whether it has a term, and has taken up the warnings in it. */
bool node_is_serving(const struct node *node);
/* Fails unless it is active, with words for a CBE or an operator. */
bool node_check_active(const struct daemon *daemon, struct error *err);
/* Whether it may write to the store; the same words if not. */
bool node_check_term(const struct daemon *daemon, struct error *err);
/* Whether its memory is the best that it knows of what is on air; else the store is. */
bool node_has_air(const struct daemon *daemon);
/* Whether no other node can have taken over by now. For delivery. */
bool node_is_in_charge(void *daemon);

/* Has its state and keys reported without waiting for the next beat. */
void node_report_now(struct node *node);
/* The store's connection has broken, so what it holds is not known any more. */
void node_lose_store(struct daemon *daemon);
/* A warning was stopped ahead of the store. Whichever node is active must learn of that. */
void node_note_cancellation(struct daemon *daemon, int64_t warning);

#endif
