/* A warning's report as one page, which has no script and loads nothing. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbcctl/command.h"
#include "cbcctl/markup.h"
#include "cbcctl/table.h"

#define NUMBER "td class='number'"
#define HEX "td class='hex'"

static const char head[] =
    "<!DOCTYPE html>\n<html lang='en'>\n<head>\n<meta charset='utf-8'/>\n"
    "<meta name='viewport' content='width=device-width, initial-scale=1'/>\n"
    "<meta http-equiv='Content-Security-Policy' "
    "content=\"default-src 'none'; style-src 'unsafe-inline'\"/>\n<style>\n"
    "@page { margin: 16mm; @bottom-right { content: counter(page) ' / ' counter(pages);"
    " font: 9pt sans-serif } }\n"
    "body { font: 10.5pt/1.4 sans-serif; color: #1b1b1b; background: #fff; max-width: 900px;"
    " margin: 2em auto; padding: 0 1em }\n"
    "@media print { body { font-size: 9.5pt; max-width: none; margin: 0; padding: 0 }"
    " svg { max-height: 140mm } }\n"
    "h1 { font-size: 1.8em; margin: 0 0 .4em }\n"
    "h2 { font-size: 1.3em; margin: 1.5em 0 .5em; border-bottom: 2px solid }\n"
    "h3 { font-size: 1em; margin: 1.2em 0 .3em }\n"
    "h2, h3 { break-after: avoid }\n"
    "p { margin: .4em 0 }\n"
    "tr, svg, blockquote, .facts { break-inside: avoid }\n"
    "svg { display: block; width: 100%; height: auto }\n"
    "table { border-collapse: collapse; width: 100% }\n"
    "th, td { text-align: left; vertical-align: top; padding: .2em .8em .2em 0;"
    " border-bottom: 1px solid #ddd }\n"
    "thead th { border-color: #777 }\n"
    ".facts th { width: 15em; font-weight: normal; color: #555 }\n"
    ".number { text-align: right; white-space: nowrap }\n"
    ".number + :not(.number) { padding-left: 1em }\n"
    ".time { white-space: nowrap }\n"
    ".hex { font: .85em/1.6 monospace }\n"
    ".hex, .long, .facts td, blockquote { overflow-wrap: anywhere }\n"
    "blockquote { margin: .6em 0; padding: .7em 1em; border: 1.5px solid; border-radius: 8px;"
    " font-size: 1.15em; white-space: pre-wrap }\n"
    ".note { color: #555 }\n"
    "</style>\n";

static const json_t *member(const json_t *object, const char *name)
{
    return json_object_get(object, name);
}

/* The headings are apart by '|'. One that starts with '#' is over numbers. */
static void start_table(const char *headings)
{
    printf("<table>\n<thead><tr>");
    for (size_t len = 0; *headings; headings += len + (headings[len] == '|')) {
        int is_number = *headings == '#';

        len = strcspn(headings, "|");
        put_element(is_number ? "th class='number'" : "th", "%.*s", (int)len - is_number,
                    headings + is_number);
    }
    puts("</tr></thead>");
}

#define PUT_FACT(name, ...)                                                                        \
    (printf("<tr><th>%s</th>", name), put_element(__VA_ARGS__), puts("</tr>"))

static void put_count(const json_t *object, const char *name)
{
    put_element(NUMBER, "%s", label_of_count(number_in(object, name)).text);
}

static void put_percent(const json_t *percent)
{
    if (json_is_number(percent))
        put_element(NUMBER, "%.1f %%", json_number_value(percent));
    else
        put_element(NUMBER, "-");
}

static struct label name_of(const json_t *message)
{
    struct label name;

    snprintf(name.text, sizeof(name.text), "%lld, serial 0x%04llx",
             number_in(message, "message_id"), number_in(message, "serial"));
    return name;
}

static void put_overview(const json_t *warning)
{
    const json_t *messages = member(warning, "messages");

    puts("<table class='facts'>");
    PUT_FACT("State", "td", "%s%s", text_in(warning, "state"),
             json_is_true(member(warning, "stops_owed"))
                 ? "; some stops are not confirmed, so it may still be on air"
                 : "");
    PUT_FACT("Sent by", "td", "%s", text_in(warning, "cbe"));
    PUT_FACT("CAP status", "td", "%s", text_in(warning, "cap_status"));
    PUT_FACT("Received", "td", "%s", text_in(warning, "received"));
    PUT_FACT("This report was made", "td", "%s", text_in(member(warning, "picture"), "time"));
    puts("</table>\n<h2>Messages</h2>");
    start_table("Message|State|From|Until|#Cells reached|#Coverage");
    for (size_t i = 0; i < json_array_size(messages); i++) {
        const json_t *message = json_array_get(messages, i);
        const json_t *all = member(member(message, "summary"), "all");

        printf("<tr>");
        put_element("td", "%s%s%s", name_of(message).text,
                    *text_in(message, "language") ? ", " : "", text_in(message, "language"));
        put_element("td", "%s", text_in(message, "state"));
        put_element("td class='time'", "%s", text_in(message, "starts"));
        put_element("td class='time'", "%s", text_in(message, "ends"));
        put_element(NUMBER, "%s of %s", label_of_count(number_in(all, "reached")).text,
                    label_of_count(number_in(all, "cells")).text);
        put_percent(member(message, "coverage_percent"));
        puts("</tr>");
    }
    puts("</table>\n<p class='note'>A cell is reached when it has reported the broadcast, or its "
         "peer has accepted the message for it. Coverage is the share of the warning's area that "
         "those cells cover according to the cell file in use now; it is not measured on air. "
         "All times are UTC.</p>");
}

