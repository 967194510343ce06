/* A CAP alert from the options of a command. */
#ifndef CBCCTL_COMPOSE_H
#define CBCCTL_COMPOSE_H

#include <jansson.h>

#include "base/buf.h"

#define COMPOSE_OPTIONS                                                                            \
    "[--etws TYPE] [--id N] [--text TEXT] [--language CODE] [--area AREA] [--for DURATION]"

/* Whether the request has any of them. */
bool compose_is_asked(const json_t *request);
bool compose_alert(const json_t *request, struct buf *cap, struct error *err);

#endif
