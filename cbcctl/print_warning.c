/* Warnings, for people. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "cbcctl/command.h"
#include "cbcctl/table.h"

#define SHORT_TEXT 40     /* characters, in a list */
#define MAX_CELLS 50      /* of a peer, unless it is the only one */
#define MAX_PEERS_DOWN 15 /* so that the text of the warning stays on the screen */

void print_note(const json_t *result)
{
    say("%s", text_in(result, "note"));
}

static void print_text(const char *text)
{
    for (size_t len = 0; *text; text += len + (text[len] == '\n')) {
        len = strcspn(text, "\n");
        say("  | %.*s", (int)len, text);
    }
}

static void print_content(const json_t *message)
{
    long long pages = number_in(message, "pages");

    if (*text_in(message, "etws"))
        say("  ETWS primary notification: %s", text_in(message, "etws"));
    if (pages)
        say("  %lld page%s%s%s, every %lld s", pages, plural((size_t)pages),
            *text_in(message, "language") ? " in " : "", text_in(message, "language"),
            number_in(message, "repetition_period"));
    print_text(text_in(message, "text"));
    say("  From %s until %s", text_in(message, "starts"), text_in(message, "ends"));
}

static void print_peers_of(const json_t *message)
{
    const json_t *peers = json_object_get(message, "peers");
    struct table table = {0};

    for (size_t i = 0; i < json_array_size(peers); i++) {
        const json_t *peer = json_array_get(peers, i);
        long long cells = number_in(peer, "cells");

        table_add_members(&table, peer, "name");
        if (json_is_true(json_object_get(peer, "everywhere")))
            table_add(&table, "ALL its cells (%lld are listed)", cells);
        else
            table_add(&table, "%lld cell%s", cells, plural((size_t)cells));
        table_end_row(&table);
    }
    table_print(&table, 2);
}

static void print_technologies(const json_t *message)
{
    const char *rat = NULL;
    const json_t *count = NULL;
    struct buf text = {0};

    json_object_foreach (json_object_get(message, "technologies"), rat, count)
        buf_printf(&text, "%s%lld %s", text.len ? ", " : "", json_integer_value(count), rat);
    if (text.len)
        say("  Cells: %s%s", (char *)text.data,
            json_is_true(json_object_get(message, "geo_fenced")) ? "; geo-fenced on LTE and NR"
                                                                 : "");
    buf_free(&text);
}

static void print_coverage(const json_t *message)
{
    const json_t *coverage = json_object_get(message, "coverage");
    const json_t *percent = NULL;
    const char *rat = NULL;
    struct buf text = {0};

    if (!json_is_object(coverage))
        return;
    buf_printf(&text, "%g %% of the area", real_in(message, "coverage_percent"));
    json_object_foreach (json_object_get(coverage, "technologies"), rat, percent)
        buf_printf(&text, ", %s %g %%", rat, json_number_value(percent));
    say("  Coverage: %s", (char *)text.data);
    say("  Overshoot: %.2f square km, up to %.1f km beyond the area",
        real_in(coverage, "overshoot_km2"), (double)number_in(coverage, "overshoot_m") / 1000);
    buf_free(&text);
}

/* One to a line. No name has a space in it, so a full stop before a space ends a sentence. */
static void print_sentences(const char *text)
{
    for (const char *end; (end = strstr(text, ". ")); text = end + strlen(". "))
        say("%.*s.", (int)(end - text), text);
    if (*text)
        say("%s", text);
}

/* Who would not get the alert now, and what it does to other warnings. */
static void print_consequences(const json_t *preview)
{
    const json_t *down = json_object_get(preview, "peers_down");
    size_t count = json_array_size(down);

    for (size_t i = 0; i < count && i < MAX_PEERS_DOWN; i++)
        say("%s is down, so its cells get this only when it is up again.",
            json_string_value(json_array_get(down, i)));
    if (count > MAX_PEERS_DOWN)
        say("So are %zu more peers, which `cbcctl peer list` shows.", count - MAX_PEERS_DOWN);
    print_sentences(text_in(json_object_get(preview, "effect"), "text"));
}

void print_preview(const json_t *result)
{
    const json_t *messages = json_object_get(result, "messages");

    for (size_t i = 0; i < json_array_size(messages); i++) {
        const json_t *message = json_array_get(messages, i);

        say("Message %lld%s%s", number_in(message, "message_id"),
            *text_in(message, "class") ? ": " : "", text_in(message, "class"));
        print_content(message);
        print_technologies(message);
        print_coverage(message);
        print_peers_of(message);
    }
    print_consequences(result);
    if (*text_in(result, "note"))
        print_note(result);
    for (size_t i = 0; i < json_array_size(json_object_get(result, "unconfirmed")); i++)
        say("Unconfirmed in this profile: %s",
            json_string_value(json_array_get(json_object_get(result, "unconfirmed"), i)));
}

void print_held(const json_t *result)
{
    for (size_t i = 0; i < json_array_size(result); i++) {
        const json_t *held = json_array_get(result, i);

        if (i > 0)
            putchar('\n');
        say("Held number %lld, by %s at %s", number_in(held, "id"), text_in(held, "by"),
            text_in(held, "at"));
        print_preview(json_object_get(held, "preview"));
    }
    if (json_array_size(result) == 0)
        say("Nothing is held.");
}

static void add_short_text(struct table *table, const json_t *message)
{
    const char *text = text_in(message, "text");
    const char *end = text;

    for (int i = 0; i < SHORT_TEXT && *end; i++)
        text_next_char(&end);
    if (*text)
        table_add(table, "%.*s%s", (int)(end - text), text, *end ? "..." : "");
    else
        table_add(table, "(%s)", text_in(message, *text_in(message, "etws") ? "etws" : "role"));
}

