/* The commands that start with "handset" or "phone", and go on with a name and a verb. */
#ifndef LAB_DEVICE_COMMAND_H
#define LAB_DEVICE_COMMAND_H

#include "lab/lab.h"

#define DEVICE_MAX_WORDS 32

struct device_command {
    struct lab *lab;
    const char *name;
    struct handset *handset; /* the device is one of these two, while it is attached */
    struct phone *phone;
    const char *text;                    /* all that follows the verb, */
    const char *words[DEVICE_MAX_WORDS]; /* and its first words */
    size_t word_count;
};

struct device_verb {
    const char *name;
    const char *arguments;
    size_t fewest_words;
    size_t most_words;
    bool (*run)(struct device_command *command, struct error *err); /* NULL: it only replies */
    const char *help;
};

struct device_kind {
    const char *noun;
    const struct device_verb *verbs;
    size_t verb_count;
};

extern const struct device_kind handset_commands;
extern const struct device_kind phone_commands;

/* `line` is what follows the noun. The reply shows the device as it is afterwards. */
bool device_command_run(const struct device_kind *kind, struct lab *lab, const char *line,
                        json_t *reply, struct error *err);
void device_command_print_help(const struct device_kind *kind, FILE *file);

#endif
