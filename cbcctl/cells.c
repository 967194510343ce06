/* `cells check`: what a cell file would do, found without the daemon. */
#include <stdlib.h>

#include "base/mem.h"
#include "cbcctl/command.h"
#include "cbcctl/table.h"
#include "cbcd/cells/cell_changes.h"
#include "cbcd/cells/cells.h"

#define CELLS_SHOWN 10 /* of each kind of change, in the text for people */

/* A file's name need not be UTF-8. */
static json_t *printable(const char *text)
{
    char *copy = xstrdup(text);

    text_make_printable(copy);

    json_t *string = json_string(copy);

    free(copy);
    return string;
}

static json_t *describe_findings(const struct findings *findings)
{
    json_t *rows = json_array();

    for (size_t i = 0; i < findings_listed(findings); i++)
        json_array_append_new(rows,
                              json_pack("{s:I, s:s}", "line", (json_int_t)findings->first[i].line,
                                        "text", findings->first[i].text));
    return json_pack("{s:I, s:o}", "count", (json_int_t)findings->count, "rows", rows);
}

static json_t *describe_cells(const struct changed_cells *list)
{
    json_t *cells = json_array();

    for (size_t i = 0; i < list->count && i < ARRAY_LEN(list->first); i++)
        json_array_append_new(cells, json_string(cell_id_label(&list->first[i]).text));
    return json_pack("{s:I, s:o}", "count", (json_int_t)list->count, "cells", cells);
}

static json_t *describe_routes(const struct cell_changes *changes)
{
    json_t *peers = json_array();

    for (size_t i = 0; i < changes->route_count; i++) {
        const struct route_change *route = &changes->routes[i];

        json_array_append_new(
            peers, json_pack("{s:s, s:I, s:I, s:I, s:I}", "peer", route->name, "before",
                             (json_int_t)route->before, "after", (json_int_t)route->after, "gained",
                             (json_int_t)route->gained, "lost", (json_int_t)route->lost));
    }
    return peers;
}

static json_t *compare_with_file_in_use(const struct config *config, const struct cells *cells)
{
    json_t *result = json_pack("{s:o?}", "file", config->cells ? printable(config->cells) : NULL);
    struct cells in_use = {0};
    struct cell_changes changes;
    struct error err;

    if (cells_load(config, &in_use, &err)) {
        cell_changes_find(&in_use, cells, &changes);
        json_object_update_new(
            result,
            json_pack("{s:o, s:o, s:o, s:o, s:s?}", "gained", describe_cells(&changes.gained),
                      "lost", describe_cells(&changes.lost), "altered",
                      describe_cells(&changes.altered), "peers", describe_routes(&changes), "alarm",
                      cell_changes_check(&changes, &err) ? NULL : err.text));
        free(changes.routes);
    } else {
        json_object_set_new(result, "error", json_string(err.text));
    }
    cells_free(&in_use);
    return result;
}

bool run_cells_check(const struct invocation *call, struct error *err)
{
    const char *path = text_in(call->request, "file");
    struct config *config = config_load(call->config_path, err);
    struct cells cells = {0};
    const struct cell_findings *findings = &cells.findings;
    bool ok = config && cells_check(config, path, &cells, err);

    if (ok) {
        json_t *result = json_pack(
            "{s:o, s:b, s:I, s:o, s:o, s:o, s:o}", "file", printable(path), "loads",
            findings->bad.count == 0, "cells", (json_int_t)cells.count, "bad",
            describe_findings(&findings->bad), "suspect", describe_findings(&findings->suspect),
            "left_out", describe_findings(&findings->left_out), "in_use",
            compare_with_file_in_use(config, &cells));

        print_result(call, result);
        json_decref(result);
        ok = findings->bad.count == 0 ||
             fail(err, "%s has %zu bad row%s, so cbcd would refuse it", path, findings->bad.count,
                  plural(findings->bad.count));
    }
    cells_free(&cells);
    config_free(config);
    return ok;
}

static long long count_of(const json_t *result, const char *member)
{
    return number_in(json_object_get(result, member), "count");
}

static void print_findings(const json_t *result, const char *member, const char *kind)
{
    const json_t *rows = json_object_get(json_object_get(result, member), "rows");
    long long more = count_of(result, member) - (long long)json_array_size(rows);

    for (size_t i = 0; i < json_array_size(rows); i++)
        say("%s:%lld: %s: %s", text_in(result, "file"), number_in(json_array_get(rows, i), "line"),
            kind, text_in(json_array_get(rows, i), "text"));
    if (more)
        say("... and %lld more %s.", more, kind);
}

static void print_cells(const json_t *in_use, const char *member)
{
    const json_t *cells = json_object_get(json_object_get(in_use, member), "cells");
    struct buf line = {0};

    for (size_t i = 0; i < json_array_size(cells) && i < CELLS_SHOWN; i++)
        buf_printf(&line, " %s", json_string_value(json_array_get(cells, i)));
    if (line.len)
        say("  %s:%s%s", member, (char *)line.data,
            json_array_size(cells) > CELLS_SHOWN ? " ..." : "");
    buf_free(&line);
}

static void print_changes(const json_t *in_use)
{
    const json_t *peers = json_object_get(in_use, "peers");
    struct table table = {0};

    say("Against %s: %lld gained, %lld lost, %lld altered.",
        *text_in(in_use, "file") ? text_in(in_use, "file") : "no cell file",
        count_of(in_use, "gained"), count_of(in_use, "lost"), count_of(in_use, "altered"));
    print_cells(in_use, "gained");
    print_cells(in_use, "lost");
    print_cells(in_use, "altered");
    table_add_heading(&table, "PEER BEFORE AFTER GAINED LOST");
    for (size_t i = 0; i < json_array_size(peers); i++) {
        table_add_members(&table, json_array_get(peers, i), "peer before after gained lost");
        table_end_row(&table);
    }
    table_print(&table, 2);
}

void print_cells_check(const json_t *result)
{
    const json_t *in_use = json_object_get(result, "in_use");
    long long cells = number_in(result, "cells");

    print_findings(result, "bad", "bad");
    print_findings(result, "suspect", "suspect");
    print_findings(result, "left_out", "left out");
    say("%s has %lld cell%s. Rows: %lld bad, %lld suspect, %lld left out.", text_in(result, "file"),
        cells, plural((size_t)cells), count_of(result, "bad"), count_of(result, "suspect"),
        count_of(result, "left_out"));
    if (*text_in(in_use, "error"))
        say("The file in use cannot be compared with it: %s", text_in(in_use, "error"));
    else
        print_changes(in_use);
    if (*text_in(in_use, "alarm") && !count_of(result, "bad"))
        say("A reload would raise the alarm cells-lost: %s.", text_in(in_use, "alarm"));
}
