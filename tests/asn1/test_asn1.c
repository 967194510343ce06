#include <string.h>

/* After the C library, which would warn of its _BSD_SOURCE. */
#include <constr_SEQUENCE.h>

#include "asn1/per.h"
#include "tests/support/support.h"

#define MAX_DEPTH 10

extern asn_TYPE_descriptor_t *asn_pdu_collection[];

static struct error err;

/* NOLINTNEXTLINE(misc-no-recursion): it stops at MAX_DEPTH */
static void assert_depth(const asn_TYPE_descriptor_t *type, unsigned depth)
{
    ck_assert_msg(depth <= MAX_DEPTH, "%s is nested too deep, or contains itself", type->name);
    for (int i = 0; i < type->elements_count; i++)
        assert_depth(type->elements[i].type, depth + 1);
}

static bool is_named(const asn_TYPE_descriptor_t *type)
{
    asn_TYPE_descriptor_t **each = asn_pdu_collection;

    while (*each && *each != type)
        each++;
    return *each != NULL;
}

static void assert_supported(const asn_TYPE_descriptor_t *type)
{
    const struct asn_shape shape = asn_shape_of(asn_type_named(type->name));
    asn_SEQUENCE_specifics_t *sequence = type->specifics;

    if (shape.kind == ASN_SEQUENCE)
        ck_assert_msg(type->elements_count <= 64 &&
                          (!shape.extensible || sequence->ext_after + 1 == type->elements_count),
                      "%s has too many members, or some after the marker", type->name);
    else
        ck_assert_msg(shape.upper != ASN_UNBOUNDED || strcmp(type->name, "Open-Type") == 0,
                      "%s has no bounds", type->name);
    if (shape.kind == ASN_STRING || shape.kind == ASN_LIST)
        ck_assert_msg(!shape.extensible, "%s has an extensible size", type->name);
    for (int i = 0; i < type->elements_count; i++)
        ck_assert_msg(!type->elements[i].per_constraints && is_named(type->elements[i].type),
                      "%s has a member whose type has no name", type->name);
}

START_TEST(modules_keep_to_what_the_engine_supports)
{
    ck_assert_ptr_nonnull(asn_pdu_collection[0]);
    for (asn_TYPE_descriptor_t **type = asn_pdu_collection; *type; type++) {
        assert_supported(*type);
        assert_depth(*type, 1);
    }
}
END_TEST

/* A size, the lengths that announce it, and how many units each is followed by. */
static const struct {
    size_t size;
    struct {
        const char *hex;
        size_t units;
    } parts[3];
} lengths[] = {
    {1, {{"01", 1}}},
    {127, {{"7f", 127}}},
    {128, {{"8080", 128}}},
    {16383, {{"bfff", 16383}}},
    {16384, {{"c1", 16384}, {"00", 0}}},
    {49153, {{"c3", 49152}, {"01", 1}}},
    {82120, {{"c4", 65536}, {"c1", 16384}, {"80c8", 200}}},
};

/* Each unit must be `unit_octets` long. The value is replaced by what its encoding decodes to. */
static void assert_lengths(struct asn_value *value, size_t row, size_t unit_octets)
{
    const asn_type *type = value->type;
    struct buf octets = {0};
    size_t at = 0;

    assert_ok(per_encode(value, &octets, &err));
    for (size_t i = 0; i < ARRAY_LEN(lengths[row].parts) && lengths[row].parts[i].hex; i++) {
        size_t len = strlen(lengths[row].parts[i].hex) / 2;

        assert_octets(octets.data + at, len, lengths[row].parts[i].hex);
        at += len + lengths[row].parts[i].units * unit_octets;
    }
    ck_assert_uint_eq(octets.len, at);
    asn_free(value);
    *value = asn_new(type);
    assert_ok(per_decode(octets.data, octets.len, value, &err));
    buf_free(&octets);
}

START_TEST(long_string_is_fragmented)
{
    struct asn_value string = asn_new(asn_type_named("Open-Type"));
    struct buf data = {0};

    buf_extend(&data, lengths[_i].size);
    for (size_t i = 0; i < data.len; i++)
        data.data[i] = (uint8_t)(i % 251);
    asn_set_octets(&string, data.data, data.len);
    assert_lengths(&string, (size_t)_i, 1);
    ck_assert_uint_eq(string.count, data.len * 8);
    ck_assert(memcmp(string.octets, data.data, data.len) == 0);
    asn_free(&string);
    buf_free(&data);
}
END_TEST

