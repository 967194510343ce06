/* Operators' alerts that await a second person. Within a transaction. */
#ifndef CBCD_STORE_HELD_H
#define CBCD_STORE_HELD_H

#include "cbcd/store/db.h"

struct held {
    int64_t id;
    int64_t at;
    int64_t uid;
    const char *who;
    const char *preview; /* JSON */
    struct reader cap;
};

/* Returns its id, which no warning will ever have. */
int64_t held_add(struct db *db, struct held held);

/* Visits those from `since` on: all without their CAP, or with an id, that one whole. */
void held_visit(struct db *db, int64_t id, int64_t since,
                void (*visit)(void *owner, const struct held *held), void *owner);

size_t held_count(struct db *db, int64_t uid);

/* Removes that one, and all from before `since`. */
void held_remove(struct db *db, int64_t id, int64_t since);

#endif
