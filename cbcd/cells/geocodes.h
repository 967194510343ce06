/* The operator's geocodes: each property of a GeoJSON feature is a code for its shape. */
#ifndef CBCD_CELLS_GEOCODES_H
#define CBCD_CELLS_GEOCODES_H

#include "cbcd/cap/cap.h"
#include "cbcd/geometry/geo.h"

struct geocode {
    struct cap_pair code;
    size_t region;
};

/* Starts as {0}, which knows no code. */
struct geocodes {
    struct frozen_shape *regions;
    size_t region_count;
    struct geocode *codes; /* by name and value */
    size_t code_count;
};

/* The caller frees `geocodes` either way. */
bool geocodes_load(const char *path, struct geocodes *geocodes, struct error *err);
void geocodes_free(struct geocodes *geocodes);

/* Sets the flag of each region that has the code. False if there is none. */
bool geocodes_mark(const struct geocodes *geocodes, const struct cap_pair *code, bool *regions);

#endif
