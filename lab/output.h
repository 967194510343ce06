/* The lab's events. Each is a JSON object, printed as one line or put into words for people. */
#ifndef LAB_OUTPUT_H
#define LAB_OUTPUT_H

#include <jansson.h>
#include <stdio.h>

#include "lab/air.h"

struct output {
    FILE *file;
    bool json;
    bool brief; /* JSON without the cells' names and the PDU, which take most of the time */
};

bool output_has_details(const struct output *output);

/* Prints and releases the event. */
void output_event(const struct output *output, json_t *event);

/* What is absent is null, so that each kind of event always has the same members. */
void set_text(json_t *object, const char *key, const char *text);
void set_number(json_t *object, const char *key, bool present, int64_t number);
void set_flag(json_t *object, const char *key, bool flag);

/* These two leave out what the output has no use for. The first sets "cell_count" and "cells". */
void set_cells(const struct output *output, json_t *object, struct cell_list cells);
/* With `pdu` NULL, it gives only the size. */
void set_pdu(const struct output *output, json_t *object, const uint8_t *pdu, size_t len);

#endif
