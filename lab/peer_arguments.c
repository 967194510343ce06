#include "lab/peer_arguments.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "lab/channel.h"
#include "lab/words.h"

#define MAX_DELAY_MS 3600000
#define MAX_LATE_SECONDS 3600
#define HEX_DIGITS "0123456789abcdefABCDEF"

bool parse_nothing(struct peer_command *command, struct error *err)
{
    (void)err;
    return !command->word_count;
}

/* The word's place among choices like "on|off", which end at a space; or -1. */
static int choice_of(const char *word, const char *choices)
{
    for (int place = 0; *choices && *choices != ' '; place++) {
        size_t len = strcspn(choices, "| ");

        if (strlen(word) == len && strncasecmp(choices, word, len) == 0)
            return place;
        choices += len + (choices[len] == '|');
    }
    return -1;
}

bool parse_choice(struct peer_command *command, struct error *err)
{
    (void)err;
    command->value = command->word_count == 1 ? choice_of(command->words[0], command->syntax) : -1;
    return command->value >= 0;
}

/* "all" leaves the second link out: over UDP, it would lock out a cbcd that was killed. */
bool parse_lacks(struct peer_command *command, struct error *err)
{
    for (size_t i = 0; i < command->word_count; i++) {
        int place = choice_of(command->words[i], LACKS);

        if (place >= 0)
            command->value |= 1 << place;
        else if (strcasecmp(command->words[i], "all") == 0)
            command->value |= MME_LACKS_SECOND_LINK - 1;
        else if (strcasecmp(command->words[i], "none") != 0)
            return fail(err, "an MME cannot lack \"%.80s\"; give all, none or some of " LACKS,
                        command->words[i]);
    }
    return command->word_count;
}

static bool parse_number(const char *word, uint64_t max, struct peer_command *command,
                         struct error *err)
{
    uint64_t number = 0;

    if (!word_to_number(word, max, &number, err))
        return false;
    command->value = (int)number;
    return true;
}

bool parse_delay(struct peer_command *command, struct error *err)
{
    return command->word_count == 1 && parse_number(command->words[0], MAX_DELAY_MS, command, err);
}

bool parse_lateness(struct peer_command *command, struct error *err)
{
    return command->word_count == 1 &&
           parse_number(command->words[0], MAX_LATE_SECONDS, command, err);
}

bool parse_hex(struct peer_command *command, struct error *err)
{
    for (size_t i = 0; i < command->word_count; i++) {
        const char *hex = command->words[i];

        if (strlen(hex) % 2 || hex[strspn(hex, HEX_DIGITS)])
            return fail(err, "\"%.80s\" is not pairs of hexadecimal digits", hex);
        for (; *hex; hex += 2)
            buf_add_uint(&command->octets, strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16), 1);
    }
    return command->word_count;
}

static int compare_labels(const void *a, const void *b)
{
    return strcasecmp(*(char *const *)a, *(char *const *)b);
}

/* The cell's place among the labels, or NULL. */
static char **label_of(const struct peer_command *command, const struct cell *cell)
{
    struct label label = cell_id_label(&cell->id);
    const char *key = label.text;

    return bsearch(&key, command->labels, command->label_count, sizeof(key), compare_labels);
}

/* Takes the words from `first` on as cells, each of which one of the peers must have. */
static bool parse_labels(struct peer_command *command, size_t first, struct error *err)
{
    if (first == command->word_count)
        return true;
    command->labels = command->words + first;
    qsort(command->labels, command->word_count - first, sizeof(char *), compare_labels);
    for (char **word = command->labels; word < command->words + command->word_count; word++)
        if (!command->label_count ||
            compare_labels(word, &command->labels[command->label_count - 1]))
            command->labels[command->label_count++] = *word;

    bool *found = xcalloc(command->label_count, sizeof(*found));
    size_t missing = 0;

    for (size_t p = 0; p < command->peer_count; p++) {
        for (size_t i = 0; i < command->peers[p]->air->cell_count; i++) {
            char **label = label_of(command, &command->peers[p]->air->cells[i]);

            if (label)
                found[label - command->labels] = true;
        }
    }
    while (missing < command->label_count && found[missing])
        missing++;
    free(found);
    return missing == command->label_count ||
           fail(err, "there is no cell \"%.80s\" there; name a cell like %s",
                command->labels[missing], cell_id_label(&command->peers[0]->air->cells[0].id).text);
}

bool parse_cells(struct peer_command *command, struct error *err)
{
    return parse_labels(command, 0, err);
}

bool parse_refusal(struct peer_command *command, struct error *err)
{
    command->value = NO_REFUSAL;
    return command->word_count &&
           (strcasecmp(command->words[0], "off") == 0 ||
            parse_number(command->words[0], UINT8_MAX, command, err)) &&
           parse_labels(command, 1, err);
}

bool parse_choice_and_cells(struct peer_command *command, struct error *err)
{
    command->value = command->word_count ? choice_of(command->words[0], command->syntax) : -1;
    return command->value >= 0 && parse_labels(command, 1, err);
}

bool parse_channel(struct peer_command *command, struct error *err)
{
    if (!command->word_count)
        return false;
    if (strcasecmp(command->words[0], "unlimited") == 0)
        command->value = CHANNEL_UNLIMITED;
    else if (strcasecmp(command->words[0], "osmo-bsc") == 0)
        command->value = CHANNEL_OSMO_BSC;
    else if (!parse_number(command->words[0], 100, command, err))
        return fail_within(err, "give unlimited, osmo-bsc or a percentage");
    return parse_labels(command, 1, err);
}

struct cell_list cells_meant(const struct peer *peer, const struct peer_command *command)
{
    const struct cell_list *all = &peer->air->by_node;
    struct cell_list cells = {0};

    for (size_t i = 0; i < all->count; i++)
        if (!command->label_count || label_of(command, all->items[i]))
            cell_list_add(&cells, all->items[i]);
    return cells;
}
