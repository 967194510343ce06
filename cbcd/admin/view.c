#include "cbcd/admin/view.h"

#include <stdlib.h>

#include "cbs/pages.h"

const char *const cell_states[CELL_STATE_COUNT] = {
    "pending", "accepted", "scheduled", "failed", "displaced", "stopping", "stopped", "not-sent"};
const char *const part_names[PART_BOTH + 1] = {"", "primary", "text", "primary and text"};

json_t *view_time(int64_t seconds)
{
    return json_string(text_of_time(seconds).text);
}

json_t *view_octets(const uint8_t *data, size_t len)
{
    char *hex = text_of_octets(data, len);
    json_t *view = json_string(hex);

    free(hex);
    return view;
}

static json_t *view_count(size_t count)
{
    return json_integer((json_int_t)count);
}

static json_t *view_peers(const struct target *target)
{
    json_t *peers = json_array();

    for (size_t i = 0; i < target->route_count; i++) {
        const struct target_route *route = &target->routes[i];

        json_array_append_new(peers,
                              json_pack("{s:s, s:b, s:o}", "name", route->name, "everywhere",
                                        route->everywhere, "cells", view_count(route->cell_count)));
    }
    return peers;
}

json_t *view_broadcast(const struct cbs_message *cbs, const struct target *target)
{
    char language[3] = "";
    char *text = cbs_text_decode(&cbs->content, language);
    const char *etws = cbs->has_primary ? etws_type_name(etws_type_of(cbs->warning_type)) : NULL;
    json_t *view = json_pack("{s:i, s:s?, s:s, s:s, s:i, s:o, s:o}", "message_id", cbs->message_id,
                             "etws", etws, "text", text ? text : "", "language", language, "pages",
                             cbs->content.page_count, "cells",
                             view_count(target_cell_count(target)), "peers", view_peers(target));

    free(text);
    return view;
}

static json_t *view_message(const struct message *message)
{
    static const char *const roles[] = {"warning", "signed-by-cbe", "companion", "service"};
    json_t *view = view_broadcast(&message->cbs, &message->target);
    bool is_signed = message->security.pkid >= 0;

    json_object_set_new(view, "role", json_string(roles[message->role]));
    json_object_update_new(
        view,
        json_pack("{s:i, s:s, s:o, s:o, s:i, s:o?, s:o?}", "serial", message->cbs.serial, "state",
                  message_state_name(message->progress.state), "starts", view_time(message->starts),
                  "ends", view_time(message->progress.ends), "repetition_period", message->period,
                  "pkid", is_signed ? json_integer(message->security.pkid) : NULL, "nsuc",
                  is_signed ? json_integer(message->security.nsuc) : NULL));
    return view;
}

enum message_state view_state_of(const struct warning *warning)
{
    const struct message *last = NULL;
    bool waiting = false;

    for (size_t i = 0; i < warning->message_count; i++) {
        const struct message *message = warning->messages[i];

        if (message_is_trigger(message))
            continue;
        if (message->progress.state == MESSAGE_LIVE)
            return MESSAGE_LIVE;
        waiting |= message->progress.state == MESSAGE_WAITING;
        if (!last || message->progress.ends >= last->progress.ends)
            last = message;
    }
    return waiting || !last ? MESSAGE_WAITING : last->progress.state;
}

static bool is_suspended(const struct warning *warning)
{
    for (size_t i = 0; i < warning->message_count; i++)
        if ((warning->suspended || warning->messages[i]->damaged) &&
            !message_has_ended(warning->messages[i]))
            return true;
    return false;
}

json_t *view_warning(const struct warning *warning)
{
    json_t *alerts = json_array();
    json_t *messages = json_array();

    for (size_t i = 0; i < warning->alert_count; i++) {
        const struct cap_name *name = &warning->alerts[i];

        json_array_append_new(alerts,
                              json_pack("{s:s, s:s, s:o}", "sender", name->sender, "identifier",
                                        name->identifier, "sent", view_time(name->sent)));
    }
    for (size_t i = 0; i < warning->message_count; i++)
        if (!message_is_trigger(warning->messages[i]))
            json_array_append_new(messages, view_message(warning->messages[i]));
    return json_pack("{s:I, s:b, s:s, s:s, s:s, s:o, s:o, s:o}", "id", (json_int_t)warning->id,
                     "suspended", is_suspended(warning), "state",
                     message_state_name(view_state_of(warning)), "cbe", warning->cbe, "cap_status",
                     cap_status_name(warning->status), "received", view_time(warning->received),
                     "alerts", alerts, "messages", messages);
}

