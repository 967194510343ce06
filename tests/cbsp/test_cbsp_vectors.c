#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbs/pages.h"
#include "cbsp/cbsp.h"
#include "tests/cbsp/same.h"
#include "tests/support/support.h"

#define VECTOR_COUNT 47

static struct error err;
static const struct cbsp_dialect dialect = {.extended_iei = CBSP_DEFAULT_EXTENDED_IEI};

static json_int_t number(const json_t *object, const char *name)
{
    return json_integer_value(json_object_get(object, name));
}

static const char *string(const json_t *object, const char *name)
{
    return json_string_value(json_object_get(object, name));
}

static void copy_hex(uint8_t *out, size_t len, const char *hex)
{
    struct buf octets = octets_of_hex(hex);

    ck_assert_uint_eq(octets.len, len);
    memcpy(out, octets.data, len);
    buf_free(&octets);
}

static void build_item(struct cbsp_list *list, const json_t *cell, const json_t *owner)
{
    struct cbsp_cell *item = ARRAY_ADD(list->items, list->count);

    item->discriminator = (uint8_t)number(owner, "discriminator");
    if (string(cell, "plmn"))
        ck_assert(plmn_parse(string(cell, "plmn"), &item->id.plmn));
    item->id.area = (uint32_t)number(cell, "lac");
    item->id.cell = (uint64_t)number(cell, "ci");
    item->cause = (uint8_t)number(cell, "cause");
    item->broadcasts = (uint16_t)number(cell, "broadcasts");
    item->count_info = (uint8_t)number(cell, "info");
    item->load[0] = (uint8_t)number(cell, "load1");
    item->load[1] = (uint8_t)number(cell, "load2");
}

static struct cbsp_list build_list(const json_t *value)
{
    const json_t *cells = json_is_array(value) ? value : json_object_get(value, "cells");
    struct cbsp_list list = {0};

    for (size_t i = 0; i < json_array_size(cells); i++) {
        const json_t *cell = json_array_get(cells, i);

        build_item(&list, cell, json_is_array(value) ? cell : value);
    }
    if (number(value, "discriminator") == CBSP_CELL_ALL)
        build_item(&list, NULL, value);
    return list;
}

static struct cbs_content build_content(const json_t *ies, const json_t *values)
{
    struct cbs_content content = {.dcs = (uint8_t)number(values, "Data Coding Scheme")};

    for (size_t i = 0; i < json_array_size(ies); i++) {
        const json_t *value = json_object_get(json_array_get(ies, i), "value");

        if (string(value, "hex")) {
            struct cbs_page *page = &content.pages[content.page_count++];

            copy_hex(page->octets, CBS_PAGE_OCTETS, string(value, "hex"));
            page->length = (uint8_t)number(value, "length");
        }
    }
    ck_assert_int_eq(content.page_count, number(values, "Number of Pages"));
    return content;
}

static uint8_t build_period(const json_t *period)
{
    uint8_t code = (uint8_t)number(period, "code");

    ck_assert_int_eq(cbsp_period_seconds(code), number(period, "seconds"));
    return code;
}

/* From the value of each IE by its name. */
static struct cbsp_msg build_ies(const json_t *values)
{
    struct cbsp_msg msg = {
        .has_message_id = json_object_get(values, "Message Identifier"),
        .message_id = (uint16_t)number(values, "Message Identifier"),
        .has_new_serial = json_object_get(values, "New Serial Number"),
        .new_serial = (uint16_t)number(values, "New Serial Number"),
        .has_old_serial = json_object_get(values, "Old Serial Number"),
        .old_serial = (uint16_t)number(values, "Old Serial Number"),
        .has_channel = json_object_get(values, "Channel Indicator"),
        .channel = (uint8_t)number(values, "Channel Indicator"),
        .cells = build_list(json_object_get(values, "Cell List")),
        .failures = build_list(json_object_get(values, "Failure List")),
        .completed = build_list(json_object_get(values, "Number of Broadcasts Completed List")),
        .loads = build_list(json_object_get(values, "Radio Resource Loading List")),
        .repetition_period = (uint16_t)number(values, "Repetition Period"),
        .broadcasts = (uint16_t)number(values, "Number of Broadcasts Requested"),
        .category = (uint8_t)number(values, "Category"),
        .emergency = number(values, "Emergency Indicator"),
        .warning_period = build_period(json_object_get(values, "Warning Period")),
        .has_schedule_period = json_object_get(values, "Schedule Period"),
        .schedule_period = (uint8_t)number(values, "Schedule Period"),
        .has_reserved_slots = json_object_get(values, "Number of Reserved Slots"),
        .reserved_slots = (uint8_t)number(values, "Number of Reserved Slots"),
        .broadcast_type = (uint8_t)number(values, "Broadcast Message Type"),
        .recovery = (uint8_t)number(values, "Recovery Indication"),
        .cause = (uint8_t)number(values, "Cause"),
        .keep_alive_period = build_period(json_object_get(values, "Keep Alive Repetition Period")),
    };

