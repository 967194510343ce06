/* A whole lab: the peers of one site, their cells, handsets, phones and a clock. */
#ifndef LAB_LAB_H
#define LAB_LAB_H

#include "cbcd/cells/target.h"
#include "cbcd/config/config.h"
#include "lab/archive.h"
#include "lab/keyring.h"
#include "lab/output.h"

#define MAX_CLOCK_STEP (10 * 366 * 86400) /* seconds, in one command */

/* A cell, and the route that has it. */
struct camp {
    const struct air *air;
    const struct cell *cell;
};

struct lab_options {
    struct output output;
    const char **peer_names; /* peers or pools to play; with none, all */
    size_t peer_name_count;
    bool any_address;
};

struct lab {
    struct event_base *base;
    const struct config *config;
    struct output output;
    struct keyring file_keys; /* the trust file */
    uint64_t key_updates;     /* how many its MMEs have taken */
    struct peer **peers;
    size_t peer_count;
    struct air **airs;
    size_t air_count;
    struct handset **handsets;
    size_t handset_count;
    struct phone **phones;
    size_t phone_count;
    struct archive archive;
    FILE *s1_capture;     /* or NULL */
    int64_t clock_offset; /* from the monotonic clock to the lab's, in ms */
    struct event *tick;
};

/* Borrows the configuration, and opens no socket yet. */
struct lab *lab_new(struct event_base *base, const struct config *config,
                    const struct target *cells, const struct lab_options *options,
                    struct error *err);
/* Switches on every peer that was not switched off, and prints `ready`. */
bool lab_start(struct lab *lab, struct error *err);
/* NULL is allowed. */
void lab_free(struct lab *lab);

/* The old keys stay if that fails. */
bool lab_load_trust(struct lab *lab, const char *path, struct error *err);

/* What a handset on that route is given. It borrows, until the next Key Update or trust file. */
struct trust lab_trust_on(const struct lab *lab, const struct air *air);

/* By a label like ecgi:001-01-257, in any letter case. */
bool lab_find_cell(const struct lab *lab, const char *label, struct camp *camp, struct error *err);

/* Unix milliseconds. */
int64_t lab_now(const struct lab *lab);
/* Stops what has run out, everywhere. */
void lab_expire(struct lab *lab);

/* A new event of that kind, for output_event. */
json_t *lab_event(const struct lab *lab, const char *kind);

#endif
