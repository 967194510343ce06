/* A CAP alert from the file and the options of a command. */
#ifndef CBCCTL_COMPOSE_H
#define CBCCTL_COMPOSE_H

#include <jansson.h>

#include "base/buf.h"

#define COMPOSE_OPTIONS                                                                            \
    "[--etws TYPE] [--id N] [--text TEXT] [--language CODE] [--area AREA] [--for DURATION] "       \
    "[--test] [--exercise]"

/*
 * `running` is the daemon's answer to "warning source" for an Update of that warning, or NULL.
 * Takes out of the request what it has used.
 */
bool compose_alert(json_t *request, const json_t *running, struct buf *cap, struct error *err);

#endif
