/* What is on air in the cells of one route, whatever their technology. Times are Unix ms. */
#ifndef LAB_AIR_H
#define LAB_AIR_H

#include <sys/queue.h>

#include "lab/heard.h"

#define FOR_EVER INT64_MAX
#define NO_REFUSAL (-1)

/* How much of a serial number is compared. */
#define WHOLE_SERIAL 0xffff
#define WITHOUT_UPDATE 0xfff0

/* How a request names a message. */
struct reference {
    uint16_t message_id;
    uint16_t serial;
    uint16_t serial_mask;
    enum part parts;
};

bool reference_names(const struct reference *reference, const struct cbs_message *message,
                     enum part part);

/* Grows by cell_list_add; its owner frees `items`. */
struct cell_list {
    struct cell **items;
    size_t count;
};

/* One part of a message, shared by all the cells that broadcast it. */
struct warning {
    TAILQ_ENTRY(warning) next;
    enum part part;
    struct heard heard;     /* without the other part */
    struct finding finding; /* what a handset made of it when it was written */
    size_t cell_count;
    struct cell_list stopped; /* since the last air_tidy */
};

struct schedule {
    int64_t starts;
    int64_t period; /* 0: it is not counted */
    int64_t ends;
};

struct broadcast {
    struct warning *warning;
    struct schedule schedule;
};

struct cell {
    struct cell_id id;
    struct broadcast *broadcasts;
    size_t broadcast_count;
    struct reference *lost; /* what a restart or a fault of the cell kept from it */
    size_t lost_count;
    bool failed;
    bool omitted; /* its node starts nothing in it, and leaves it out of the report */
    bool away;    /* its node has no link to the MME */
    int channel;  /* see channel.h */
    int refusal;  /* the cause for which it is told to refuse, or NO_REFUSAL */
};

struct air {
    const char *name;
    struct cell *cells;
    size_t cell_count;
    struct cell_list by_area; /* every cell, in the order of its tracking or location area */
    struct cell_list by_node; /* and in that of its eNB or gNB */
    TAILQ_HEAD(, warning) warnings;
    int64_t next_end; /* no broadcast runs out before this */
};

/* `ids` are in the order of cell_id_compare. The name is borrowed. */
struct air *air_new(const char *name, const struct cell_id *ids, size_t count);
void air_free(struct air *air);

struct cell *air_cell(const struct air *air, const struct cell_id *id);
/* The cells in the area, or at the node, that `like` has. These lists are borrowed. */
struct cell_list air_area(const struct air *air, const struct cell_id *like);
struct cell_list air_node(const struct air *air, const struct cell_id *like);

void cell_list_add(struct cell_list *list, struct cell *cell);
void cell_list_add_all(struct cell_list *list, struct cell_list more);
bool cell_list_has(struct cell_list list, const struct cell *cell);
/* Puts the cells of each node together, and drops repeats. */
void cell_list_sort(struct cell_list *list);
/* Takes the cells of the first node off a sorted list. */
struct cell_list cell_list_next_node(struct cell_list *rest);

/* The warning that is that part of the message. It is made if there is none. */
struct warning *air_warning(struct air *air, const struct heard *heard, enum part part,
                            struct finding finding);
void air_start(struct air *air, struct cell *cell, struct warning *warning,
               struct schedule schedule);
/* Stops what has run out. */
void air_expire(struct air *air, int64_t now);
/* Empties each warning's `stopped`, and frees the warnings that are on air nowhere. */
void air_tidy(struct air *air);

/* NULL if the cell does not carry it. */
const struct broadcast *cell_broadcast_of(const struct cell *cell, const struct warning *warning);

/* In these, a NULL reference names every message. */
const struct broadcast *cell_find(const struct cell *cell, const struct reference *reference);
void cell_stop(struct cell *cell, const struct reference *reference);
/* How often the cell has sent it by now. */
uint16_t cell_broadcasts(const struct cell *cell, const struct reference *reference, int64_t now);

/* Stops everything, and notes it as lost. */
void cell_lose_all(struct cell *cell);
void cell_note_lost(struct cell *cell, const struct reference *reference);
/* Whether it was noted as lost. It no longer is. */
bool cell_take_lost(struct cell *cell, const struct reference *reference);

#endif
