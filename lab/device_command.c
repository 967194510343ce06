#include "lab/device_command.h"

#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "lab/handset.h"
#include "lab/phone.h"
#include "lab/words.h"

static bool run_verb(const struct device_kind *kind, const struct device_verb *verb,
                     struct device_command *command, struct error *err)
{
    if (command->word_count < verb->fewest_words || command->word_count > verb->most_words)
        return fail(err, "write \"%s NAME %s%s\" to %s", kind->noun, verb->name, verb->arguments,
                    verb->help);
    if (kind == &handset_commands)
        command->handset = handset_find(command->lab, command->name);
    else
        command->phone = phone_find(command->lab, command->name);
    if (!command->handset && !command->phone && strcmp(verb->name, "attach") != 0)
        return fail(err, "there is no %s \"%.80s\"; attach it first", kind->noun, command->name);
    return !verb->run || verb->run(command, err);
}

static json_t *describe_device(const struct device_command *command)
{
    if (command->handset)
        return handset_describe(command->handset);
    return command->phone ? phone_describe(command->phone) : json_null();
}

bool device_command_run(const struct device_kind *kind, struct lab *lab, const char *line,
                        json_t *reply, struct error *err)
{
    char *copy = xstrdup(line);
    char *rest = copy;
    struct device_command command = {.lab = lab, .name = next_word(&rest)};
    char *owner = xasprintf("\"%s NAME\"", kind->noun);
    const struct device_verb *verb =
        word_find_verb(next_word(&rest), kind->verbs, kind->verb_count, sizeof(*verb), owner, err);

    command.text = line + (rest - copy);
    for (; *rest; command.word_count++) {
        const char *word = next_word(&rest);

        if (command.word_count < DEVICE_MAX_WORDS)
            command.words[command.word_count] = word;
    }

    bool done = verb && run_verb(kind, verb, &command, err);

    json_object_set_new(reply, kind->noun, done ? describe_device(&command) : json_null());
    free(owner);
    free(copy);
    return done;
}

void device_command_print_help(const struct device_kind *kind, FILE *file)
{
    for (const struct device_verb *verb = kind->verbs; verb < kind->verbs + kind->verb_count;
         verb++)
        fprintf(file, "  %s NAME %s%s\n        %s\n", kind->noun, verb->name, verb->arguments,
                verb->help);
}
