/* What each operand and option means, for `cbcctl COMMAND --help`. */
#ifndef CBCCTL_HELP_H
#define CBCCTL_HELP_H

#include "cbcctl/command.h"

/* Prints the command's usage, its summary, and a line on each of its operands and options. */
void help_print(const struct command *command);

#endif
