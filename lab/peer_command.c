#include "lab/peer_command.h"

#include <stdlib.h>

#include "base/mem.h"
#include "lab/amf_link.h"
#include "lab/peer_arguments.h"
#include "lab/words.h"

static void set_silent(struct peer *peer, const struct peer_command *command)
{
    peer->silent = command->value == 0;
}

static void set_delay(struct peer *peer, const struct peer_command *command)
{
    peer->outbox.delay_ms = (unsigned)command->value;
}

static void set_extension(struct peer *peer, const struct peer_command *command)
{
    peer->extension = (enum extension)command->value;
}

static void set_segments(struct peer *peer, const struct peer_command *command)
{
    peer->outbox.segments = (enum segments)command->value;
}

static void set_indications(struct peer *peer, const struct peer_command *command)
{
    peer->no_indications = command->value != 0;
}

static void set_key_update(struct peer *peer, const struct peer_command *command)
{
    peer->no_key_update = command->value != 0;
}

static void set_report_areas(struct peer *peer, const struct peer_command *command)
{
    peer->no_report_areas = command->value != 0;
}

static void unsubscribe(struct peer *peer, const struct peer_command *command)
{
    (void)command;
    if (peer->amf)
        amf_link_unsubscribe(peer->amf);
}

static void set_refusal(struct peer *peer, const struct peer_command *command)
{
    if (!command->label_count)
        peer->refusal = command->value;
    for (size_t i = 0; i < command->cells.count; i++)
        command->cells.items[i]->refusal = command->label_count ? command->value : NO_REFUSAL;
}

static void set_lacks(struct peer *peer, const struct peer_command *command)
{
    peer->lacks = (unsigned)command->value;
}

static void set_lateness(struct peer *peer, const struct peer_command *command)
{
    peer->enbs_late_ms = command->value * INT64_C(1000);
    if (!command->value)
        peer->enbs_return = 0;
}

static void set_channel(struct peer *peer, const struct peer_command *command)
{
    (void)peer;
    for (size_t i = 0; i < command->cells.count; i++)
        command->cells.items[i]->channel = command->value;
}

static void set_omitted(struct peer *peer, const struct peer_command *command)
{
    (void)peer;
    for (size_t i = 0; i < command->cells.count; i++)
        command->cells.items[i]->omitted = command->value == 0;
}

static void set_away(struct peer *peer, const struct peer_command *command)
{
    for (struct cell_list rest = command->cells; rest.count;) {
        struct cell_list node = air_node(peer->air, &cell_list_next_node(&rest).items[0]->id);

        for (size_t i = 0; i < node.count; i++)
            node.items[i]->away = command->value == 0;
    }
}

static void take_off_air(struct peer *peer, const struct peer_command *command, enum report report)
{
    for (size_t i = 0; i < command->cells.count; i++) {
        cell_lose_all(command->cells.items[i]);
        command->cells.items[i]->failed = report == REPORT_FAILURE;
    }
    peer_print_stopped(peer, report == REPORT_FAILURE ? "failure" : "restart");
    peer->role->report(peer, report, command->cells);
}

static void restart_cells(struct peer *peer, const struct peer_command *command)
{
    take_off_air(peer, command, REPORT_RESTART);
}

static void fail_cells(struct peer *peer, const struct peer_command *command)
{
    take_off_air(peer, command, REPORT_FAILURE);
}

static void report_restart(struct peer *peer, const struct peer_command *command)
{
    peer->role->report(peer, REPORT_RESTART, command->cells);
}

static void drop_link(struct peer *peer, const struct peer_command *command)
{
    (void)command;
    peer_drop_link(peer, "dropped on command");
}

static void switch_off(struct peer *peer, const struct peer_command *command)
{
    (void)command;
    peer_switch_off(peer);
}

static void send_octets(struct peer *peer, const struct peer_command *command)
{
    outbox_send(&peer->outbox, command->octets.data, command->octets.len);
}

static void tamper(struct peer *peer, const struct peer_command *command)
{
    struct heard copy = *peer->last;

    (void)command;
    heard_tamper(&copy);

    struct verification verification = peer_verify(peer, &copy, lab_now(peer->lab));

    peer_print_warning(peer, &copy, &verification, (struct cell_list){0});
}

static bool is_mme(const struct peer *peer)
{
    return peer->role == &mme_role;
}

static bool is_amf(const struct peer *peer)
{
    return peer->role == &amf_role;
}

static bool is_core_node(const struct peer *peer)
{
    return is_mme(peer) || is_amf(peer);
}

static bool is_controller(const struct peer *peer)
{
    return !is_core_node(peer);
}

static bool has_link(const struct peer *peer)
{
    return peer->outbox.link;
}

static bool has_broadcast(const struct peer *peer)
{
    return peer->last;
}

struct requirement {
    bool (*is_met)(const struct peer *peer);
    const char *words;
};

