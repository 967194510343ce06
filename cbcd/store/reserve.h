/*
 * A file outside the store, whose space is set aside when it is made, so that it can be written on
 * a full disk. It holds a few numbers under each of some names, twice and with a checksum. Any
 * thread may use it. ledger/catch_up.c says what the names are.
 */
#ifndef CBCD_STORE_RESERVE_H
#define CBCD_STORE_RESERVE_H

#include <event2/event.h>
#include <stdint.h>

#include "base/error.h"

#define RESERVE_NAME_ROOM 96

struct reserve_entry {
    char name[RESERVE_NAME_ROOM];
    int64_t number;
    int64_t detail;
    int64_t until; /* of the entries that compete for a place, the one that ends first gives way */
};

struct reserve;

/* For the mark, or the SQLite store, at that path. The caller frees it. */
char *reserve_path(const char *beside);
/* For a site that moves to another store, while no cbcd runs. A missing reserve is no error. */
bool reserve_copy(const char *from, const char *to, struct error *err);

/* It works without its file too, but then nothing outlasts the process. NULL: no thread starts. */
struct reserve *reserve_open(const char *path, struct event_base *base, struct error *err);
/* NULL is allowed. */
void reserve_close(struct reserve *reserve);

/* Whether entries were lost before it was opened, so that it cannot vouch for the store. */
bool reserve_was_damaged(const struct reserve *reserve);
/* Another node serves from the store, so its reserve has vouched for that. */
void reserve_forget_damage(struct reserve *reserve);
/* Fails if the file cannot be written. */
bool reserve_check(const struct reserve *reserve, struct error *err);

/* The entry of that name; it has zeros if there is none. */
struct reserve_entry reserve_get(struct reserve *reserve, const char *format, ...) PRINTF_LIKE(2);
/* The entries whose names start so. The caller frees them. */
struct reserve_entry *reserve_list(struct reserve *reserve, const char *prefix, size_t *count);
/* In memory only. It never waits for the disk. */
void reserve_put(struct reserve *reserve, const struct reserve_entry *entry);

/* Hands what was put to the kernel, where it outlasts the process. Not on the event loop. */
void reserve_write(struct reserve *reserve);
/* The same for the event loop, which waits a few milliseconds at most. */
void reserve_write_soon(struct reserve *reserve);
/* On the event loop: has another thread bring it to the disk, if anything is new. */
void reserve_sync_soon(struct reserve *reserve);

#endif
