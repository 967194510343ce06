#include "lab/handset_order.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "lab/forgery.h"
#include "lab/handset.h"
#include "lab/words.h"
#include "signer/ca_files.h"

#define MAX_WORDS 32

struct handset_order {
    struct lab *lab;
    const char *name;
    struct handset *handset;      /* NULL before it attaches, and after it detaches */
    const char *text;             /* all that follows the verb, */
    const char *words[MAX_WORDS]; /* and its first words */
    size_t word_count;
};

static bool run_attach(struct handset_order *order, struct error *err)
{
    const char *name = order->name;
    struct camp camp;

    if (order->handset)
        return fail(err, "handset %s is attached already; update or detach it", name);
    if (!word_is_name(name, "handset", err))
        return false;
    if (order->lab->handset_count == MAX_HANDSETS)
        return fail(err, "there may be %d handsets; detach one", MAX_HANDSETS);
    if (lab_find_cell(order->lab, order->words[0], &camp, err))
        order->handset = handset_attach(order->lab, name, camp, err);
    return order->handset;
}

static bool run_update(struct handset_order *order, struct error *err)
{
    struct camp camp = order->handset->camp;

    return (!order->word_count || lab_find_cell(order->lab, order->words[0], &camp, err)) &&
           handset_update(order->handset, camp, err);
}

static bool run_show(struct handset_order *order, struct error *err)
{
    (void)order, (void)err; /* every reply shows it */
    return true;
}

static bool run_detach(struct handset_order *order, struct error *err)
{
    (void)err;
    handset_detach(order->handset);
    order->handset = NULL;
    return true;
}

static bool run_unsigned(struct handset_order *order, struct error *err)
{
    const struct pws_config config = {.unsigned_plmns = order->words,
                                      .unsigned_plmn_count = order->word_count};
    struct plmn plmn;

    for (size_t i = 0; i < order->word_count; i++)
        if (!plmn_parse(order->words[i], &plmn))
            return fail(err, "\"%.80s\" is not a PLMN; write one like 001-01", order->words[i]);
    return handset_restart(order->handset, &config, err);
}

static bool run_clock(struct handset_order *order, struct error *err)
{
    const char *word = order->words[0];
    bool own = strcasecmp(word, "network") != 0;
    uint64_t seconds = 0;

    if (own && (!strchr("+-", *word) || !text_to_uint(word + 1, MAX_CLOCK_STEP, &seconds)))
        return fail(err, "give \"network\", or seconds like -60 or +0, with ten years at most");
    order->handset->has_own_clock = own;
    order->handset->clock_error = *word == '-' ? -(int64_t)seconds : (int64_t)seconds;
    return true;
}

static bool hear_forged(struct handset *handset, struct heard *forged)
{
    handset_hear(handset, forged, "forged");
    buf_free(&forged->extended);
    return true;
}

static bool run_forge(struct handset_order *order, struct error *err)
{
    const struct trust trust = lab_trust_on(order->lab, order->handset->camp.air);
    struct heard forged;

    return forge_warning(&trust, order->text, lab_now(order->lab) / 1000, &forged, err) &&
           hear_forged(order->handset, &forged);
}

static bool run_forge_tag(struct handset_order *order, struct error *err)
{
    const struct trust trust = lab_trust_on(order->lab, order->handset->camp.air);
    struct heard forged;

    return forge_quick_tag(&trust, &forged, err) && hear_forged(order->handset, &forged);
}

static bool run_replay(struct handset_order *order, struct error *err)
{
    uint64_t id = 0;
    uint64_t serial = 0;

    if (!word_to_number(order->words[0], UINT16_MAX, &id, err) ||
        !word_to_number(order->words[1], UINT16_MAX, &serial, err))
        return false;

    const struct archive *archive = &order->lab->archive;
    const struct air *air = order->handset->camp.air;
    struct reference reference = {(uint16_t)id, (uint16_t)serial, WHOLE_SERIAL, PART_EITHER};

    if (!archive_find(archive, air, &reference))
        return fail(err, "the lab recalls no message %u with serial 0x%04x", reference.message_id,
                    reference.serial);
    handset_forget_duplicates(order->handset);
    for (reference.parts = PART_PRIMARY; reference.parts <= PART_CONTENT; reference.parts++) {
        const struct heard *heard = archive_find(archive, air, &reference);

        if (heard)
            handset_hear(order->handset, heard, "replayed");
    }
    return true;
}

