/* What cbcctl needs to draw a map of any size: a grid of pixels, and a few cells one by one. */
#ifndef CBCD_ADMIN_PICTURE_H
#define CBCD_ADMIN_PICTURE_H

#define PICTURE_WIDTH 800
#define PICTURE_MAX_HEIGHT 600
#define PICTURE_MAX_ANTENNAS 1000 /* that are drawn one by one */
#define PICTURE_MAX_EDGES 20000   /* of the area, and again of all the antennas' outlines */

/* The member "ground" has a string for each row, from the north, with one of these a pixel. */
enum ground {
    GROUND_NOTHING = ' ',
    GROUND_OVERSHOOT = 'o', /* reached, outside the area */
    GROUND_COVERED = 'c',
    GROUND_PARTLY = 'p', /* covered, but a technology that was chosen there is missing */
    GROUND_WAITING = 'w',
    GROUND_FAILED = 'f',
    GROUND_NO_CELL = 'n',
};

struct json_t;
struct map;

/* The map must have each cell once. */
struct json_t *picture_of(const struct map *map);

#endif
