/* What an RNC and a BSC do alike: carry out a request cell by cell (TS 23.041 clause 9.2). */
#ifndef LAB_CONTROLLER_H
#define LAB_CONTROLLER_H

#include "lab/request.h"

#define NO_CAUSE (-1)

/* How the two differ, for the request at hand. */
struct controller_rules {
    enum part parts;    /* what the request is about */
    uint16_t kill_mask; /* how much of the serial number a kill or a replace must get right */
    bool one_primary;   /* a cell has room for one primary notification */
    bool too_frequent;  /* the period is too short for the pages */
    struct {
        uint8_t not_operational;
        uint8_t unknown_message;
        uint8_t already_used;
        uint8_t no_capacity;
    } causes;
};

struct outcome {
    int cause;    /* NO_CAUSE: it succeeded */
    bool counted; /* it found the old message; a replace can fail after that */
    uint16_t broadcasts;
};

struct outcome controller_apply(struct request *request, const struct controller_rules *rules,
                                struct cell *cell);

#endif
