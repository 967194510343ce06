#include "lab/order.h"

#include <stdlib.h>

#include "base/mem.h"
#include "lab/amf_link.h"
#include "lab/terms.h"
#include "lab/words.h"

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

static bool set_report_areas(struct peer *peer, const struct terms *terms, struct error *err)
{
    (void)err;
    peer->no_report_areas = terms->value != 0;
    return true;
}

static bool unsubscribe(struct peer *peer, const struct terms *terms, struct error *err)
{
    (void)terms, (void)err;
    if (peer->amf)
        amf_link_unsubscribe(peer->amf);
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
     set_segments, is_controller, "an RNC or a BSC"},
    {"indications", "on|off", "whether to send indications when asked", parse_choice,
     set_indications, is_core_node, "an MME or an AMF"},
    {"key-update", "on|off", "whether it knows the PWS Key Update", parse_choice, set_key_update,
     is_mme, "an MME"},
    {"lacks", "all|none|TRAIT...", "fail to do these: " LACKS, parse_lacks, set_lacks, is_core_node,
     "an MME or an AMF"},
    {"enbs", "away|back [CELL...]", "whether the nodes of those cells get its requests",
     parse_choice_and_cells, set_away, is_core_node, "an MME or an AMF"},
    {"enbs-late", "SECONDS", "let its nodes return that long after each new link", parse_lateness,
     set_lateness, is_core_node, "an MME or an AMF"},
    {"omit", "on|off [CELL...]", "start nothing in those cells, and leave them out of reports",
     parse_choice_and_cells, set_omitted, is_core_node, "an MME or an AMF"},
    {"report-areas", "on|off", "whether the responses of its nodes name their cells", parse_choice,
     set_report_areas, is_amf, "an AMF"},
    {"unsubscribe", "", "lose the subscriptions, and tell nobody", parse_nothing, unsubscribe,
     is_amf, "an AMF"},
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
