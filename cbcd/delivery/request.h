/* Requests to a peer, and its answers and indications, in terms that all protocols share. */
#ifndef CBCD_DELIVERY_REQUEST_H
#define CBCD_DELIVERY_REQUEST_H

#include "cbcd/cells/areas.h"
#include "cbcd/store/records.h"
#include "sbc/sbc.h"

#define AREA_UNKNOWN UINT32_MAX /* the TAC of a cell that only a peer has told of */

/* The cells of one request. */
struct scope {
    enum rat rat;
    bool everywhere; /* then no cell is listed */
    bool by_area;    /* they make up whole tracking or location areas, to be named as such */
    bool has_node;   /* a reload of this eNB or gNB alone (TS 29.168 clause 4.3.3E.2) */
    struct sbc_node node;
    struct cell_id *cells; /* sorted */
    size_t count;
};

enum request_kind {
    REQUEST_WRITE,
    REQUEST_STOP,
    REQUEST_STATUS,
    REQUEST_RESET,
    REQUEST_LOAD,
    REQUEST_KEEP_ALIVE, /* or, where the protocol has none, a request that changes nothing */
    REQUEST_KEYS,       /* the PWS Key Update */
};

/* What MMEs are told of the keys. It owns all that it points to. */
struct key_update {
    uint16_t number; /* changes whenever the rest does */
    uint16_t entity;
    struct sbc_key keys[SBC_MAX_KEYS];
    size_t key_count;
    struct sbc_secret secrets[2];
    size_t secret_count;
};

struct request {
    enum request_kind kind;
    const struct message *message; /* for the first three kinds */
    enum parts parts;
    bool replaces;
    uint16_t old_serial;
    uint16_t period;               /* in the slots of a shared channel; 0: the message's own */
    const struct key_update *keys; /* only until it is sent */
    uint16_t transaction;          /* their number */
    struct scope scope;
    bool rel8;            /* with the Rel-8 signature, if the message has one */
    bool extended;        /* with the extended IE; on anything but a write, as a probe */
    uint8_t extended_use; /* of a write: enum extended_use */
};

enum result {
    RESULT_DONE,
    RESULT_REFUSED,
    RESULT_UNSURE,        /* it may or may not have been done */
    RESULT_ALREADY_THERE, /* a write met a message with its identifier and code */
    RESULT_NO_CAPACITY,   /* also from a BSC that has a primary notification, perhaps this one */
    RESULT_NOT_THERE,     /* no such message, or no such cell */
};

/* Which parts of a cell's name an item gives. With none, it stands for every cell. */
enum {
    NAMES_PLMN = 1,
    NAMES_AREA = 2,
    NAMES_CELL = 4,
    NAMES_NODE = 8,
    NAMES_ONE_CELL = NAMES_PLMN | NAMES_AREA | NAMES_CELL, /* even if the TAC is unknown */
};

/* What a peer says of a cell, or of several. */
struct item {
    struct cell_id id;
    struct sbc_node node; /* with NAMES_NODE */
    unsigned names;
    enum result result;
    uint16_t cause;
    bool counted;
    uint16_t broadcasts;
    uint16_t load[2]; /* CBSP: percent, twice. SABP: the free bit/s */
};

enum received_kind {
    RECEIVED_NONE,
    RECEIVED_ANSWER,
    RECEIVED_ERROR, /* an Error Indication */
    RECEIVED_SCHEDULED,
    RECEIVED_CANCELLED,
    RECEIVED_RESTART,
    RECEIVED_FAILURE,
};

struct received_pdu {
    enum received_kind kind;
    enum request_kind answers;
    bool blames_kind;     /* an Error Indication names the procedure, in `answers` */
    uint16_t transaction; /* of a key update */
    bool named;           /* it gives the identifier and the serial number */
    uint16_t message_id;
    uint16_t serial;
    enum parts parts;
    enum result result; /* for the cells that no item names */
    uint16_t cause;
    struct item *items; /* a later one overrules an earlier */
    size_t item_count;
    bool data_lost;
    struct buf diagnostics; /* the peer's Criticality Diagnostics, in words */
    bool has_node;
    struct sbc_node node;
};

struct span {
    size_t first;
    size_t end;
};

bool item_covers(const struct item *item, const struct cell_id *cell);
/* The span of ordered cells outside which the item covers none. */
struct span item_span(const struct item *item, const struct cell_id *cells, size_t count);
/* The index of a cell among ordered ones, or `count`. */
size_t cell_index(const struct cell_id *cells, size_t count, const struct cell_id *cell);
/* The same, but quick if it is at `guess` or soon after, as in a walk over sorted cells. */
size_t cell_index_near(const struct cell_id *cells, size_t count, const struct cell_id *cell,
                       size_t guess);
/* How many of the ordered cells come before that one. */
size_t cells_before(const struct cell_id *cells, size_t count, const struct cell_id *cell);
/* Sorts the cells, drops duplicates, and returns how many are left. */
size_t cells_sort(struct cell_id *cells, size_t count);

/* For the adapters. */

struct item *received_add_item(struct received_pdu *pdu, struct cell_id id, unsigned names);

/* The seconds for which the request's parts have yet to run; at least 1. */
int64_t request_time_left(const struct request *request, int64_t now);

struct schedule {
    unsigned period; /* in the protocol's unit */
    uint16_t broadcasts;
};

/*
 * As many broadcasts as fill the time left, never 0, which peers take in different ways. The
 * period is lengthened if the count would not fit.
 */
struct schedule request_schedule(const struct request *request, int64_t now, unsigned period,
                                 unsigned unit_ms);

/* NULL if the request carries none. */
const uint8_t *request_rel8(const struct request *request);
/* Empty if it carries none. `fenced`: the request has the Warning Area Coordinates. */
struct buf request_extended_ie(const struct request *request, bool fenced);
bool request_is_urgent(const struct request *request);

#endif
