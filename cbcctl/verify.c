/* cbcctl verify, which needs no daemon and no configuration. */
#include <ctype.h>
#include <openssl/crypto.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "cbcctl/command.h"
#include "cbcctl/table.h"
#include "cbcctl/verify_compare.h"
#include "cbcctl/verify_judge.h"
#include "cbsp/cbsp.h"
#include "sbc/sbc.h"

#define DEFAULT_EXTENDED_IE 65000
#define HEX_MAX_OCTETS (4 * 1024 * 1024)
#define SHOWN_CHARACTERS 40

/* Digits may be apart by blanks, colons or commas, and each group may start with 0x. */
static bool parse_hex(const char *text, struct buf *octets, struct error *err)
{
    size_t digits = 0;

    buf_extend(octets, 0);
    for (const char *at = text; *at; at++) {
        int value = OPENSSL_hexchar2int((unsigned char)*at);

        if (at[0] == '0' && tolower((unsigned char)at[1]) == 'x' && digits % 2 == 0)
            at++;
        else if (value >= 0 && digits++ % 2 == 0)
            buf_add_uint(octets, (unsigned)value << 4, 1);
        else if (value >= 0)
            octets->data[octets->len - 1] |= (uint8_t)value;
        else if (!strchr(" \t\r\n:,", *at))
            return malformed(err, "character %td is not a hex digit", at - text + 1);
    }
    return (digits && digits % 2 == 0) ||
           malformed(err, "it has %zu hex digit%s, and each octet takes two", digits,
                     plural(digits));
}

static bool read_hex(const char *operand, struct buf *octets, struct error *err)
{
    struct buf text = {0};

    if (access(operand, F_OK) != 0)
        return parse_hex(operand, octets, err) ||
               fail_within(err, "\"%.40s\" is neither a file nor a PDU in hex", operand);

    bool ok = file_read_text(operand, HEX_MAX_OCTETS, &text, err) &&
              (parse_hex((const char *)text.data, octets, err) || fail_within(err, "%s", operand));

    buf_free(&text);
    return ok;
}

/* A request decodes in one protocol at most. */
static bool add_lone_pdu(struct pdu_octets pdu, struct capture *capture, struct error *err)
{
    const struct capture_place place = {.time = time(NULL)};

    for (enum interface interface = 0; interface < INTERFACE_GSMTAP; interface++) {
        struct pdu_effect effect;
        bool ok = pdu_effect_read(interface, pdu, capture->numbers, &effect, err);

        pdu_effect_free(&effect);
        if (effect.writes) {
            capture_add_pdu(capture, &place, interface, pdu);
            return true;
        }
        if (!ok && starts_like_write(interface, pdu))
            return fail_within(err, "the PDU cannot be read as %s", interface_name(interface));
    }
    return unusable(err, "the PDU is no Write-Replace of SBc-AP, SABP, CBSP, S1AP or NGAP");
}

static bool read_ie_number(const json_t *request, const char *name, json_int_t lowest,
                           json_int_t highest, json_int_t *number, struct error *err)
{
    if (json_object_get(request, name))
        *number = number_in(request, name);
    return (*number >= lowest && *number <= highest) ||
           fail(err, "--%s must be from %lld to %lld", name, lowest, highest);
}

static bool read_input(const json_t *request, struct capture *capture, struct error *err)
{
    const char *operand = text_in(request, "capture");
    json_int_t id = DEFAULT_EXTENDED_IE;
    json_int_t iei = CBSP_DEFAULT_EXTENDED_IEI;
    struct buf pdu = {0};

    if (!read_ie_number(request, "extended-ie", SBC_HIGHEST_IE + 1, UINT16_MAX, &id, err) ||
        !read_ie_number(request, "extended-iei", CBSP_LAST_STANDARD_IEI + 1, UINT8_MAX, &iei, err))
        return false;
    capture->numbers = (struct ie_numbers){(uint16_t)id, (uint8_t)iei};

    bool ok = number_in(request, "hex")
                  ? read_hex(operand, &pdu, err) &&
                        add_lone_pdu((struct pdu_octets){pdu.data, pdu.len}, capture, err)
                  : capture_read(operand, capture, err);

    for (size_t i = 0; json_object_get(request, "at") && i < capture->pdu_count; i++)
        capture->pdus[i].place.time = number_in(request, "at");
    buf_free(&pdu);
    return ok;
}

static json_t *describe_flaws(const struct capture *capture)
{
    json_t *flaws = json_array();

    for (size_t i = 0; i < capture->flaw_count; i++) {
        json_t *view = json_object();

        describe_place(view, &capture->flaws[i].place);
        text_make_printable(capture->flaws[i].text);
        json_object_set_new(view, "error", json_string(capture->flaws[i].text));
        json_array_append_new(flaws, view);
    }
    return flaws;
}

static bool is_warning(const json_t *row)
{
    return strcmp(text_in(row, "kind"), "warning") == 0 ||
           strcmp(text_in(row, "kind"), "test") == 0;
}

