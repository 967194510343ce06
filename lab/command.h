/* The lab's commands, which docs/lab.md describes. */
#ifndef LAB_COMMAND_H
#define LAB_COMMAND_H

#include "lab/lab.h"

#define COMMAND_MAX_OCTETS ((size_t)4 * 1024 * 1024)

/* Carries out one line and prints its reply. A blank line or a comment gets none. */
bool command_run(struct lab *lab, const char *line, struct error *err);

/* Lists the commands, for --help. */
void command_print_help(FILE *file);

#endif
