#include "lab/output.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"

void set_text(json_t *object, const char *key, const char *text)
{
    json_object_set_new(object, key, text ? json_string(text) : json_null());
}

void set_number(json_t *object, const char *key, bool present, int64_t number)
{
    json_object_set_new(object, key, present ? json_integer(number) : json_null());
}

void set_flag(json_t *object, const char *key, bool flag)
{
    json_object_set_new(object, key, json_boolean(flag));
}

bool output_has_details(const struct output *output)
{
    return output->json && !output->brief;
}

void set_cells(const struct output *output, json_t *object, struct cell_list cells)
{
    json_t *labels = json_array();

    for (size_t i = 0; i < cells.count && output_has_details(output); i++)
        json_array_append_new(labels, json_string_nocheck(cell_id_label(&cells.items[i]->id).text));
    set_number(object, "cell_count", true, (int64_t)cells.count);
    json_object_set_new(object, "cells", labels);
}

void set_pdu(const struct output *output, json_t *object, const uint8_t *pdu, size_t len)
{
    char *hex = pdu && output_has_details(output) ? text_of_octets(pdu, len) : NULL;

    set_number(object, "size", true, (int64_t)len);
    set_text(object, "pdu", hex);
    free(hex);
}

static bool has(const json_t *event, const char *key)
{
    const json_t *value = json_object_get(event, key);

    return value && !json_is_null(value) && !json_is_false(value);
}

static const char *text_in(const json_t *event, const char *key)
{
    return has(event, key) ? json_string_value(json_object_get(event, key)) : "";
}

static size_t number_in(const json_t *event, const char *key)
{
    return (size_t)json_integer_value(json_object_get(event, key));
}

/* Every line for people passes here, so nothing from a peer can steer the terminal. */
static PRINTF_LIKE(2) void say(FILE *file, const char *format, ...)
{
    char *line = NULL;
    va_list args;

    va_start(args, format);
    int length = vasprintf(&line, format, args);
    va_end(args);
    if (length < 0)
        return;
    text_make_printable(line);
    fprintf(file, "%s\n", line);
    free(line);
}

static struct label message_in(const json_t *event)
{
    struct label label = {""};

    if (has(event, "message_id"))
        snprintf(label.text, sizeof(label.text), " %zu (serial 0x%04zx)",
                 number_in(event, "message_id"), number_in(event, "serial"));
    return label;
}

static struct label cells_in(const json_t *event)
{
    size_t count = number_in(event, "cell_count");
    struct label label;

    snprintf(label.text, sizeof(label.text), "%zu %s%scell%s", count, text_in(event, "rat"),
             has(event, "rat") ? " " : "", plural(count));
    return label;
}

static void say_row(FILE *file, const char *heading, const char *value)
{
    say(file, "    %-19s%s", heading, value);
}

static void say_text(FILE *file, const json_t *view)
{
    char *text = xstrdup(has(view, "text") ? text_in(view, "text") : "(data, not text)");
    const char *heading = "text";

    for (char *rest = text; rest; heading = "")
        say_row(file, heading, strsep(&rest, "\n"));
    free(text);
}

static void say_control(FILE *file, const json_t *control)
{
    say(file, "    %-19s%s%s%s", "control", text_in(control, "type"),
        has(control, "message_id") ? " of" : "", message_in(control).text);
}

static void say_view(FILE *file, const json_t *view)
{
    static const char *const verdicts[][2] = {
        {"rel8", "Rel-8 IE"},
        {"extended_primary", "extended, primary"},
        {"extended_content", "extended, content"},
        {"verdict", "verdict"},
        {"effect", "effect"},
    };

    if (has(view, "etws"))
        say_row(file, "ETWS", text_in(view, "etws"));
    if (has(view, "control"))
        say_control(file, json_object_get(view, "control"));
    else if (number_in(view, "pages"))
        say_text(file, view);
    if (has(view, "nsuc"))
        say(file, "    %-19s%zu, of key %zu", "NSUC", number_in(view, "nsuc"),
            number_in(view, "pkid"));
    for (size_t i = 0; i < ARRAY_LEN(verdicts); i++)
        if (has(view, verdicts[i][0]))
            say_row(file, verdicts[i][1], text_in(view, verdicts[i][0]));
}

static void say_keys(FILE *file, const json_t *keys)
{
    for (size_t i = 0; i < json_array_size(keys); i++) {
        const json_t *key = json_array_get(keys, i);

        say(file, "    key %-15zu%s, NSUC %zu", number_in(key, "pkid"), text_in(key, "state"),
            number_in(key, "nsuc"));
    }
}

static void say_ready(FILE *file, const json_t *event)
{
    size_t peers = number_in(event, "peer_count");

    say(file, "ready: %zu peer%s with %s", peers, plural(peers), cells_in(event).text);
}

