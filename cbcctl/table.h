/* Text for a terminal. Whatever came from an alert or a peer is made printable on the way. */
#ifndef CBCCTL_TABLE_H
#define CBCCTL_TABLE_H

#include <jansson.h>

#include "base/error.h"

/* Rows whose columns are lined up when it is printed. Starts as {0}. */
struct table {
    char **cells; /* row after row, each ended by NULL */
    size_t count;
};

void table_add(struct table *table, const char *format, ...) PRINTF_LIKE(2);
/* Adds the object's members as cells, by their names apart by spaces. What is absent shows as -. */
void table_add_members(struct table *table, const json_t *object, const char *names);
/* Adds a whole row of words that are apart by spaces. */
void table_add_heading(struct table *table, const char *words);
void table_end_row(struct table *table);
/* Prints and frees it. */
void table_print(struct table *table, unsigned indent);

/* Prints one line. */
void say(const char *format, ...) PRINTF_LIKE(1);

/* A member of an object; "" and 0 if it is absent. */
const char *text_in(const json_t *object, const char *name);
long long number_in(const json_t *object, const char *name);
double real_in(const json_t *object, const char *name);

#endif
