#include "cbcd/admin/summary.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/admin/reach.h"
#include "cbcd/admin/view.h"

#define MAX_EXAMPLES 3

struct total {
    json_int_t cells;
    json_int_t reached;
    json_int_t failed;
};

static void count_cell(struct total *total, const struct message *message,
                       const struct route_report *route, size_t cell)
{
    bool reached = cell_is_reached(message, route, cell);

    total->cells++;
    total->reached += reached;
    total->failed += !reached && route->status[cell].state == CELL_FAILED;
}

static json_t *view_total(const struct total *total)
{
    return json_pack("{s:I, s:I, s:I}", "cells", total->cells, "reached", total->reached, "failed",
                     total->failed);
}

/* One for each of the message's deliveries, in their order. */
static json_t *view_peer_totals(const struct message *message, const struct report *report)
{
    json_t *totals = json_array();

    for (size_t i = 0; i < report->route_count; i++) {
        struct total total = {0};

        for (size_t n = 0; n < report->routes[i].cell_count; n++)
            count_cell(&total, message, &report->routes[i], n);
        json_array_append_new(totals, view_total(&total));
    }
    return totals;
}

static void add_totals(const struct message *message, const struct report *report, json_t *summary)
{
    struct total all = {0};
    struct total totals[RAT_COUNT] = {0};
    json_t *technologies = json_object();

    for (size_t i = 0; i < report->route_count; i++) {
        const struct route_report *route = &report->routes[i];

        for (size_t n = 0; route_counts(message, route) && n < route->cell_count; n++) {
            count_cell(&totals[route->cells[n].rat], message, route, n);
            count_cell(&all, message, route, n);
        }
    }
    for (enum rat rat = 0; rat < RAT_COUNT; rat++)
        if (totals[rat].cells)
            json_object_set_new(technologies, rat_name(rat), view_total(&totals[rat]));
    json_object_set_new(summary, "all", view_total(&all));
    json_object_set_new(summary, "technologies", technologies);
    json_object_set_new(summary, "peers", view_peer_totals(message, report));
}

static int compare_times(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

/* The shares are of all the chosen cells. One that was never attained has no member. */
static json_t *view_delays(const struct message *message, const struct report *report)
{
    static const struct {
        const char *name;
        size_t percent;
    } shares[] = {{"50", 50}, {"95", 95}, {"100", 100}};
    json_t *view = json_object();
    int64_t *delays = NULL;
    size_t count = 0;
    size_t cells = 0;

    for (size_t i = 0; i < report->route_count; i++) {
        const struct route_report *route = &report->routes[i];

        for (size_t n = 0; route_counts(message, route) && n < route->cell_count; n++, cells++)
            if (route->times && route->times[n].reached)
                *ARRAY_ADD(delays, count) = cell_time_ms(route->times[n].reached);
    }
    if (count)
        qsort(delays, count, sizeof(*delays), compare_times);
    for (size_t i = 0; i < ARRAY_LEN(shares); i++) {
        size_t needed = (cells * shares[i].percent + 99) / 100;

        if (needed && needed <= count)
            json_object_set_new(view, shares[i].name, json_integer(delays[needed - 1]));
    }
    free(delays);
    return view;
}

static const char *trouble_of(const struct message *message, const struct route_report *route,
                              size_t cell)
{
    static const char *const words[CELL_STATE_COUNT] = {
        [CELL_PENDING] = "not confirmed yet",
        [CELL_FAILED] = "no cause was given",
        [CELL_DISPLACED] = "displaced by another message",
        [CELL_STOPPING] = "the stop is not confirmed yet",
        [CELL_STOPPED] = "never confirmed before the stop",
        [CELL_NOT_SENT] = "the message ended before the peer could be reached",
    };
    const struct cell_status *status = &route->status[cell];

    if (status->cause != CAUSE_NONE)
        return cause_text(route->protocol, status->cause);
    if (status->state == CELL_STOPPED && cell_is_reached(message, route, cell))
        return NULL;
    return words[status->state];
}

static void add_failure(json_t *failures, const char *cause, const struct route_report *route,
                        size_t cell)
{
    const char *state = cell_states[route->status[cell].state];
    char *key = xasprintf("%s\n%s\n%d\n%s", cause, route->route, route->parts, state);
    json_t *failure = json_object_get(failures, key);

    if (!failure) {
        failure =
            json_pack("{s:s, s:s, s:s, s:s, s:i, s:[]}", "cause", cause, "peer", route->route,
                      "part", part_names[route->parts], "state", state, "cells", 0, "examples");
        json_object_set_new(failures, key, failure);
    }

    json_t *count = json_object_get(failure, "cells");

    json_integer_set(count, json_integer_value(count) + 1);
    if (json_integer_value(count) <= MAX_EXAMPLES)
        json_array_append_new(json_object_get(failure, "examples"),
                              json_string(cell_id_label(&route->cells[cell]).text));
    free(key);
}

/* By cause, peer, part and state, under keys that mean nothing to a reader. */
static json_t *view_failures(const struct message *message, const struct report *report)
{
    json_t *failures = json_object();
    json_t *list = json_array();
    json_t *failure = NULL;
    const char *key = NULL;

    for (size_t i = 0; i < report->route_count; i++) {
        for (size_t n = 0; n < report->routes[i].cell_count; n++) {
            const char *cause = trouble_of(message, &report->routes[i], n);

            if (cause)
                add_failure(failures, cause, &report->routes[i], n);
        }
    }
    json_object_foreach (failures, key, failure)
        json_array_append(list, failure);
    json_decref(failures);
    return list;
}

static json_t *view_block(const uint8_t *data, size_t len)
{
    return len ? view_octets(data, len) : NULL;
}

static json_t *view_signature(const struct security_info *security)
{
    const struct signature *signature = &security->signature;

    if (security->pkid < 0)
        return NULL;
    return json_pack("{s:s, s:o*, s:o*, s:o*, s:o*}", "key", security->signer, "rel8",
                     view_block(signature->rel8, signature->has_rel8 ? REL8_OCTETS : 0), "primary",
                     view_block(signature->primary.octets, signature->primary.len), "content",
                     view_block(signature->content.octets, signature->content.len), "unfenced",
                     view_block(security->unfenced.octets, security->unfenced.len));
}

json_t *summary_of(const struct message *message, const struct report *report)
{
    bool has_times = true;
    bool recovered = false;

    for (size_t i = 0; i < report->route_count; i++) {
        has_times &= report->routes[i].times != NULL;
        recovered |= report->routes[i].recovered;
    }

    json_t *summary = json_pack("{s:o?, s:b, s:o, s:o?}", "reached_after_ms",
                                has_times ? view_delays(message, report) : NULL, "recovered",
                                recovered, "failures", view_failures(message, report), "signature",
                                view_signature(&message->security));

    add_totals(message, report, summary);
    return summary;
}