static void put_content(const json_t *message)
{
    long long pages = number_in(message, "pages");

    if (*text_in(message, "etws"))
        put_element("p", "ETWS primary notification: %s. Phones show their own words for it.",
                    text_in(message, "etws"));
    if (strcmp(text_in(message, "role"), "companion") == 0) {
        put_element("p", "It carries the signature of another message, and no text for people.");
    } else if (pages) {
        put_element("blockquote dir='auto'", "%s", text_in(message, "text"));
        put_element("p class='note'",
                    "The text as phones show it. It has %lld page%s, repeated every %lld s.", pages,
                    plural((size_t)pages), number_in(message, "repetition_period"));
    }
}

static void put_coverage(const json_t *message)
{
    const json_t *coverage = member(message, "coverage");

    if (!json_is_object(coverage)) {
        PUT_FACT("Coverage", "td", "not known, as the area has no shape, or too many parts");
        return;
    }
    PUT_FACT("Coverage", "td", "%.1f %% of %.2f km²", real_in(message, "coverage_percent"),
             real_in(coverage, "area_km2"));
    PUT_FACT("Overshoot", "td", "%.2f km², which is %.1f %% of the area; up to %.1f km beyond it",
             real_in(coverage, "overshoot_km2"), real_in(coverage, "overshoot_percent"),
             real_in(coverage, "overshoot_m") / 1000);
    if (number_in(coverage, "cells_unlisted"))
        PUT_FACT("Left out of the coverage", "td", "%s reached cells that the cell file lacks",
                 label_of_count(number_in(coverage, "cells_unlisted")).text);
}

static void put_delays(const json_t *message)
{
    static const char *const shares[][2] = {{"50", "Half of the cells had it"},
                                            {"95", "95 % of the cells had it"},
                                            {"100", "All the cells had it"}};
    const json_t *delays = member(member(message, "summary"), "reached_after_ms");
    const char *state = text_in(message, "state");
    bool runs = strcmp(state, "live") == 0 || strcmp(state, "waiting") == 0;

    for (size_t i = 0; i < ARRAY_LEN(shares); i++) {
        if (member(delays, shares[i][0]))
            PUT_FACT(shares[i][1], "td", "%.3f s after %s", real_in(delays, shares[i][0]) / 1000,
                     text_in(message, "starts"));
        else
            PUT_FACT(shares[i][1], "td", "%s",
                     !json_is_object(delays) ? "not recorded"
                     : runs                  ? "not yet"
                                             : "never confirmed");
    }
    if (json_is_true(member(member(message, "summary"), "recovered")))
        PUT_FACT("Note", "td",
                 "cbcd was restarted, or another node took over, before this message was closed. "
                 "Only confirmations since then count, so cells may have had it sooner.");
}

static void put_total(const json_t *total)
{
    put_count(total, "cells");
    put_count(total, "reached");
    put_count(total, "failed");
}

static void put_technologies(const json_t *message)
{
    const json_t *percents = member(member(message, "coverage"), "technologies");
    const json_t *total = NULL;
    const char *rat = NULL;

    puts("<h3>By technology</h3>");
    start_table("Technology|#Cells|#Reached|#Failed|#Coverage");
    json_object_foreach (json_object_get(member(message, "summary"), "technologies"), rat, total) {
        printf("<tr>");
        put_element("td", "%s", rat);
        put_total(total);
        put_percent(member(percents, rat));
        puts("</tr>");
    }
    puts("</table>");
}

static void put_peers(const json_t *message)
{
    const json_t *deliveries = member(message, "deliveries");

    puts("<h3>By peer</h3>");
    start_table("Peer|Part|#Cells|#Reached|#Failed|States now|Sent");
    for (size_t i = 0; i < json_array_size(deliveries); i++) {
        const json_t *delivery = json_array_get(deliveries, i);
        char *states = delivery_summary(delivery);

        printf("<tr>");
        put_element("td", "%s (%s)", text_in(delivery, "peer"), text_in(delivery, "protocol"));
        put_element("td", "%s", text_in(delivery, "part"));
        put_total(json_array_get(member(member(message, "summary"), "peers"), i));
        put_element("td", "%s", states);
        put_element("td", "%s", text_in(delivery, "security"));
        puts("</tr>");
        free(states);
    }
    puts("</table>");
}

