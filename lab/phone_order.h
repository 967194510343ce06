/* The commands that start with "phone". */
#ifndef LAB_PHONE_ORDER_H
#define LAB_PHONE_ORDER_H

#include "lab/lab.h"

/* `line` is what follows that word. */
bool phone_order_run(struct lab *lab, const char *line, json_t *reply, struct error *err);

void phone_order_print_help(FILE *file);

#endif