/* From CA-ID, CA-FILE or "revoke", and SEQUENCE. */
static bool read_ca_update(const char *const *words, struct ca_update *update, struct error *err)
{
    struct trusted_ca ca = {0};
    uint64_t id = 0;
    uint64_t sequence = 0;

    if (!word_to_number(words[0], UINT8_MAX, &id, err) ||
        (strcasecmp(words[1], "revoke") != 0 && !ca_file_read(words[1], &ca, err)) ||
        !word_to_number(words[2], UINT32_MAX, &sequence, err))
        return false;
    *update = (struct ca_update){.sequence = (uint32_t)sequence, .ca_id = (uint8_t)id};
    memcpy(update->public_key, ca.public_key, POINT_OCTETS);
    return true;
}

static bool run_forge_ca_update(struct handset_order *order, struct error *err)
{
    const struct trust trust = lab_trust_on(order->lab, order->handset->camp.air);
    struct ca_update update;
    struct heard forged;

    if (!read_ca_update(order->words + 2, &update, err))
        return false;

    struct signing_key *key = signing_key_load(order->words[0], order->words[1], err);
    bool made =
        key && forge_ca_update(&trust, key, &update, lab_now(order->lab) / 1000, &forged, err);

    signing_key_free(key);
    return made && hear_forged(order->handset, &forged);
}

static const struct verb {
    const char *name;
    const char *arguments;
    size_t fewest_words;
    size_t most_words;
    bool (*run)(struct handset_order *order, struct error *err);
    const char *help;
} verbs[] = {
    {"attach", " CELL", 1, 1, run_attach, "switch a new handset on in that cell"},
    {"update", " [CELL]", 0, 1, run_update, "make an area update, and get the keys"},
    {"show", "", 0, 0, run_show, "list its keys, stored NSUCs, CAs and clock"},
    {"detach", "", 0, 0, run_detach, "switch it off for good"},
    {"unsigned", " [PLMN...]", 0, MAX_WORDS, run_unsigned,
     "restart it, to show unsigned warnings in up to 32 PLMNs"},
    {"clock", " network|+SECONDS|-SECONDS", 1, 1, run_clock,
     "give it network time, or a clock of its own that is that far out"},
    {"forge", " TEXT", 1, SIZE_MAX, run_forge, "let it hear a warning under a forger's key"},
    {"forge-tag", "", 0, 0, run_forge_tag,
     "let it hear a primary notification with a wrong quick tag"},
    {"replay", " MESSAGE-ID SERIAL", 2, 2, run_replay, "let it hear an earlier message as new"},
    {"forge-ca-update", " KEY CERTIFICATE CA-ID CA-FILE|revoke SEQUENCE", 5, 5, run_forge_ca_update,
     "let it hear a CA update under that key"},
};

static const struct verb *find_verb(const char *word, struct error *err)
{
    const char *names[ARRAY_LEN(verbs)];

    for (size_t i = 0; i < ARRAY_LEN(verbs); i++)
        names[i] = verbs[i].name;

    size_t index = word_among(word, names, ARRAY_LEN(names), "\"handset NAME\"", err);

    return index < ARRAY_LEN(verbs) ? &verbs[index] : NULL;
}

static bool run_verb(const struct verb *verb, struct handset_order *order, char *rest,
                     struct error *err)
{
    order->word_count = split_words(rest, order->words, MAX_WORDS);
    if (order->word_count < verb->fewest_words || order->word_count > verb->most_words)
        return fail(err, "write \"handset NAME %s%s\" to %s", verb->name, verb->arguments,
                    verb->help);
    order->handset = handset_find(order->lab, order->name);
    if (!order->handset && verb->run != run_attach)
        return fail(err, "there is no handset \"%.80s\"; attach it first", order->name);
    return verb->run(order, err);
}

bool handset_order_run(struct lab *lab, const char *line, json_t *reply, struct error *err)
{
    char *copy = xstrdup(line);
    char *rest = copy;
    struct handset_order order = {.lab = lab, .name = next_word(&rest)};
    const struct verb *verb = find_verb(next_word(&rest), err);

    order.text = line + (rest - copy);

    bool done = verb && run_verb(verb, &order, rest, err);

    json_object_set_new(reply, "handset",
                        done && order.handset ? handset_describe(order.handset) : json_null());
    free(copy);
    return done;
}

void handset_order_print_help(FILE *file)
{
    for (const struct verb *verb = verbs; verb < verbs + ARRAY_LEN(verbs); verb++)
        fprintf(file, "  handset NAME %s%s\n        %s\n", verb->name, verb->arguments, verb->help);
}
