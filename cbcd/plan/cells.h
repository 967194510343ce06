/* The listed cells, numbered by route and then by identity. Constant once loaded. */
#ifndef CBCD_PLAN_CELLS_H
#define CBCD_PLAN_CELLS_H

#include "cbcd/config/config.h"
#include "cbcd/plan/cell_findings.h"
#include "cbcd/plan/geo.h"
#include "cbcd/plan/target.h"

/* A cell's coverage: the circle, or a sector of it, or an outline that lies inside it. */
struct site {
    struct point position;
    float radius;
    float azimuth;
    float beam_width; /* 0: all round */
    uint32_t outline; /* 0: none; else counted from 1 in cells.outlines */
};

/* A peer, or a pool of MMEs. */
struct route {
    const char *name;
    enum protocol protocol;
    bool pws_iwf;
    size_t first; /* its cells */
    size_t count;
};

struct cells {
    size_t count;
    struct cell_id *ids;
    struct site *sites; /* one for each cell, by its number; then those of further antennas */
    size_t site_count;
    uint32_t *antenna_cells; /* the cell of each further antenna */
    uint32_t *by_id;         /* the numbers in the order of cell_id_compare */
    struct frozen_shape *outlines;
    size_t outline_count;
    struct route *routes; /* every one of the configuration, by name */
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
/* The number of the cell that has sites[index]. */
size_t cells_of_site(const struct cells *cells, size_t index);
/* The route of exactly that name, or NULL. */
const struct route *cells_route_named(const struct cells *cells, const char *name);
/* The route of a peer or pool, or NULL. */
const struct route *cells_route(const struct cells *cells, const struct config *config,
                                const char *name);

struct circle site_circle(const struct site *site);
/* Each site comes with the list that holds its outline. */
bool site_equal(const struct cells *of_a, const struct site *a, const struct cells *of_b,
                const struct site *b);

#endif
