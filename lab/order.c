#include "lab/order.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "lab/channel.h"
#include "lab/words.h"

#define MAX_DELAY_MS 3600000
#define MAX_LATE_SECONDS 3600
#define LACKS                                                                                      \
    "areas|concurrency|coordinates|indications|security|restarts|stop-all|large-pdus|second-link"
#define HEX_DIGITS "0123456789abcdefABCDEF"

/* An order's words, once they are understood. */
struct terms {
    int value;     /* a number, or the place of a word among the verb's choices */
    char **labels; /* of cells, sorted; with none, every cell is meant */
    size_t label_count;
    struct buf octets;
};

struct verb {
    const char *name;
    const char *arguments; /* for parse_choice, its choices in the order of their enum */
    const char *help;
    /* If it fails and leaves `err` alone, that shows how the command is written. */
    bool (*parse)(const struct verb *verb, const struct order *order, struct terms *terms,
                  struct error *err);
    bool (*apply)(struct peer *peer, const struct terms *terms, struct error *err);
    bool (*applies_to)(const struct peer *peer); /* NULL: to any */
    const char *needs;                           /* what applies_to asks for */
};

static bool parse_nothing(const struct verb *verb, const struct order *order, struct terms *terms,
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

static bool parse_choice(const struct verb *verb, const struct order *order, struct terms *terms,
                         struct error *err)
{
    (void)err;
    terms->value = order->word_count == 1 ? choice_of(order->words[0], verb->arguments) : -1;
    return terms->value >= 0;
}

/* "all" leaves the second link out: over UDP, it would lock out a cbcd that was killed. */
static bool parse_lacks(const struct verb *verb, const struct order *order, struct terms *terms,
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

static bool parse_delay(const struct verb *verb, const struct order *order, struct terms *terms,
                        struct error *err)
{
    (void)verb;
    return order->word_count == 1 && parse_number(order->words[0], MAX_DELAY_MS, terms, err);
}

static bool parse_lateness(const struct verb *verb, const struct order *order, struct terms *terms,
                           struct error *err)
{
    (void)verb;
    return order->word_count == 1 && parse_number(order->words[0], MAX_LATE_SECONDS, terms, err);
}

static bool parse_hex(const struct verb *verb, const struct order *order, struct terms *terms,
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

static bool parse_cells(const struct verb *verb, const struct order *order, struct terms *terms,
                        struct error *err)
{
    (void)verb;
    return parse_labels(order, 0, terms, err);
}

static bool parse_refusal(const struct verb *verb, const struct order *order, struct terms *terms,
                          struct error *err)
{
    (void)verb;
    terms->value = NO_REFUSAL;
    return order->word_count &&
           (strcasecmp(order->words[0], "off") == 0 ||
            parse_number(order->words[0], UINT8_MAX, terms, err)) &&
           parse_labels(order, 1, terms, err);
}

static bool parse_choice_and_cells(const struct verb *verb, const struct order *order,
                                   struct terms *terms, struct error *err)
{
    terms->value = order->word_count ? choice_of(order->words[0], verb->arguments) : -1;
    return terms->value >= 0 && parse_labels(order, 1, terms, err);
}

static bool parse_channel(const struct verb *verb, const struct order *order, struct terms *terms,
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

/* Sorted by node. The caller frees the list. */
static struct cell_list cells_meant(const struct peer *peer, const struct terms *terms)
{
    const struct cell_list *all = &peer->air->by_node;
    struct cell_list cells = {0};

    for (size_t i = 0; i < all->count; i++)
        if (!terms->label_count || label_of(terms, all->items[i]))
            cell_list_add(&cells, all->items[i]);
    return cells;
}

static bool set_silent(struct peer *peer, const struct terms *terms, struct error *err)
{
    (void)err;
    peer->silent = terms->value == 0;
    return true;
}

static bool set_delay(struct peer *peer, const struct terms *terms, struct error *err)
{
    (void)err;
    peer->outbox.delay_ms = (unsigned)terms->value;
    return true;
}

static bool set_extension(struct peer *peer, const struct terms *terms, struct error *err)
{
    (void)err;
    peer->extension = (enum extension)terms->value;
    return true;
}

static bool set_segments(struct peer *peer, const struct terms *terms, struct error *err)
{
    (void)err;
    peer->outbox.segments = (enum segments)terms->value;
    return true;
}

static bool set_indications(struct peer *peer, const struct terms *terms, struct error *err)
{
    (void)err;
    peer->no_indications = terms->value != 0;
    return true;
}

static bool set_key_update(struct peer *peer, const struct terms *terms, struct error *err)
{
    (void)err;
    peer->no_key_update = terms->value != 0;
    return true;
}

static bool set_refusal(struct peer *peer, const struct terms *terms, struct error *err)
{
    struct cell_list cells = cells_meant(peer, terms);

    (void)err;
    if (!terms->label_count)
        peer->refusal = terms->value;
    for (size_t i = 0; i < cells.count; i++)
        cells.items[i]->refusal = terms->label_count ? terms->value : NO_REFUSAL;
    free(cells.items);
    return true;
}

static bool set_lacks(struct peer *peer, const struct terms *terms, struct error *err)
{
    (void)err;
    peer->lacks = (unsigned)terms->value;
    return true;
}

static bool set_lateness(struct peer *peer, const struct terms *terms, struct error *err)
{
    (void)err;
    peer->enbs_late_ms = terms->value * INT64_C(1000);
    if (!terms->value)
        peer->enbs_return = 0;
    return true;
}

static bool set_channel(struct peer *peer, const struct terms *terms, struct error *err)
{
    struct cell_list cells = cells_meant(peer, terms);

    (void)err;
    for (size_t i = 0; i < cells.count; i++)
        cells.items[i]->channel = terms->value;
    free(cells.items);
    return true;
}

static bool set_omitted(struct peer *peer, const struct terms *terms, struct error *err)
{
    struct cell_list cells = cells_meant(peer, terms);

    (void)err;
    for (size_t i = 0; i < cells.count; i++)
        cells.items[i]->omitted = terms->value == 0;
    free(cells.items);
    return true;
}

static bool set_away(struct peer *peer, const struct terms *terms, struct error *err)
{
    struct cell_list cells = cells_meant(peer, terms);

    (void)err;
    for (struct cell_list rest = cells; rest.count;) {
        struct cell_list node = air_node(peer->air, &cell_list_next_node(&rest).items[0]->id);

        for (size_t i = 0; i < node.count; i++)
            node.items[i]->away = terms->value == 0;
    }
    free(cells.items);
    return true;
}

static void knock_out(struct peer *peer, const struct terms *terms, enum report report)
{
    struct cell_list cells = cells_meant(peer, terms);

    for (size_t i = 0; i < cells.count; i++) {
        cell_lose_all(cells.items[i]);
        cells.items[i]->failed = report == REPORT_FAILURE;
    }
    peer_print_stopped(peer, report == REPORT_FAILURE ? "failure" : "restart");
    peer->role->report(peer, report, cells);
    free(cells.items);
}

static bool restart_cells(struct peer *peer, const struct terms *terms, struct error *err)
{
    (void)err;
    knock_out(peer, terms, REPORT_RESTART);
    return true;
}

static bool fail_cells(struct peer *peer, const struct terms *terms, struct error *err)
{
    (void)err;
    knock_out(peer, terms, REPORT_FAILURE);
    return true;
}

static bool report_restart(struct peer *peer, const struct terms *terms, struct error *err)
{
    struct cell_list cells = cells_meant(peer, terms);

    (void)err;
    peer->role->report(peer, REPORT_RESTART, cells);
    free(cells.items);
    return true;
}

static bool drop_link(struct peer *peer, const struct terms *terms, struct error *err)
{
    (void)terms, (void)err;
    peer_drop_link(peer, "dropped on command");
    return true;
}

static bool switch_off(struct peer *peer, const struct terms *terms, struct error *err)
{
    (void)terms, (void)err;
    peer_switch_off(peer);
    return true;
}

static bool switch_on(struct peer *peer, const struct terms *terms, struct error *err)
{
    (void)terms;
    return peer_switch_on(peer, err);
}

static bool send_octets(struct peer *peer, const struct terms *terms, struct error *err)
{
    (void)err;
    outbox_send(&peer->outbox, terms->octets.data, terms->octets.len);
    return true;
}

static bool tamper(struct peer *peer, const struct terms *terms, struct error *err)
{
    struct heard copy = *peer->last;

    (void)terms, (void)err;
    heard_tamper(&copy);

    struct verification verification = peer_verify(peer, &copy, lab_now(peer->lab));

    peer_print_warning(peer, &copy, &verification, (struct cell_list){0});
    return true;
}

static bool is_on_tcp(const struct peer *peer)
{
    return peer->config->transport == TRANSPORT_TCP;
}

static bool is_mme(const struct peer *peer)
{
    return peer->role == &mme_role;
}

static bool is_controller(const struct peer *peer)
{
    return !is_mme(peer);
}

static bool has_link(const struct peer *peer)
{
    return peer->outbox.link;
}

static bool has_broadcast(const struct peer *peer)
{
    return peer->last;
}

static const struct verb verbs[] = {
    {"silent", "on|off", "neither act nor answer", parse_choice, set_silent, NULL, NULL},
    {"delay", "MS", "answer late, in order", parse_delay, set_delay, NULL, NULL},
    {"refuse", "CAUSE|off [CELL...]", "refuse requests with that cause", parse_refusal, set_refusal,
     NULL, NULL},
    {"restart", "[CELL...]", "lose what is on air, and report a restart", parse_cells,
     restart_cells, NULL, NULL},
    {"report-restart", "[CELL...]", "report a restart, and lose nothing", parse_cells,
     report_restart, NULL, NULL},
    {"fail", "[CELL...]", "go off air until a restart, and report a failure", parse_cells,
     fail_cells, NULL, NULL},
    {"drop", "", "close the link", parse_nothing, drop_link, NULL, NULL},
    {"off", "", "stop listening or connecting", parse_nothing, switch_off, NULL, NULL},
    {"on", "", "listen or connect again", parse_nothing, switch_on, NULL, NULL},
    {"extension", "accept|ignore|reject|silent|drop-link", "how to take the extended IE",
     parse_choice, set_extension, NULL, NULL},
    {"segments", "whole|split|merge", "how to put PDUs into TCP segments", parse_choice,
     set_segments, is_on_tcp, "an RNC or a BSC"},
    {"indications", "on|off", "whether to send indications when asked", parse_choice,
     set_indications, is_mme, "an MME"},
    {"key-update", "on|off", "whether it knows the PWS Key Update", parse_choice, set_key_update,
     is_mme, "an MME"},
    {"lacks", "all|none|TRAIT...", "fail to do these: " LACKS, parse_lacks, set_lacks, is_mme,
     "an MME"},
    {"enbs", "away|back [CELL...]", "whether the nodes of those cells get its requests",
     parse_choice_and_cells, set_away, is_mme, "an MME"},
    {"enbs-late", "SECONDS", "let its nodes return that long after each new link", parse_lateness,
     set_lateness, is_mme, "an MME"},
    {"omit", "on|off [CELL...]", "start nothing in those cells, and leave them out of reports",
     parse_choice_and_cells, set_omitted, is_mme, "an MME"},
    {"channel", "unlimited|osmo-bsc|PERCENT [CELL...]", "how much the broadcast channel holds",
     parse_channel, set_channel, is_controller, "an RNC or a BSC"},
    {"send", "HEX", "send these octets to cbcd", parse_hex, send_octets, has_link,
     "a peer whose link is up"},
    {"tamper", "", "show the handset a changed copy of the last warning", parse_nothing, tamper,
     has_broadcast, "a peer that has broadcast a warning"},
};

static const struct verb *find_verb(const char *word, struct error *err)
{
    const char *names[ARRAY_LEN(verbs)];

    for (size_t i = 0; i < ARRAY_LEN(verbs); i++)
        names[i] = verbs[i].name;

    size_t index = word_among(word, names, ARRAY_LEN(names), "a peer", err);

    return index < ARRAY_LEN(verbs) ? &verbs[index] : NULL;
}

static bool apply_to_peers(const struct verb *verb, const struct order *order,
                           const struct terms *terms, struct error *err)
{
    size_t applied = 0;

    for (size_t i = 0; i < order->peer_count; i++) {
        if (verb->applies_to && !verb->applies_to(order->peers[i]))
            continue;
        if (!verb->apply(order->peers[i], terms, err))
            return false;
        applied++;
    }
    return applied || fail(err, "%s needs %s", verb->name, verb->needs);
}

bool order_run(struct order *order, struct error *err)
{
    const struct verb *verb = find_verb(order->verb, err);
    struct terms terms = {0};

    if (!verb)
        return false;
    error_set(err, ERROR_FAILED, "write \"PEER %s%s%s\"", verb->name, *verb->arguments ? " " : "",
              verb->arguments);

    bool done = verb->parse(verb, order, &terms, err) && apply_to_peers(verb, order, &terms, err);

    buf_free(&terms.octets);
    return done;
}

void order_print_help(FILE *file)
{
    for (const struct verb *verb = verbs; verb < verbs + ARRAY_LEN(verbs); verb++)
        fprintf(file, "  PEER %s%s%s\n        %s\n", verb->name, *verb->arguments ? " " : "",
                verb->arguments, verb->help);
}