static void put_failures(const json_t *failures)
{
    puts("<h3>Failures by cause</h3>");
    if (json_array_size(failures) == 0) {
        puts("<p>None.</p>");
        return;
    }
    start_table("Cause|Peer|State|#Cells|Such as");
    for (size_t i = 0; i < json_array_size(failures); i++) {
        const json_t *failure = json_array_get(failures, i);
        const json_t *examples = member(failure, "examples");

        printf("<tr>");
        put_element("td", "%s", text_in(failure, "cause"));
        put_element("td", "%s, %s", text_in(failure, "peer"), text_in(failure, "part"));
        put_element("td", "%s", text_in(failure, "state"));
        put_count(failure, "cells");
        printf("<td>");
        for (size_t n = 0; n < json_array_size(examples); n++)
            put_element("div class='time'", "%s", json_string_value(json_array_get(examples, n)));
        puts("</td></tr>");
    }
    puts("</table>");
}

static void put_signature(const json_t *message)
{
    static const char *const parts[][2] = {
        {"key", "The key's fingerprint"},
        {"rel8", "Rel-8 IE"},
        {"primary", "Extended IE, primary notification"},
        {"content", "Extended IE, text"},
        {"unfenced", "Extended IE, text without coordinates"},
    };
    const json_t *signature = member(member(message, "summary"), "signature");

    puts("<h3>Signature</h3>");
    if (!json_is_object(signature)) {
        puts("<p>This message is not signed.</p>");
        return;
    }
    puts("<table class='facts'>");
    PUT_FACT("Key and counter", "td", "PKID %lld, NSUC %lld", number_in(message, "pkid"),
             number_in(message, "nsuc"));
    for (size_t i = 0; i < ARRAY_LEN(parts); i++)
        if (*text_in(signature, parts[i][0]))
            PUT_FACT(parts[i][1], HEX, "%s", text_in(signature, parts[i][0]));
    puts("</table>");
}

static void put_message(const json_t *message)
{
    put_element("h2", "Message %s: %s", name_of(message).text, text_in(message, "state"));
    put_content(message);
    puts("<table class='facts'>");
    put_coverage(message);
    put_delays(message);
    puts("</table>");
    put_technologies(message);
    put_peers(message);
    put_failures(member(member(message, "summary"), "failures"));
    put_signature(message);
}

static void put_alerts(const json_t *alerts)
{
    puts("<h2>History</h2>\n<h3>CAP messages</h3>");
    start_table("Sent|Sender|Identifier");
    for (size_t i = 0; i < json_array_size(alerts); i++) {
        const json_t *alert = json_array_get(alerts, i);

        printf("<tr>");
        put_element("td class='time'", "%s", text_in(alert, "sent"));
        put_element("td class='long'", "%s", text_in(alert, "sender"));
        put_element("td class='long'", "%s", text_in(alert, "identifier"));
        puts("</tr>");
    }
    puts("</table>");
}

static void put_audit(const json_t *audit)
{
    const json_t *records = member(audit, "records");

    puts("<h3>Decisions and signatures in the audit trail</h3>");
    start_table("#Record|When and who|What");
    for (size_t i = 0; i < json_array_size(records); i++) {
        const json_t *record = json_array_get(records, i);

        printf("<tr>");
        put_element(NUMBER, "%lld", number_in(record, "id"));
        printf("<td>");
        put_element("div class='time'", "%s", text_in(record, "at"));
        put_element("div class='long'", "%s", text_in(record, "who"));
        printf("</td><td class='long'>");
        put_element("div", "%s: %s", text_in(record, "action"), text_in(record, "detail"));
        put_element("div class='hex note'", "hash %s", text_in(record, "hash"));
        puts("</td></tr>");
    }
    puts("</table>");
    if (!json_is_true(member(audit, "complete")))
        puts(
            "<p>The audit trail has further records of this warning, which are left out here.</p>");
    puts("<h3>The audit hash</h3>");
    put_element("p",
                "When this report was made, the audit trail ended with record %lld. The hash of "
                "that record covers every record before it. This command checks that none has "
                "been changed since:",
                number_in(audit, "newest"));
    put_element("p class='hex'", "cbcctl audit verify --has %s", text_in(audit, "hash"));
}

void print_html(const json_t *warning)
{
    const json_t *messages = member(warning, "messages");

    fputs(head, stdout);
    put_element("title", "Delivery report of warning %lld", number_in(warning, "id"));
    puts("</head>\n<body>");
    put_element("h1", "Delivery report of warning %lld", number_in(warning, "id"));
    put_overview(warning);
    print_svg(member(warning, "picture"));
    for (size_t i = 0; i < json_array_size(messages); i++)
        put_message(json_array_get(messages, i));
    put_alerts(member(warning, "alerts"));
    put_audit(member(warning, "audit"));
    puts("</body>\n</html>");
}
