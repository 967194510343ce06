/*
 * What every node of a shared store does each second, whatever its role: it keeps the store's
 * connection up, loads the keys that another node has made, and reads how the keys stand.
 */
#ifndef CBCD_SURVEY_H
#define CBCD_SURVEY_H

#include "cbcd/daemon.h"

/* Starts one if it is due. The database must have been reachable a moment ago. */
void survey_tick(struct daemon *daemon);

/* Whether the store's thread has been held up for so long that another node should serve. */
bool survey_is_stuck(const struct node *node);

/* As a node_record has them, for the caller to free; NULL before the first survey. */
char *survey_held_keys(const struct daemon *daemon);

#endif
