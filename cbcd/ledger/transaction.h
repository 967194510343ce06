/* Runs all work on the store on one thread, so that changes and NSUCs have one order. */
#ifndef CBCD_LEDGER_TRANSACTION_H
#define CBCD_LEDGER_TRANSACTION_H

#include "cbcd/keys/keyring.h"
#include "cbcd/runtime/clock.h"
#include "cbcd/store/change.h"
#include "cbcd/store/nodes.h"
#include "cbcd/store/reserve.h"

struct transaction_events {
    /* Takes over a warning as it was committed. `site` is the one that it was planned under. */
    void (*committed)(void *owner, struct warning *warning, const struct site *site);
    void (*connection_lost)(void *owner);
    void (*troubles_changed)(void *owner);
    void *owner;
};

struct transactions {
    const struct role *role;
    struct transaction_events events;
    struct site *site; /* the one in force. A job holds the site that it started under */
    struct worker *worker;
    struct reserve *reserve;
    unsigned changes;

    /* While the worker is stalled, every transaction fails at once. */
    TAILQ_HEAD(, transaction) queued;
    TAILQ_HEAD(, transaction) turned_away;
    struct timer watch;
    unsigned statements;
    unsigned statement_looks;
    unsigned transaction_looks;
    bool stalled;

    /* The worker's alone, once that runs. */
    struct db *db;
    struct keyring *keyring;
    const struct site *keyring_site; /* that it was loaded for; `site` follows a moment later */
    int64_t caught_up_in;            /* the term in which catch_up has run; or -1 */
    _Atomic int64_t noted_epoch;     /* the clock's, as the store has it */

    /* What has gone wrong. An empty text and a time of 0 mean nothing has. */
    struct error store_failure;
    struct error signing_failure;
    int64_t codes_ran_out_at;
    uint16_t crowded_id; /* the identifier that they ran out for */
    int64_t store_was_behind_at;
    struct error damage;
    int64_t damage_found_at;
};

/* Opens a SQLite store. The connection to PostgreSQL is made later, by transactions_reconnect. */
bool transactions_open(struct transactions *all, struct event_base *base, struct error *err);
void transactions_free(struct transactions *all);
/* Puts a site in force, and returns the old one for the caller to release. */
struct site *transactions_use_site(struct transactions *all, struct site *site);

enum transaction_mode {
    READING,
    WRITING, /* it fails unless this node has the present term */
};

/* On the store's thread, within the transaction, which false rolls back. */
typedef bool transaction_fn(void *owner, struct change *change, struct error *err);
/*
 * On the loop. With `err` NULL it was committed, and its warnings are on their way to the peers.
 * After a stall or a lost connection, one that has failed may yet turn out to be committed.
 */
typedef void transaction_done_fn(void *owner, const struct error *err);

void transact(struct transactions *all, enum transaction_mode mode, transaction_fn *run,
              transaction_done_fn *done, void *owner);
/* A writing one on behalf of `who`, under that site. Both must last until `done`. */
void transact_for(struct transactions *all, const char *who, struct site *site, transaction_fn *run,
                  transaction_done_fn *done, void *owner);
/* The same, ahead of those that wait. It must not depend on any of them. */
void transact_first(struct transactions *all, const char *who, struct site *site,
                    transaction_fn *run, transaction_done_fn *done, void *owner);
/* On the caller's thread, before the worker has had any job. */
bool transact_at_start(struct transactions *all, enum transaction_mode mode, transaction_fn *run,
                       void *owner, struct error *err);
void transactions_reconnect(struct transactions *all, transaction_done_fn *done, void *owner);

/* Fails unless this node is active, with words for a CBE or an operator. */
bool transactions_check_active(const struct transactions *all, struct error *err);
/* For a failure that another connection has met; NULL once the store is known to work again. */
void transactions_note_failure(struct transactions *all, const struct error *err);
/* Likewise for a damaged record. */
void transactions_note_damage(struct transactions *all, const struct error *damage);

/* In a transaction: the clock's epoch under the last cbcd; 0 if that was another machine or boot.
 */
int64_t transactions_read_epoch(struct transactions *all);

#endif