/* Like 2026-03-09T14:30:59.120Z; NULL if it has not happened. */
static json_t *view_cell_time(int64_t starts, uint32_t time)
{
    if (!time)
        return NULL;

    int64_t ms = cell_time_ms(time);

    return json_sprintf("%.19s.%03dZ", text_of_time(starts + ms / 1000).text, (int)(ms % 1000));
}

static json_t *view_cell(const struct route_report *report, int64_t starts, size_t at)
{
    const struct cell_times times = report->times ? report->times[at] : (struct cell_times){0};
    const struct cell_status *status = &report->status[at];
    bool is_off = status->state == CELL_STOPPED || status->state == CELL_DISPLACED;
    struct label label = {"all"};

    if (at < report->cell_count)
        label = cell_id_label(&report->cells[at]);
    return json_pack("{s:s, s:s, s:s*, s:o*, s:o*, s:o*}", "cell", label.text, "state",
                     cell_states[status->state], "cause",
                     status->cause == CAUSE_NONE ? NULL
                                                 : cause_text(report->protocol, status->cause),
                     "broadcasts", status->counted ? json_integer(status->broadcasts) : NULL,
                     "reached", view_cell_time(starts, times.reached), "stopped",
                     is_off ? view_cell_time(starts, times.stopped) : NULL);
}

static void add_cells(json_t *cells, const struct route_report *report, int64_t starts,
                      bool troubled, size_t max)
{
    for (size_t i = 0; i < report->cell_count && json_array_size(cells) < max; i++)
        if ((report->status[i].cause != CAUSE_NONE) == troubled)
            json_array_append_new(cells, view_cell(report, starts, i));
}

static void add_security(json_t *view, const struct route_report *report)
{
    bool has_primary = report->parts & PART_PRIMARY;
    bool has_text = report->parts & PART_CONTENT;
    struct buf words = {0};

    sent_ies_describe(report->sent, has_primary, has_text, &words);
    json_object_update_new(
        view, json_pack("{s:s?, s:s?, s:s?}", "security", (const char *)words.data,
                        "primary_security", has_primary ? sent_ies_of_primary(report->sent) : NULL,
                        "text_security", has_text ? sent_ies_of_text(report->sent) : NULL));
    buf_free(&words);
}

json_t *view_route_report(const struct route_report *report, int64_t starts, size_t max_cells)
{
    size_t counts[CELL_STATE_COUNT] = {0};
    json_t *states = json_object();
    json_t *cells = json_array();

    for (size_t i = 0; i < report->cell_count; i++)
        counts[report->status[i].state]++;
    for (size_t i = 0; i < CELL_STATE_COUNT; i++)
        if (counts[i])
            json_object_set_new(states, cell_states[i], view_count(counts[i]));
    add_cells(cells, report, starts, true, max_cells);
    add_cells(cells, report, starts, false, max_cells);

    json_t *view = json_pack(
        "{s:s, s:s, s:s, s:o?, s:o, s:o, s:o}", "peer", report->route, "protocol",
        protocol_name(report->protocol), "part", part_names[report->parts], "everywhere",
        report->everywhere ? view_cell(report, starts, report->cell_count) : NULL, "states", states,
        "cells_left_out", view_count(report->cell_count - json_array_size(cells)), "cells", cells);

    add_security(view, report);
    return view;
}

json_t *view_key(const struct key_summary *key)
{
    return json_pack("{s:i, s:s, s:s, s:i, s:i, s:o?, s:o, s:o?, s:o?, s:s, s:b}", "pkid",
                     key->pkid, "state", key_state_name(key->state), "algorithm",
                     sai_name(key->sai), "next_nsuc", key->next_nsuc, "floor", key->floor,
                     "published", key->published < 0 ? NULL : json_integer(key->published), "since",
                     view_time(key->since), "rolls",
                     key->rolls == INT64_MAX ? NULL : view_time(key->rolls), "certified_until",
                     key->certified_until ? view_time(key->certified_until) : NULL, "fingerprint",
                     key->fingerprint, "at_hand", key->at_hand);
}

void view_add_audit_record(void *list, const struct audit_record *record)
{
    json_array_append_new(list,
                          json_pack("{s:I, s:o, s:s, s:s, s:s, s:o}", "id", (json_int_t)record->id,
                                    "at", view_time(record->at), "who", record->who, "action",
                                    record->action, "detail", record->detail, "hash",
                                    view_octets(record->hash, sizeof(record->hash))));
}
