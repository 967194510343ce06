/* A warning's delivery report as CSV (RFC 4180): a row for each cell of each message. */
#include <csv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "base/text.h"
#include "cbcctl/command.h"

enum source {
    WARNING,
    ALERT, /* its first */
    MESSAGE,
    DELIVERY,
    CELL,
    SOURCE_COUNT,
};

static const struct {
    const char *heading;
    enum source source;
    const char *member;
} columns[] = {
    {"warning", WARNING, "id"},         {"cbe", WARNING, "cbe"},
    {"sender", ALERT, "sender"},        {"identifier", ALERT, "identifier"},
    {"received", WARNING, "received"},  {"message_id", MESSAGE, "message_id"},
    {"serial", MESSAGE, "serial"},      {"message_state", MESSAGE, "state"},
    {"starts", MESSAGE, "starts"},      {"ends", MESSAGE, "ends"},
    {"pkid", MESSAGE, "pkid"},          {"nsuc", MESSAGE, "nsuc"},
    {"peer", DELIVERY, "peer"},         {"protocol", DELIVERY, "protocol"},
    {"part", DELIVERY, "part"},         {"cell", CELL, "cell"},
    {"state", CELL, "state"},           {"cause", CELL, "cause"},
    {"broadcasts", CELL, "broadcasts"}, {"reached", CELL, "reached"},
    {"stopped", CELL, "stopped"},       {"security", DELIVERY, "security"},
};

/*
 * A spreadsheet would run text that starts like a formula, so that gets an apostrophe. One that
 * splits on semicolons takes no notice of our quotes, and starts a field after each semicolon.
 */
static void print_field(const json_t *value)
{
    if (json_is_integer(value))
        printf("%lld", json_integer_value(value));
    if (json_string_length(value) == 0)
        return;

    char *text = xstrdup(json_string_value(value));
    struct buf safe = {0};

    text_make_printable(text);
    for (char *rest = text; rest;) {
        const char *piece = strsep(&rest, ";");
        bool is_formula = strspn(piece + strspn(piece, " \""), "=+-@") > 0;

        buf_printf(&safe, "%s%s%s", is_formula ? "'" : "", piece, rest ? ";" : "");
    }
    csv_fwrite(stdout, safe.data, safe.len);
    buf_free(&safe);
    free(text);
}

static void print_row(const json_t *const sources[SOURCE_COUNT])
{
    for (size_t i = 0; i < ARRAY_LEN(columns); i++) {
        print_field(json_object_get(sources[columns[i].source], columns[i].member));
        fputs(i + 1 < ARRAY_LEN(columns) ? "," : "\r\n", stdout);
    }
}

static void print_delivery(const json_t *sources[SOURCE_COUNT])
{
    const json_t *cells = json_object_get(sources[DELIVERY], "cells");

    sources[CELL] = json_object_get(sources[DELIVERY], "everywhere");
    if (json_is_object(sources[CELL]))
        print_row(sources);
    for (size_t i = 0; i < json_array_size(cells); i++) {
        sources[CELL] = json_array_get(cells, i);
        print_row(sources);
    }
}

void print_csv_report(const json_t *result)
{
    const json_t *sources[SOURCE_COUNT] = {result,
                                           json_array_get(json_object_get(result, "alerts"), 0)};
    const json_t *messages = json_object_get(result, "messages");

    for (size_t i = 0; i < ARRAY_LEN(columns); i++)
        printf("%s%s", columns[i].heading, i + 1 < ARRAY_LEN(columns) ? "," : "\r\n");
    for (size_t i = 0; i < json_array_size(messages); i++) {
        const json_t *deliveries = json_object_get(json_array_get(messages, i), "deliveries");

        sources[MESSAGE] = json_array_get(messages, i);
        for (size_t n = 0; n < json_array_size(deliveries); n++) {
            sources[DELIVERY] = json_array_get(deliveries, n);
            print_delivery(sources);
        }
    }
}
