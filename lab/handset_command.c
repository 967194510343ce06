/* The commands that start with "handset". */
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "lab/device_command.h"
#include "lab/forgery.h"
#include "lab/handset.h"
#include "lab/words.h"
#include "signer/ca_files.h"

static bool run_attach(struct device_command *command, struct error *err)
{
    const char *name = command->name;
    struct camp camp;

    if (command->handset)
        return fail(err, "handset %s is attached already; update or detach it", name);
    if (!word_is_name(name, "handset", err))
        return false;
    if (command->lab->handset_count == MAX_HANDSETS)
        return fail(err, "there may be %d handsets; detach one", MAX_HANDSETS);
    if (lab_find_cell(command->lab, command->words[0], &camp, err))
        command->handset = handset_attach(command->lab, name, camp, err);
    return command->handset;
}

static bool run_update(struct device_command *command, struct error *err)
{
    struct camp camp = command->handset->camp;

    return (!command->word_count || lab_find_cell(command->lab, command->words[0], &camp, err)) &&
           handset_update(command->handset, camp, err);
}

static bool run_detach(struct device_command *command, struct error *err)
{
    (void)err;
    handset_detach(command->handset);
    command->handset = NULL;
    return true;
}

static bool run_unsigned(struct device_command *command, struct error *err)
{
    const struct pws_config config = {.unsigned_plmns = command->words,
                                      .unsigned_plmn_count = command->word_count};
    struct plmn plmn;

    for (size_t i = 0; i < command->word_count; i++)
        if (!plmn_parse(command->words[i], &plmn))
            return fail(err, "\"%.80s\" is not a PLMN; write one like 001-01", command->words[i]);
    return handset_restart(command->handset, &config, err);
}

static bool run_clock(struct device_command *command, struct error *err)
{
    const char *word = command->words[0];
    bool own = strcasecmp(word, "network") != 0;
    uint64_t seconds = 0;

    if (own && (!strchr("+-", *word) || !text_to_uint(word + 1, MAX_CLOCK_STEP, &seconds)))
        return fail(err, "give \"network\", or seconds like -60 or +0, with ten years at most");
    command->handset->has_own_clock = own;
    command->handset->clock_error = *word == '-' ? -(int64_t)seconds : (int64_t)seconds;
    return true;
}

static bool hear_forged(struct handset *handset, struct heard *forged)
{
    handset_hear(handset, forged, "forged");
    buf_free(&forged->extended);
    return true;
}

static bool run_forge(struct device_command *command, struct error *err)
{
    const struct trust trust = lab_trust_on(command->lab, command->handset->camp.air);
    struct heard forged;

    return forge_warning(&trust, command->text, lab_now(command->lab) / 1000, &forged, err) &&
           hear_forged(command->handset, &forged);
}

static bool run_forge_tag(struct device_command *command, struct error *err)
{
    const struct trust trust = lab_trust_on(command->lab, command->handset->camp.air);
    struct heard forged;

    return forge_quick_tag(&trust, &forged, err) && hear_forged(command->handset, &forged);
}

static bool run_replay(struct device_command *command, struct error *err)
{
    uint64_t id = 0;
    uint64_t serial = 0;

    if (!word_to_number(command->words[0], UINT16_MAX, &id, err) ||
        !word_to_number(command->words[1], UINT16_MAX, &serial, err))
        return false;

    const struct archive *archive = &command->lab->archive;
    const struct air *air = command->handset->camp.air;
    struct reference reference = {(uint16_t)id, (uint16_t)serial, WHOLE_SERIAL, PART_EITHER};

    if (!archive_find(archive, air, &reference))
        return fail(err, "the lab recalls no message %u with serial 0x%04x", reference.message_id,
                    reference.serial);
    handset_forget_duplicates(command->handset);
    for (reference.parts = PART_PRIMARY; reference.parts <= PART_CONTENT; reference.parts++) {
        const struct heard *heard = archive_find(archive, air, &reference);

        if (heard)
            handset_hear(command->handset, heard, "replayed");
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

static bool run_forge_ca_update(struct device_command *command, struct error *err)
{
    const struct trust trust = lab_trust_on(command->lab, command->handset->camp.air);
    struct ca_update update;
    struct heard forged;

    if (!read_ca_update(command->words + 2, &update, err))
        return false;

    struct signing_key *key = signing_key_load(command->words[0], command->words[1], err);
    bool made =
        key && forge_ca_update(&trust, key, &update, lab_now(command->lab) / 1000, &forged, err);

    signing_key_free(key);
    return made && hear_forged(command->handset, &forged);
}

static const struct device_verb verbs[] = {
    {"attach", " CELL", 1, 1, run_attach, "switch a new handset on in that cell"},
    {"update", " [CELL]", 0, 1, run_update, "make an area update, and get the keys"},
    {"show", "", 0, 0, NULL, "list its keys, stored NSUCs, CAs and clock"},
    {"detach", "", 0, 0, run_detach, "switch it off for good"},
    {"unsigned", " [PLMN...]", 0, DEVICE_MAX_WORDS, run_unsigned,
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

const struct device_kind handset_commands = {"handset", verbs, ARRAY_LEN(verbs)};
