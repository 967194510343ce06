/* A PDU from cbcd in terms that all protocols share, and the steps that every one goes through. */
#ifndef LAB_REQUEST_H
#define LAB_REQUEST_H

#include "lab/peer.h"

enum request_kind {
    REQUEST_OTHER,
    REQUEST_WRITE,
    REQUEST_REPLACE,
    REQUEST_STOP,
    REQUEST_RESET,
    REQUEST_LOAD_QUERY,
    REQUEST_STATUS_QUERY,
    REQUEST_KEEP_ALIVE,
    REQUEST_KEY_UPDATE,
    REQUEST_ERROR_INDICATION,
    REQUEST_UNDECODABLE,
};

struct request {
    struct peer *peer;
    int64_t now;
    json_t *event;
    struct error fault;   /* why it is undecodable */
    struct buf complaint; /* an Error Indication that the decoder finds due */

    /* What the PDU says. The serial number in `heard` is the one to write, stop or look up. */
    enum request_kind kind;
    bool is_secret; /* its octets must not be printed */
    bool names_message;
    struct heard heard;
    uint16_t old_serial;    /* of a replace */
    int64_t period_ms;      /* of the content, or of a keep-alive */
    uint16_t count;         /* 0: until it is stopped */
    int64_t primary_ms;     /* for how long the primary notification lasts; 0: likewise */
    bool content_is_unsent; /* its period and count make no sense */

    /* What comes of it. */
    int refusal; /* the cause for which all of it is refused, or NO_REFUSAL */
    struct verification verification;
    struct warning *primary;
    struct warning *content;
    struct cell_list started;
};

/* It is undecodable until the protocol says otherwise. */
struct request request_begin(struct peer *peer);

/* Adds to one of the event's lists: "cells", "areas" or "tais". */
void request_name(struct request *request, const char *list, const char *label);
void request_name_cell(struct request *request, const struct cell_id *cell);
/* Such as tai:001-01-23. */
struct label area_label(const char *kind, struct plmn plmn, uint32_t number);

/* Prints the request, and returns whether the peer is to act on it and answer. */
bool request_admit(struct request *request, const uint8_t *pdu, size_t len);

struct reference request_reference(const struct request *request, uint16_t serial_mask,
                                   enum part parts);
/* Puts the message on air in a cell. */
void request_start(struct request *request, struct cell *cell);

/* Prints what has stopped and what has started, and frees the request. */
void request_end(struct request *request);

#endif