static const struct requirement mme = {is_mme, "an MME"};
static const struct requirement amf = {is_amf, "an AMF"};
static const struct requirement core_node = {is_core_node, "an MME or an AMF"};
static const struct requirement controller = {is_controller, "an RNC or a BSC"};
static const struct requirement linked_peer = {has_link, "a peer whose link is up"};
static const struct requirement past_broadcast = {has_broadcast,
                                                  "a peer that has broadcast a warning"};

static const struct verb {
    const char *name;
    const char *arguments; /* for parse_choice, its choices in the order of their enum */
    const char *help;
    parse_fn *parse;
    void (*apply)(struct peer *peer, const struct peer_command *command);
    bool (*attempt)(struct peer *peer, struct error *err); /* in place of apply, if it can fail */
    const struct requirement *needs;                       /* NULL: it applies to any peer */
} verbs[] = {
    {"silent", "on|off", "neither act nor answer", parse_choice, .apply = set_silent},
    {"delay", "MS", "answer late, in order", parse_delay, .apply = set_delay},
    {"refuse", "CAUSE|off [CELL...]", "refuse requests with that cause", parse_refusal,
     .apply = set_refusal},
    {"restart", "[CELL...]", "lose what is on air, and report a restart", parse_cells,
     .apply = restart_cells},
    {"report-restart", "[CELL...]", "report a restart, and lose nothing", parse_cells,
     .apply = report_restart},
    {"fail", "[CELL...]", "go off air until a restart, and report a failure", parse_cells,
     .apply = fail_cells},
    {"drop", "", "close the link", parse_nothing, .apply = drop_link},
    {"off", "", "stop listening or connecting", parse_nothing, .apply = switch_off},
    {"on", "", "listen or connect again", parse_nothing, .attempt = peer_switch_on},
    {"extension", "accept|ignore|reject|silent|drop-link", "how to take the extended IE",
     parse_choice, .apply = set_extension},
    {"segments", "whole|split|merge", "how to put PDUs into TCP segments", parse_choice,
     .apply = set_segments, .needs = &controller},
    {"indications", "on|off", "whether to send indications when asked", parse_choice,
     .apply = set_indications, .needs = &core_node},
    {"key-update", "on|off", "whether it knows the PWS Key Update", parse_choice,
     .apply = set_key_update, .needs = &mme},
    {"lacks", "all|none|TRAIT...", "fail to do these: " LACKS, parse_lacks, .apply = set_lacks,
     .needs = &core_node},
    {"enbs", "away|back [CELL...]", "whether the nodes of those cells get its requests",
     parse_choice_and_cells, .apply = set_away, .needs = &core_node},
    {"enbs-late", "SECONDS", "let its nodes return that long after each new link", parse_lateness,
     .apply = set_lateness, .needs = &core_node},
    {"omit", "on|off [CELL...]", "start nothing in those cells, and leave them out of reports",
     parse_choice_and_cells, .apply = set_omitted, .needs = &core_node},
    {"report-areas", "on|off", "whether the responses of its nodes name their cells", parse_choice,
     .apply = set_report_areas, .needs = &amf},
    {"unsubscribe", "", "lose the subscriptions, and tell nobody", parse_nothing,
     .apply = unsubscribe, .needs = &amf},
    {"channel", "unlimited|osmo-bsc|PERCENT [CELL...]", "how much the broadcast channel holds",
     parse_channel, .apply = set_channel, .needs = &controller},
    {"send", "HEX", "send these octets to cbcd", parse_hex, .apply = send_octets,
     .needs = &linked_peer},
    {"tamper", "", "show the handset a changed copy of the last warning", parse_nothing,
     .apply = tamper, .needs = &past_broadcast},
};

static bool apply_to_peers(const struct verb *verb, struct peer_command *command, struct error *err)
{
    size_t applied = 0;

    for (size_t i = 0; i < command->peer_count; i++) {
        struct peer *peer = command->peers[i];

        if (verb->needs && !verb->needs->is_met(peer))
            continue;
        if (verb->apply) {
            command->cells = cells_meant(peer, command);
            verb->apply(peer, command);
            free(command->cells.items);
        } else if (!verb->attempt(peer, err)) {
            return false;
        }
        applied++;
    }
    return applied || !verb->needs || fail(err, "%s needs %s", verb->name, verb->needs->words);
}

bool peer_command_run(const char *word, struct peer_command *command, struct error *err)
{
    const struct verb *verb =
        word_find_verb(word, verbs, ARRAY_LEN(verbs), sizeof(*verbs), "a peer", err);

    if (!verb)
        return false;
    command->syntax = verb->arguments;
    error_set(err, ERROR_FAILED, "write \"PEER %s%s%s\"", verb->name, *verb->arguments ? " " : "",
              verb->arguments);

    bool done = verb->parse(command, err) && apply_to_peers(verb, command, err);

    buf_free(&command->octets);
    return done;
}

void peer_command_print_help(FILE *file)
{
    for (const struct verb *verb = verbs; verb < verbs + ARRAY_LEN(verbs); verb++)
        fprintf(file, "  PEER %s%s%s\n        %s\n", verb->name, *verb->arguments ? " " : "",
                verb->arguments, verb->help);
}
