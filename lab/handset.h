/* A handset that camps in one cell, and remembers what it hears there. libpws-verify decides. */
#ifndef LAB_HANDSET_H
#define LAB_HANDSET_H

#include "lab/lab.h"

#define MAX_HANDSETS 256

struct handset {
    struct lab *lab;
    char *name;
    struct camp camp;
    struct pws_handset *pws;
    bool asked_for_keys; /* at its last area update */
    bool has_own_clock;  /* and not network time */
    int64_t clock_error; /* of that, in seconds */
};

/* In any letter case. NULL if there is none. */
struct handset *handset_find(const struct lab *lab, const char *name);

/* A new handset, which is given the keys and hears what is on air. The lab owns it. */
struct handset *handset_attach(struct lab *lab, const char *name, struct camp camp,
                               struct error *err);
void handset_detach(struct handset *handset);

/* An area update: it is given the keys, and hears what is on air. */
bool handset_update(struct handset *handset, struct camp camp, struct error *err);
/* With another list of the PLMNs where unsigned warnings are shown. It keeps what it has saved. */
bool handset_restart(struct handset *handset, const struct pws_config *config, struct error *err);
void handset_forget_duplicates(struct handset *handset);

/* Prints what it makes of a message that has just one part. `source` says where that came from. */
void handset_hear(struct handset *handset, const struct heard *heard, const char *source);
/* All that it knows. The caller releases it. */
json_t *handset_describe(const struct handset *handset);

/* For the handsets in the cells where a warning has just started, or has stopped. */
void handsets_hear(const struct lab *lab, const struct warning *warning, struct cell_list cells);
void handsets_miss(const struct lab *lab, const struct warning *warning);

#endif
