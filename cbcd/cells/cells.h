/* The listed cells, numbered by route and then by identity. Constant once loaded. */
#ifndef CBCD_CELLS_CELLS_H
#define CBCD_CELLS_CELLS_H

#include "cbcd/cells/cell_findings.h"
#include "cbcd/cells/target.h"
#include "cbcd/config/config.h"
#include "cbcd/geometry/geo.h"

/* A cell's coverage: the circle, or a sector of it, or an outline that lies inside it. */
struct antenna {
    struct point position;
    float radius;
    float azimuth;
    float beam_width; /* 0: all round */
    uint32_t outline; /* 0: none; else counted from 1 in cells.outlines */
};

/* A peer, or a pool of MMEs. */
struct listed_route {
    const char *name;
    enum protocol protocol;
    bool is_5gs;
    size_t first; /* its cells */
    size_t count;
};

struct cells {
    size_t count;
    struct cell_id *ids;
    struct antenna *antennas; /* one for each cell, by its number; then those of further antennas */
    size_t antenna_count;
    uint32_t *antenna_cells; /* the cell of each further antenna */
    uint32_t *by_id;         /* the numbers in the order of cell_id_compare */
    struct frozen_shape *outlines;
    size_t outline_count;
    struct listed_route *routes; /* every one of the configuration, by name */
    size_t route_count;
    struct target listed; /* borrows its names and cells */
    struct cell_findings findings;
};

/* `cells` starts as {0}, borrows names from `config`, and is freed by the caller either way. */
bool cells_load(const struct config *config, struct cells *cells, struct error *err);
/* As cells_load, for any file. It reads on past bad rows, which are then in `findings`. */
bool cells_check(const struct config *config, const char *path, struct cells *cells,
                 struct error *err);
void cells_free(struct cells *cells);

bool cells_find(const struct cells *cells, const struct cell_id *id, size_t *number);
/* The same, but quick if it is the cell after `*number`. */
bool cells_find_next(const struct cells *cells, const struct cell_id *id, size_t *number);
/* The number of the cell that has antennas[index]. */
size_t cells_of_antenna(const struct cells *cells, size_t index);
/* The route of exactly that name, or NULL. */
const struct listed_route *cells_route_named(const struct cells *cells, const char *name);
/* The route of a peer or pool, or NULL. */
const struct listed_route *cells_route(const struct cells *cells, const struct config *config,
                                       const char *name);

struct circle antenna_circle(const struct antenna *antenna);
/* Each antenna comes with the list that holds its outline. */
bool antennas_equal(const struct cells *of_a, const struct antenna *a, const struct cells *of_b,
                    const struct antenna *b);

#endif