static void add_warning(struct table *table, const json_t *warning)
{
    const json_t *messages = json_object_get(warning, "messages");
    bool owed = json_is_true(json_object_get(warning, "stops_owed"));
    bool replaced = strcmp(text_in(warning, "state"), "replaced") == 0;

    for (size_t i = 0; i < json_array_size(messages); i++) {
        const json_t *message = json_array_get(messages, i);

        if (!replaced && strcmp(text_in(message, "state"), "replaced") == 0)
            continue;
        table_add_members(table, warning, "id cbe");
        table_add(table, "%s%s%s", text_in(message, "state"),
                  json_is_true(json_object_get(warning, "suspended")) ? ", suspended" : "",
                  owed ? ", stops owed" : "");
        table_add_members(table, message, "message_id");
        table_add(table, "0x%04llx", number_in(message, "serial"));
        table_add_members(table, message, "nsuc");
        if (json_is_integer(json_object_get(message, "cells_reached")))
            table_add(table, "%lld/%lld", number_in(message, "cells_reached"),
                      number_in(message, "cells"));
        else
            table_add(table, "-/%lld", number_in(message, "cells"));
        table_add_members(table, message, "ends");
        add_short_text(table, message);
        table_end_row(table);
    }
}

void print_warnings(const json_t *result)
{
    struct table table = {0};

    if (json_array_size(result) == 0) {
        say("No warnings.");
        return;
    }
    table_add_heading(&table, "ID CBE STATE MESSAGE SERIAL NSUC CELLS ENDS TEXT");
    for (size_t i = 0; i < json_array_size(result); i++)
        add_warning(&table, json_array_get(result, i));
    table_print(&table, 0);
}

static void add_state(struct buf *text, const json_t *cell)
{
    bool accepted = strcmp(text_in(cell, "state"), "accepted") == 0;

    buf_printf(text, "%s%s", text_in(cell, "state"), accepted ? " by the peer" : "");
    if (json_object_get(cell, "cause"))
        buf_printf(text, ": %s", text_in(cell, "cause"));
    if (json_object_get(cell, "broadcasts"))
        buf_printf(text, " after %lld broadcast%s", number_in(cell, "broadcasts"),
                   plural((size_t)number_in(cell, "broadcasts")));
}

char *delivery_summary(const json_t *delivery)
{
    const json_t *everywhere = json_object_get(delivery, "everywhere");
    struct buf text = {0};
    const char *state = NULL;
    const json_t *count = NULL;

    if (json_is_object(everywhere)) {
        buf_printf(&text, "all cells ");
        add_state(&text, everywhere);
    }
    json_object_foreach (json_object_get(delivery, "states"), state, count)
        buf_printf(&text, "%s%lld %s", text.len ? ", " : "", json_integer_value(count), state);
    return buf_take_text(&text);
}

static void print_delivery(const json_t *delivery, size_t max_cells)
{
    const json_t *cells = json_object_get(delivery, "cells");
    size_t shown = json_array_size(cells) < max_cells ? json_array_size(cells) : max_cells;
    size_t left_out =
        json_array_size(cells) - shown + (size_t)number_in(delivery, "cells_left_out");
    char *summary = delivery_summary(delivery);
    struct table table = {0};

    say("  %s, %s: %s", text_in(delivery, "peer"), text_in(delivery, "part"), summary);
    free(summary);
    if (*text_in(delivery, "security"))
        say("    security: %s", text_in(delivery, "security"));
    for (size_t i = 0; i < shown; i++) {
        struct buf state = {0};

        add_state(&state, json_array_get(cells, i));
        table_add_members(&table, json_array_get(cells, i), "cell");
        table_add(&table, "%s", (char *)state.data);
        table_end_row(&table);
        buf_free(&state);
    }
    table_print(&table, 4);
    if (left_out)
        say("    and %zu more, which --peer %s lists", left_out, text_in(delivery, "peer"));
}

static void print_message(const json_t *message, bool one_peer)
{
    const json_t *deliveries = json_object_get(message, "deliveries");

    printf("\nMessage %lld, serial 0x%04llx, ", number_in(message, "message_id"),
           number_in(message, "serial"));
    if (json_is_integer(json_object_get(message, "nsuc")))
        say("PKID %lld, NSUC %lld: %s", number_in(message, "pkid"), number_in(message, "nsuc"),
            text_in(message, "state"));
    else
        say("not signed: %s", text_in(message, "state"));
    print_content(message);
    print_coverage(message);
    for (size_t i = 0; i < json_array_size(deliveries); i++)
        print_delivery(json_array_get(deliveries, i), one_peer ? SIZE_MAX : MAX_CELLS);
}

void print_warning(const json_t *result)
{
    const json_t *alerts = json_object_get(result, "alerts");
    const json_t *messages = json_object_get(result, "messages");

    say("Warning %lld, %s: from CBE %s at %s, status %s", number_in(result, "id"),
        text_in(result, "state"), text_in(result, "cbe"), text_in(result, "received"),
        text_in(result, "cap_status"));
    for (size_t i = 0; i < json_array_size(alerts); i++) {
        const json_t *alert = json_array_get(alerts, i);

        say("  CAP %s,%s,%s", text_in(alert, "sender"), text_in(alert, "identifier"),
            text_in(alert, "sent"));
    }
    for (size_t i = 0; i < json_array_size(messages); i++)
        print_message(json_array_get(messages, i), json_object_get(result, "peer") != NULL);
}