    if (msg.emergency) {
        msg.warning_type = (uint16_t)strtoul(string(values, "Warning Type"), NULL, 16);
        copy_hex(msg.security, sizeof(msg.security),
                 string(values, "Warning Security Information"));
    }
    return msg;
}

static struct cbsp_msg build(const json_t *fields)
{
    json_t *ies = json_object_get(fields, "ies");
    json_t *values = json_object();
    json_t *ie;
    size_t i;

    json_array_foreach (ies, i, ie)
        json_object_set(values, string(ie, "name"), json_object_get(ie, "value"));

    struct cbsp_msg msg = build_ies(values);

    msg.type = (enum cbsp_type)number(fields, "type");
    msg.content = build_content(ies, values);
    json_decref(values);
    return msg;
}

static void assert_text(const struct cbs_content *content, const char *text)
{
    struct cbs_content coded;

    assert_ok(cbs_text_encode(text, content->dcs == 1 ? "en" : "", &coded, &err));
    ck_assert(cbs_content_equal(&coded, content));
}

START_TEST(vector_encodes_and_decodes)
{
    json_t *vectors = load_vectors("cbsp.json");
    const json_t *vector = json_array_get(vectors, (size_t)_i);
    const json_t *fields = json_object_get(vector, "fields");
    struct cbsp_msg built = build(fields);
    struct cbsp_msg decoded;
    struct buf pdu = {0};

    ck_assert_uint_eq(json_array_size(vectors), VECTOR_COUNT);
    ck_assert_str_eq(cbsp_type_name(built.type), string(fields, "message"));
    assert_ok(cbsp_encode(&built, &dialect, &pdu, &err));
    assert_octets(pdu.data, pdu.len, string(vector, "hex"));
    ck_assert_int_eq(cbsp_frame(pdu.data, pdu.len), number(vector, "length"));
    assert_ok(cbsp_decode(pdu.data, pdu.len, &dialect, &decoded, &err));
    assert_same(&decoded, &built);
    if (string(fields, "text"))
        assert_text(&decoded.content, string(fields, "text"));
    cbsp_msg_free(&built);
    cbsp_msg_free(&decoded);
    buf_free(&pdu);
    json_decref(vectors);
}
END_TEST

/* It is refused as malformed, or else encoding and decoding it again changes nothing more. */
static bool check_damaged(const uint8_t *data, size_t len)
{
    uint8_t *exact = xmemdup(data, len); /* so that the sanitizer sees a read past the end */
    struct cbsp_msg msg;
    struct buf first = {0};
    struct buf second = {0};
    bool taken = cbsp_decode(exact, len, &dialect, &msg, &err);

    free(exact);
    ck_assert(taken || err.kind == ERROR_MALFORMED);
    if (taken && cbsp_encode(&msg, &dialect, &first, &err)) {
        cbsp_msg_free(&msg);
        assert_ok(cbsp_decode(first.data, first.len, &dialect, &msg, &err));
        assert_ok(cbsp_encode(&msg, &dialect, &second, &err));
        ck_assert(first.len == second.len && memcmp(first.data, second.data, first.len) == 0);
    }
    if (taken)
        cbsp_msg_free(&msg);
    buf_free(&first);
    buf_free(&second);
    return taken;
}

static void check_truncations(const struct buf *pdu)
{
    uint8_t *restated = xmemdup(pdu->data, pdu->len);

    for (size_t len = 0; len < pdu->len; len++) {
        ck_assert_int_eq(cbsp_frame(pdu->data, len), 0);
        ck_assert(!check_damaged(pdu->data, len));
        put_uint(restated + 1, len - 4, 3);
        check_damaged(restated, len);
    }
    free(restated);
}

static void check_mutations(const struct buf *pdu, unsigned seed)
{
    for (unsigned round = 0; pdu->len > 0 && round < 500; round++) {
        uint8_t *mutant = xmemdup(pdu->data, pdu->len);
        size_t span = round % 2 && pdu->len > 40 ? 40 : pdu->len; /* most structure comes first */

        for (unsigned changes = round % 3 + 1; changes > 0; changes--) {
            size_t at = (size_t)rand_r(&seed) % span;

            mutant[at] = (uint8_t)(rand_r(&seed) % (round % 5 ? 0x20 : 0x100));
        }
        check_damaged(mutant, pdu->len);
        free(mutant);
    }
}

START_TEST(damaged_vectors_do_no_harm)
{
    json_t *vectors = load_vectors("cbsp.json");

    for (unsigned i = 0; i < VECTOR_COUNT; i++) {
        struct buf pdu = octets_of_hex(string(json_array_get(vectors, i), "hex"));

        check_truncations(&pdu);
        check_mutations(&pdu, i);
        buf_free(&pdu);
    }
    json_decref(vectors);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, vector_encodes_and_decodes, 0, VECTOR_COUNT);
    tcase_add_test(tests, damaged_vectors_do_no_harm);
}
