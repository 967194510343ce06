#include "lab/terms.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "lab/channel.h"
#include "lab/words.h"

#define MAX_DELAY_MS 3600000
#define MAX_LATE_SECONDS 3600
#define HEX_DIGITS "0123456789abcdefABCDEF"

bool parse_nothing(const struct verb *verb, const struct order *order, struct terms *terms,
                   struct error *err)
{
    (void)verb, (void)terms, (void)err;
    return !order->word_count;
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

bool parse_choice(const struct verb *verb, const struct order *order, struct terms *terms,
                  struct error *err)
{
    (void)err;
    terms->value = order->word_count == 1 ? choice_of(order->words[0], verb->arguments) : -1;
    return terms->value >= 0;
}

/* "all" leaves the second link out: over UDP, it would lock out a cbcd that was killed. */
bool parse_lacks(const struct verb *verb, const struct order *order, struct terms *terms,
                 struct error *err)
{
    (void)verb;
    for (size_t i = 0; i < order->word_count; i++) {
        int place = choice_of(order->words[i], LACKS);

        if (place >= 0)
            terms->value |= 1 << place;
        else if (strcasecmp(order->words[i], "all") == 0)
            terms->value |= MME_LACKS_SECOND_LINK - 1;
        else if (strcasecmp(order->words[i], "none") != 0)
            return fail(err, "an MME cannot lack \"%.80s\"; give all, none or some of " LACKS,
                        order->words[i]);
    }
    return order->word_count;
}

static bool parse_number(const char *word, uint64_t max, struct terms *terms, struct error *err)
{
    uint64_t number = 0;

    if (!word_to_number(word, max, &number, err))
        return false;
    terms->value = (int)number;
    return true;
}

bool parse_delay(const struct verb *verb, const struct order *order, struct terms *terms,
                 struct error *err)
{
    (void)verb;
    return order->word_count == 1 && parse_number(order->words[0], MAX_DELAY_MS, terms, err);
}

bool parse_lateness(const struct verb *verb, const struct order *order, struct terms *terms,
                    struct error *err)
{
    (void)verb;
    return order->word_count == 1 && parse_number(order->words[0], MAX_LATE_SECONDS, terms, err);
}

bool parse_hex(const struct verb *verb, const struct order *order, struct terms *terms,
               struct error *err)
{
    (void)verb;
    for (size_t i = 0; i < order->word_count; i++) {
        const char *hex = order->words[i];

        if (strlen(hex) % 2 || hex[strspn(hex, HEX_DIGITS)])
            return fail(err, "\"%.80s\" is not pairs of hexadecimal digits", hex);
        for (; *hex; hex += 2)
            buf_add_uint(&terms->octets, strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16), 1);
    }
    return order->word_count;
}

static int compare_labels(const void *a, const void *b)
{
    return strcasecmp(*(char *const *)a, *(char *const *)b);
}

/* The cell's place among the labels, or NULL. */
static char **label_of(const struct terms *terms, const struct cell *cell)
{
    struct label label = cell_id_label(&cell->id);
    const char *key = label.text;

    return bsearch(&key, terms->labels, terms->label_count, sizeof(key), compare_labels);
}

/* Takes the words from `first` on as cells, each of which one of the peers must have. */
static bool parse_labels(const struct order *order, size_t first, struct terms *terms,
                         struct error *err)
{
    if (first == order->word_count)
        return true;
    terms->labels = order->words + first;
    qsort(terms->labels, order->word_count - first, sizeof(char *), compare_labels);
    for (char **word = terms->labels; word < order->words + order->word_count; word++)
        if (!terms->label_count || compare_labels(word, &terms->labels[terms->label_count - 1]))
            terms->labels[terms->label_count++] = *word;

    bool *found = xcalloc(terms->label_count, sizeof(*found));
    size_t missing = 0;

    for (size_t p = 0; p < order->peer_count; p++) {
        for (size_t i = 0; i < order->peers[p]->air->cell_count; i++) {
            char **label = label_of(terms, &order->peers[p]->air->cells[i]);

            if (label)
                found[label - terms->labels] = true;
        }
    }
    while (missing < terms->label_count && found[missing])
        missing++;
    free(found);
    return missing == terms->label_count ||
           fail(err, "there is no cell \"%.80s\" there; name a cell like %s",
                terms->labels[missing], cell_id_label(&order->peers[0]->air->cells[0].id).text);
}

bool parse_cells(const struct verb *verb, const struct order *order, struct terms *terms,
                 struct error *err)
{
    (void)verb;
    return parse_labels(order, 0, terms, err);
}

bool parse_refusal(const struct verb *verb, const struct order *order, struct terms *terms,
                   struct error *err)
{
    (void)verb;
    terms->value = NO_REFUSAL;
    return order->word_count &&
           (strcasecmp(order->words[0], "off") == 0 ||
            parse_number(order->words[0], UINT8_MAX, terms, err)) &&
           parse_labels(order, 1, terms, err);
}

bool parse_choice_and_cells(const struct verb *verb, const struct order *order, struct terms *terms,
                            struct error *err)
{
    terms->value = order->word_count ? choice_of(order->words[0], verb->arguments) : -1;
    return terms->value >= 0 && parse_labels(order, 1, terms, err);
}

bool parse_channel(const struct verb *verb, const struct order *order, struct terms *terms,
                   struct error *err)
{
    (void)verb;
    if (!order->word_count)
        return false;
    if (strcasecmp(order->words[0], "unlimited") == 0)
        terms->value = CHANNEL_UNLIMITED;
    else if (strcasecmp(order->words[0], "osmo-bsc") == 0)
        terms->value = CHANNEL_OSMO_BSC;
    else if (!parse_number(order->words[0], 100, terms, err))
        return fail_within(err, "give unlimited, osmo-bsc or a percentage");
    return parse_labels(order, 1, terms, err);
}

struct cell_list cells_meant(const struct peer *peer, const struct terms *terms)
{
    const struct cell_list *all = &peer->air->by_node;
    struct cell_list cells = {0};

    for (size_t i = 0; i < all->count; i++)
        if (!terms->label_count || label_of(terms, all->items[i]))
            cell_list_add(&cells, all->items[i]);
    return cells;
}