static bool check_verdicts(const json_t *rows, size_t flaw_count, struct error *err)
{
    size_t count = json_array_size(rows);
    size_t warnings = 0;
    size_t failures = 0;

    for (size_t i = 0; i < count; i++) {
        warnings += is_warning(json_array_get(rows, i));
        failures += strcmp(text_in(json_array_get(rows, i), "verdict"), "authenticated") != 0;
    }
    if (failures)
        return fail(err, "%zu of %zu %s not authenticated", failures, count,
                    failures == 1 ? "is" : "are");
    if (flaw_count)
        return fail(err, "some of the capture cannot be read, and may have held a warning");
    return warnings ||
           fail(err, "the capture holds no warning of SBc-AP, SABP, CBSP, S1AP, NGAP or GSMTAP");
}

static void add_what_it_says(struct table *table, const json_t *row)
{
    const char *text = text_in(row, *text_in(row, "etws") ? "etws" : "text");
    const char *end = text;

    for (size_t i = 0; i < SHOWN_CHARACTERS && *end; i++)
        text_next_char(&end);
    if (is_warning(row))
        table_add(table, "%.*s%s", (int)(end - text), text, *end ? "..." : "");
    else
        table_add(table, "(%s)", text_in(row, "kind"));
}

static void add_outcome(struct table *table, const json_t *row)
{
    static const char *const fates[] = {"dropped", "changed", "added", "narrowed"};
    struct buf text = {0};
    const json_t *item;
    size_t i;

    if (json_is_null(json_object_get(row, "sent")))
        buf_printf(&text, "not in the trace");
    else if (json_is_null(json_object_get(row, "arrived")))
        buf_printf(&text, "never arrived");
    for (size_t fate = 0; fate < ARRAY_LEN(fates); fate++) {
        json_array_foreach (json_object_get(row, fates[fate]), i, item) {
            if (i == 0)
                buf_printf(&text, "%s%s", text.len ? "; " : "", fates[fate]);
            buf_printf(&text, "%s %s", i ? "," : "", json_string_value(item));
        }
    }
    table_add(table, "%s", text.len ? (const char *)text.data : "unchanged");
    buf_free(&text);
}

static void print_comparison(const json_t *rows)
{
    struct table table = {0};
    const json_t *row;
    size_t i;

    if (!json_array_size(rows))
        return;
    say("%s", "");
    table_add_heading(&table, "TRACED SENT-TO PACKET PROTOCOL COPIES ID SERIAL REQUEST ON-THE-WAY");
    json_array_foreach (rows, i, row) {
        table_add_members(&table, json_object_get(row, "sent"), "packet to");
        table_add_members(&table, json_object_get(row, "arrived"), "packet protocol");
        table_add_members(&table, row, "copies message_id");
        table_add(&table, "0x%04llx", number_in(row, "serial"));
        table_add_members(&table, row, "request");
        add_outcome(&table, row);
        table_end_row(&table);
    }
    table_print(&table, 0);
}

void print_verdicts(const json_t *result)
{
    const json_t *rows = json_object_get(result, "warnings");
    struct table table = {0};
    const json_t *row;
    size_t i;

    if (json_array_size(rows))
        table_add_heading(&table, "PACKET TIME PROTOCOL TO COPIES ID SERIAL PART VERDICT PKID NSUC "
                                  "CA SAYS");
    json_array_foreach (rows, i, row) {
        table_add_members(&table, row, "packet time protocol to copies message_id");
        table_add(&table, "0x%04llx", number_in(row, "serial"));
        table_add_members(&table, row, "part verdict pkid nsuc ca_id");
        add_what_it_says(&table, row);
        table_end_row(&table);
    }
    table_print(&table, 0);
    json_array_foreach (json_object_get(result, "unreadable"), i, row)
        say("Packet %lld cannot be read: %s", number_in(row, "packet"), text_in(row, "error"));
    print_comparison(json_object_get(result, "comparison"));
}

/* A request that is missing from the trace would be blamed on the network. */
static bool read_trace(const json_t *request, struct capture *trace, struct error *err)
{
    const char *path = text_in(request, "trace");

    if (!json_object_get(request, "trace"))
        return true;
    if (!capture_read(path, trace, err))
        return false;
    if (trace->flaw_count)
        return fail(err, "%s: packet %zu cannot be read: %s", path, trace->flaws->place.packet,
                    trace->flaws->text);
    return trace->pdu_count ||
           fail(err, "%s holds no request; record it with cbcctl trace while the warnings go out",
                path);
}

static bool report(const struct invocation *call, const struct capture *capture,
                   const struct capture *trace, const struct trust *trust, struct error *err)
{
    json_t *rows = judge_capture(capture, trust, err);

    if (!rows)
        return false;

    bool ok = check_verdicts(rows, capture->flaw_count, err);
    json_t *result = json_pack("{sb so so}", "authenticated", ok, "warnings", rows, "unreadable",
                               describe_flaws(capture));

    if (trace->pdu_count)
        json_object_set_new(result, "comparison", compare_captures(trace, capture));
    print_result(call, result);
    json_decref(result);
    return ok;
}

bool run_verify(const struct invocation *call, struct error *err)
{
    struct capture capture = {0};
    struct trust trust;
    bool ok = trust_load(text_in(call->request, "trust"), &trust, err) &&
              read_input(call->request, &capture, err);
    struct capture trace = {.numbers = capture.numbers};

    ok =
        ok && read_trace(call->request, &trace, err) && report(call, &capture, &trace, &trust, err);
    capture_free(&trace);
    capture_free(&capture);
    trust_free(&trust);
    return ok;
}