START_TEST(list_that_may_retry_65535_items_is_fragmented)
{
    struct asn_value list = asn_new(asn_type_named("Cancelled-All-NCGIs"));

    while (list.count < lengths[_i].size) {
        struct asn_value *item = asn_append(&list);

        asn_add(asn_add(item, "cell"), "plmn");
        asn_add(asn_add(item, "cell"), "cell")->number = list.count;
        asn_add(item, "broadcasts");
    }
    assert_lengths(&list, (size_t)_i, 11);
    ck_assert_uint_eq(list.count, lengths[_i].size);
    for (size_t i = 0; i < list.count; i++)
        if (asn_get(asn_get(&list.items[i], "cell"), "cell")->number != i + 1)
            ck_abort_msg("item %zu is wrong", i);
    asn_free(&list);
}
END_TEST

static const struct {
    const char *type;
    const char *hex;
    const char *error; /* NULL: it decodes */
    enum error_kind kind;
} encodings[] = {
    {"Criticality", "c0", "3 is not in 0..2", ERROR_MALFORMED},
    {"SBc-Extended-Period", "8001f000", "131072 is not in 4096..131071", ERROR_MALFORMED},
    {"SBc-Omc-Id", "a0", "21 is not in 1..20", ERROR_MALFORMED},
    {"Open-Type", "c0", "no length starts with c0", ERROR_MALFORMED},
    {"Open-Type", "c5", "no length starts with c5", ERROR_MALFORMED},
    {"Open-Type", "c400", "end too soon", ERROR_MALFORMED},
    {"Number8", "0000", "ends after 1 of 2 octets", ERROR_MALFORMED},
    {"Scheduled-All-NCGIs", "00", "0 is not in 1..16776960", ERROR_MALFORMED},
    {"Scheduled-All-NCGIs", "c4", "item 1: cell: plmn: the octets end", ERROR_MALFORMED},
    {"Error-Type", "80", "later version", ERROR_UNUSABLE},
    {"ENB-Id", "820100", "later version", ERROR_UNUSABLE},
    {"ENB-Id", "800100", "short-macro: the octets end", ERROR_MALFORMED},
    {"SBc-Flag", "00", NULL, ERROR_FAILED},
    /* Added members: 2 of which both are present, 65 of which the last is, and 16384. */
    {"SBc-Diagnostics", "800e01aa02bbcc", NULL, ERROR_FAILED},
    {"SBc-Diagnostics", "824100000000000000008001aa", NULL, ERROR_FAILED},
    {"SBc-Diagnostics", "82c1", "16384 or more added members", ERROR_MALFORMED},
    {"SBc-Diagnostics", "800e01aa", "end too soon", ERROR_MALFORMED},
};

START_TEST(unusual_encoding)
{
    struct asn_value value = asn_new(asn_type_named(encodings[_i].type));
    struct buf octets = octets_of_hex(encodings[_i].hex);
    bool ok = per_decode(octets.data, octets.len, &value, &err);

    if (encodings[_i].error) {
        assert_fails(ok, encodings[_i].error);
        ck_assert_int_eq(err.kind, encodings[_i].kind);
    } else {
        assert_ok(ok);
    }
    asn_free(&value);
    buf_free(&octets);
}
END_TEST

START_TEST(claimed_count_allocates_nothing)
{
    struct asn_value list = asn_new(asn_type_named("ECGIs"));

    assert_fails(per_decode((const uint8_t *)"\xff\xfe", 2, &list, &err), "item 1");
    ck_assert_uint_eq(list.count, 1);
    asn_free(&list);
}
END_TEST

START_TEST(incomplete_value_is_not_encoded)
{
    struct asn_value enb = asn_new(asn_type_named("ENB"));
    struct buf octets = {0};

    assert_fails(per_encode(&enb, &octets, &err), "plmn is missing");
    asn_add(&enb, "plmn");
    asn_add(&enb, "id");
    assert_fails(per_encode(&enb, &octets, &err), "id: no alternative is chosen");
    ck_assert_uint_eq(octets.len, 0);
    asn_free(&enb);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, modules_keep_to_what_the_engine_supports);
    tcase_add_loop_test(tests, long_string_is_fragmented, 0, ARRAY_LEN(lengths));
    tcase_add_loop_test(tests, list_that_may_retry_65535_items_is_fragmented, 0,
                        ARRAY_LEN(lengths));
    tcase_add_loop_test(tests, unusual_encoding, 0, ARRAY_LEN(encodings));
    tcase_add_test(tests, claimed_count_allocates_nothing);
    tcase_add_test(tests, incomplete_value_is_not_encoded);
}
