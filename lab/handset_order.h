/* The commands that start with "handset". */
#ifndef LAB_HANDSET_ORDER_H
#define LAB_HANDSET_ORDER_H

#include "lab/lab.h"

/* `line` is what follows that word. */
bool handset_order_run(struct lab *lab, const char *line, json_t *reply, struct error *err);

void handset_order_print_help(FILE *file);

#endif