static void say_link(FILE *file, const json_t *event)
{
    if (has(event, "why"))
        say(file, "%s: link down: %s", text_in(event, "peer"), text_in(event, "why"));
    else
        say(file, "%s: link up", text_in(event, "peer"));
}

static void say_request(FILE *file, const json_t *event)
{
    if (strcmp(text_in(event, "kind"), "keep-alive") != 0)
        say(file, "%s: received %s%s, %zu octets%s%s", text_in(event, "peer"),
            text_in(event, "kind"), message_in(event).text, number_in(event, "size"),
            has(event, "error") ? ": " : "", text_in(event, "error"));
    say_keys(file, json_object_get(event, "keys"));
}

static void say_warning(FILE *file, const json_t *event)
{
    if (has(event, "tampered"))
        say(file, "%s: a tampered copy of warning%s reaches a handset on %s",
            text_in(event, "peer"), message_in(event).text, text_in(event, "rat"));
    else
        say(file, "%s: warning%s is on air in %s", text_in(event, "peer"), message_in(event).text,
            cells_in(event).text);
    say_view(file, event);
}

static void say_stopped(FILE *file, const json_t *event)
{
    say(file, "%s: the %s of%s has ended in %s (%s)", text_in(event, "peer"),
        text_in(event, "part"), message_in(event).text, cells_in(event).text,
        text_in(event, "reason"));
}

static void say_handset(FILE *file, const json_t *event)
{
    say(file, "handset %s: hears the %s of%s (%s)", text_in(event, "name"), text_in(event, "part"),
        message_in(event).text, text_in(event, "source"));
    say_view(file, event);
    say(file, "    %-19s%s%s", "action", text_in(event, "action"),
        has(event, "early") ? ", early by the quick tag" : "");
}

static void say_state(FILE *file, const json_t *handset)
{
    const json_t *cas = json_object_get(handset, "cas");

    say(file, "handset %s: in %s%s", text_in(handset, "name"), text_in(handset, "cell"),
        has(handset, "asked_for_keys") ? "; it asked for keys" : "");
    say_row(file, "clock", text_of_time((int64_t)number_in(handset, "clock")).text);
    say_keys(file, json_object_get(handset, "keys"));
    for (size_t i = 0; i < json_array_size(cas); i++)
        say(file, "    CA %-16lldtrusted", json_integer_value(json_array_get(cas, i)));
}

static void say_phone(FILE *file, const json_t *event)
{
    say(file, "phone %s: the %s of%s (%s): %s", text_in(event, "name"), text_in(event, "part"),
        message_in(event).text, text_in(event, "source"), text_in(event, "outcome"));
    if (has(event, "shown"))
        say_view(file, event);
}

static void say_stored(FILE *file, const json_t *phone)
{
    const json_t *messages = json_object_get(phone, "messages");

    say(file, "phone %s: in %s", text_in(phone, "name"), text_in(phone, "cell"));
    for (size_t i = 0; i < json_array_size(messages); i++) {
        const json_t *message = json_array_get(messages, i);

        say(file, "    %-19sthe %s of%s", text_in(message, "outcome"), text_in(message, "part"),
            message_in(message).text);
    }
}

static void say_reply(FILE *file, const json_t *event)
{
    const json_t *air = json_object_get(event, "air");

    if (!has(event, "ok"))
        say(file, "error: %s", text_in(event, "error"));
    else if (has(event, "handset"))
        say_state(file, json_object_get(event, "handset"));
    else if (has(event, "phone"))
        say_stored(file, json_object_get(event, "phone"));
    else if (!json_array_size(air))
        say(file, "%s: %s", text_in(event, "command"), air ? "nothing is on air" : "done");
    for (size_t i = 0; i < json_array_size(air); i++) {
        const json_t *entry = json_array_get(air, i);

        say(file, "%s: the %s of%s is on air in %s", text_in(entry, "route"),
            text_in(entry, "part"), message_in(entry).text, cells_in(entry).text);
        say_view(file, entry);
    }
}

static void say_event(FILE *file, const json_t *event)
{
    static const struct {
        const char *event;
        void (*say)(FILE *file, const json_t *event);
    } forms[] = {
        {"ready", say_ready},     {"link", say_link},       {"request", say_request},
        {"warning", say_warning}, {"stopped", say_stopped}, {"reply", say_reply},
        {"handset", say_handset}, {"phone", say_phone},
    };

    for (size_t i = 0; i < ARRAY_LEN(forms); i++)
        if (strcmp(forms[i].event, text_in(event, "event")) == 0)
            forms[i].say(file, event);
}

void output_event(const struct output *output, json_t *event)
{
    if (output->json) {
        char *line = json_dumps(event, JSON_COMPACT | JSON_ENSURE_ASCII);

        fprintf(output->file, "%s\n", line);
        free(line);
    } else {
        say_event(output->file, event);
    }
    fflush(output->file);
    json_decref(event);
}
