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
    {"broadcasts", CELL, "broadcasts"},
};

/* A spreadsheet would run text that starts like a formula, so that gets an apostrophe. */
static void print_field(const json_t *value)
{
    const char *text = json_string_value(value);

    if (json_is_integer(value))
        printf("%lld", json_integer_value(value));
    if (!text || !*text)
        return;

    char *safe = xasprintf("%s%s", strchr("=+-@\t\r", *text) ? "'" : "", text);

    text_make_printable(safe);
    csv_fwrite(stdout, safe, strlen(safe));
    free(safe);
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

void print_report(const json_t *result)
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
