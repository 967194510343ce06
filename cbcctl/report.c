/* warning list, map and report. */
#include <stdio.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbcctl/client.h"
#include "cbcctl/markup.h"
#include "cbcctl/table.h"
#include "cbcd/cap/cap.h"

#define OLDER_DAEMON "the running cbcd is of an older release, which cannot do that; restart it"

/* Turns the option into Unix seconds. A day alone stands for that time of it, in UTC. */
static bool read_when(json_t *request, const char *name, const char *time_of_day, struct error *err)
{
    if (!json_object_get(request, name))
        return true;

    const char *text = text_in(request, name);
    char *of_day = xasprintf("%sT%sZ", text, time_of_day);
    int64_t seconds = 0;
    bool ok = cap_time_parse(text, &seconds) || cap_time_parse(of_day, &seconds) ||
              fail(err,
                   "--%s: \"%s\" is not a day like 2026-03-09 or a time like "
                   "2026-03-09T14:30:00+01:00",
                   name, text);

    free(of_day);
    json_object_set_new(request, name, json_integer(seconds));
    return ok;
}

/* They come a page at a time, from the newest, so that no alert waits long for the store. */
static bool ask_for_pages(const struct invocation *call, json_t **all, struct error *err)
{
    for (json_t *page = NULL; client_ask(call, call->request, NULL, &page, err);) {
        long long oldest = number_in(json_array_get(page, 0), "id");
        bool is_last = oldest == 0;

        if (!is_last && oldest == number_in(call->request, "before")) {
            json_decref(page);
            return fail(err, OLDER_DAEMON);
        }
        json_array_extend(page, *all);
        json_decref(*all);
        *all = page;
        if (is_last)
            return true;
        json_object_set_new(call->request, "before", json_integer(oldest));
    }
    return false;
}

bool run_list(const struct invocation *call, struct error *err)
{
    json_t *request = call->request;
    json_t *all = NULL;

    if (!read_when(request, "since", "00:00:00", err) ||
        !read_when(request, "until", "23:59:59", err))
        return false;
    if (json_object_get(request, "until") &&
        number_in(request, "until") < number_in(request, "since"))
        return fail(err, "--until is before --since");
    if (!json_object_get(request, "all") && !json_object_get(request, "since") &&
        !json_object_get(request, "until") && !json_object_get(request, "cbe"))
        return client_run(call, NULL, err);
    json_object_set_new(request, "all", json_integer(1));

    bool ok = ask_for_pages(call, &all, err);

    if (ok)
        print_result(call, all);
    json_decref(all);
    return ok;
}

bool run_report(const struct invocation *call, struct error *err)
{
    bool as_page = number_in(call->request, "html");
    json_t *warning = NULL;

    json_object_set_new(call->request, "command", json_string("warning show"));
    json_object_set_new(call->request, "cells", json_string(as_page ? "none" : "all"));
    if (!as_page)
        return client_run(call, NULL, err);

    bool ok = client_ask(call, call->request, NULL, &warning, err) &&
              (json_object_get(warning, "picture") || fail(err, OLDER_DAEMON));

    if (ok && call->json) {
        json_object_del(warning, "picture");
        print_result(call, warning);
    } else if (ok) {
        print_html(warning);
    }
    json_decref(warning);
    return ok;
}

bool run_map(const struct invocation *call, struct error *err)
{
    const char *what = text_in(call->request, "id|file");
    long long as_svg = number_in(call->request, "svg");
    struct buf body = {0};
    json_t *map = NULL;
    uint64_t id = 0;
    bool is_id = text_to_uint(what, INT64_MAX, &id);
    json_t *request = json_pack("{s:s, s:i, s:I, s:I, s:I}", "command",
                                is_id ? "warning show" : "warning preview", "map", 1, "svg", as_svg,
                                "id", (json_int_t)id, "at", number_in(call->request, "at"));
    bool ok = (is_id || read_cap_file(what, &body, err)) &&
              client_ask(call, request, &body, &map, err) &&
              (!as_svg || json_object_get(map, "ground") || fail(err, OLDER_DAEMON));

    if (ok && as_svg)
        print_svg(map);
    else if (ok && json_dumpf(map, stdout, JSON_COMPACT | JSON_REAL_PRECISION(9)) == 0)
        putchar('\n');
    json_decref(map);
    json_decref(request);
    buf_free(&body);
    return ok;
}
