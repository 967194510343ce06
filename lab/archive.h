/* What the lab has carried, as an attacker would record it for a replay. */
#ifndef LAB_ARCHIVE_H
#define LAB_ARCHIVE_H

#include "lab/air.h"

#define ARCHIVE_MAX_PARTS 4096 /* then the oldest is forgotten */

/* Starts as {0}. */
struct archive {
    struct recording *ring;
    size_t count;
    size_t oldest;
};

void archive_add(struct archive *archive, const struct air *air, const struct warning *warning);
void archive_free(struct archive *archive);

/* The latest copy on that route, or else on any; NULL if there is none. */
const struct heard *archive_find(const struct archive *archive, const struct air *air,
                                 const struct reference *reference);

#endif
