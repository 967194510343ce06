#include "lab/command.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#include "base/mem.h"
#include "base/nearest.h"
#include "lab/device_command.h"
#include "lab/peer_command.h"
#include "lab/view.h"
#include "lab/words.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define ECHO_OCTETS 200 /* of a command, in its reply */

static json_t *describe_warning(const struct lab *lab, const struct air *air,
                                const struct warning *warning)
{
    json_t *entry = json_object();
    struct cell_list cells = {0};
    int64_t period = 0;

    for (struct cell *cell = air->cells; cell < air->cells + air->cell_count; cell++) {
        const struct broadcast *broadcast = cell_broadcast_of(cell, warning);

        if (broadcast) {
            cell_list_add(&cells, cell);
            period = MAX(period, broadcast->schedule.period);
        }
    }
    set_number(entry, "period", period, (period + 500) / 1000);
    set_flag(entry, "coordinates", warning->heard.cbs.coordinates_len);
    set_text(entry, "route", air->name);
    set_text(entry, "part", part_name(warning->part));
    view_message(entry, lab, &warning->heard.cbs);
    view_finding(entry, &warning->finding);
    set_cells(&lab->output, entry, cells);
    free(cells.items);
    return entry;
}

static bool run_air(struct lab *lab, const char *argument, json_t *reply, struct error *err)
{
    const struct warning *warning = NULL;

    if (*argument)
        return fail(err, "air takes no argument");

    json_t *entries = json_array();

    for (size_t i = 0; i < lab->air_count; i++)
        TAILQ_FOREACH (warning, &lab->airs[i]->warnings, next)
            json_array_append_new(entries, describe_warning(lab, lab->airs[i], warning));
    json_object_set_new(reply, "air", entries);
    return true;
}

static bool run_clock(struct lab *lab, const char *argument, json_t *reply, struct error *err)
{
    uint64_t seconds = 0;

    (void)reply;
    if (*argument != '+' || !text_to_uint(argument + 1, MAX_CLOCK_STEP, &seconds))
        return fail(err, "write it like \"clock +60\", with ten years at most");
    lab->clock_offset += (int64_t)seconds * 1000;
    lab_expire(lab);
    return true;
}

static bool run_trust(struct lab *lab, const char *argument, json_t *reply, struct error *err)
{
    (void)reply;
    return *argument ? lab_load_trust(lab, argument, err) : fail(err, "write \"trust FILE\"");
}

static const struct lab_command {
    const char *name;
    const char *usage;
    const char *help;
    bool (*run)(struct lab *lab, const char *argument, json_t *reply, struct error *err);
    const struct device_kind *device; /* in place of those three */
} lab_commands[] = {
    {"air", "air", "list what is on air", .run = run_air},
    {"clock", "clock +SECONDS", "move the lab's clock on", .run = run_clock},
    {"trust", "trust FILE", "load the trust file anew", .run = run_trust},
    {"handset", .device = &handset_commands},
    {"phone", .device = &phone_commands},
};

static const struct lab_command *find_lab_command(const char *word)
{
    for (size_t i = 0; i < ARRAY_LEN(lab_commands); i++)
        if (strcasecmp(word, lab_commands[i].name) == 0)
            return &lab_commands[i];
    return NULL;
}

static bool explain_unknown(const struct lab *lab, const char *word, struct error *err)
{
    const char **names = NULL;
    size_t count = 0;

    for (size_t i = 0; i < ARRAY_LEN(lab_commands); i++)
        *ARRAY_ADD(names, count) = lab_commands[i].name;
    for (size_t i = 0; i < lab->peer_count; i++)
        *ARRAY_ADD(names, count) = lab->peers[i]->config->name;

    const char *nearest = nearest_name(word, names, count);

    free(names);
    if (nearest)
        return fail(err, "\"%.80s\" is no command or peer; did you mean \"%s\"?", word, nearest);
    return fail(err, "\"%.80s\" is no command or peer; cbc-lab --help lists the commands", word);
}

static bool run_for_peers(struct lab *lab, const char *name, char *rest, struct error *err)
{
    const char *verb = next_word(&rest);
    struct peer_command command = {0};
    bool all = strcasecmp(name, "all") == 0;

    for (size_t i = 0; i < lab->peer_count; i++)
        if (all || peer_is_named(lab->peers[i]->config, name))
            *ARRAY_ADD(command.peers, command.peer_count) = lab->peers[i];
    while (*rest)
        *ARRAY_ADD(command.words, command.word_count) = next_word(&rest);

    bool done = command.peer_count ? peer_command_run(verb, &command, err)
                                   : explain_unknown(lab, name, err);

    free(command.peers);
    free(command.words);
    return done;
}

static bool run(struct lab *lab, char *line, json_t *reply, struct error *err)
{
    if (strlen(line) > COMMAND_MAX_OCTETS)
        return fail(err, "a command may have 4 MiB at most");

    const char *first = next_word(&line);
    const struct lab_command *command = find_lab_command(first);

    lab_expire(lab);
    if (command && command->device)
        return device_command_run(command->device, lab, line, reply, err);
    return command ? command->run(lab, line, reply, err) : run_for_peers(lab, first, line, err);
}

static char *trimmed(const char *line)
{
    if (strncmp(line, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
        line += strlen(BYTE_ORDER_MARK);

    char *copy = xstrdup(line + strspn(line, BLANKS));

    for (size_t len = strlen(copy); len && strchr(BLANKS, copy[len - 1]); len--)
        copy[len - 1] = '\0';
    return copy;
}

bool command_run(struct lab *lab, const char *line, struct error *err)
{
    char *command = trimmed(line);
    bool done = true;

    if (*command && *command != '#') {
        json_t *reply = lab_event(lab, "reply");
        char echo[ECHO_OCTETS + 1];

        snprintf(echo, sizeof(echo), "%s", command);
        text_make_printable(echo);
        set_text(reply, "command", echo);
        done = run(lab, command, reply, err);
        set_number(reply, "time_ms", true, lab_now(lab));
        set_flag(reply, "ok", done);
        set_text(reply, "error", done ? NULL : err->text);
        output_event(&lab->output, reply);
    }
    free(command);
    return done;
}

void command_print_help(FILE *file)
{
    for (size_t i = 0; i < ARRAY_LEN(lab_commands); i++)
        if (lab_commands[i].usage)
            fprintf(file, "  %s\n        %s\n", lab_commands[i].usage, lab_commands[i].help);
    peer_command_print_help(file);
    device_command_print_help(&handset_commands, file);
    device_command_print_help(&phone_commands, file);
}
