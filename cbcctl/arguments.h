/* Reads a command's words by the same text that --help shows for it. */
#ifndef CBCCTL_ARGUMENTS_H
#define CBCCTL_ARGUMENTS_H

#include "cbcctl/command.h"

struct words {
    char **items;
    size_t count;
};

/*
 * Sets "command" in the request, and a member for each operand and option. N, TIME and the like
 * become numbers, and an option with no value becomes 1.
 */
bool arguments_read(const struct command *command, struct words words, json_t *request,
                    struct error *err);

#endif
