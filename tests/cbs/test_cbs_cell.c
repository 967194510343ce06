#include "base/mem.h"
#include "cbs/cell.h"
#include "tests/support/support.h"

static const struct {
    const char *name;
    enum plmn_order order;
    const char *hex;
} plmns[] = {
    {"001-01", PLMN_ORDER_RAN, "00f110"},  {"001-01", PLMN_ORDER_24008, "00f110"},
    {"001-001", PLMN_ORDER_RAN, "000110"}, {"001-001", PLMN_ORDER_24008, "001100"},
    {"310-410", PLMN_ORDER_RAN, "134001"}, {"310-410", PLMN_ORDER_24008, "130014"},
};

START_TEST(plmn_goes_to_octets_and_back)
{
    struct plmn plmn;
    struct plmn decoded;
    uint8_t octets[PLMN_OCTETS];

    ck_assert(plmn_parse(plmns[_i].name, &plmn));
    plmn_encode(plmn, plmns[_i].order, octets);
    assert_octets(octets, sizeof(octets), plmns[_i].hex);
    ck_assert(plmn_decode(octets, plmns[_i].order, &decoded));
    ck_assert_int_eq(plmn_compare(plmn, decoded), 0);
    assert_contains(plmn_label(decoded).text, plmns[_i].name);
}
END_TEST

START_TEST(what_is_no_plmn_is_refused)
{
    static const char *const names[] = {"",        "001",      "001-",    "001-1", "01-01",
                                        "0011-01", "001-0001", "001-01x", "00101", "+01-01"};
    static const uint8_t octets[][PLMN_OCTETS] = {
        {0x0a, 0xf1, 0x10}, {0x00, 0xe1, 0x10}, {0x00, 0xf1, 0xf0}, {0x00, 0x1f, 0x10}};
    struct plmn plmn;

    for (size_t i = 0; i < ARRAY_LEN(names); i++)
        ck_assert_msg(!plmn_parse(names[i], &plmn), "took \"%s\"", names[i]);
    for (size_t i = 0; i < ARRAY_LEN(octets); i++)
        ck_assert_msg(!plmn_decode(octets[i], PLMN_ORDER_RAN, &plmn), "took row %zu", i);
}
END_TEST

/* In ascending order. */
static const struct {
    struct cell_id id;
    const char *label;
} cells[] = {
    {{42, 23, 0, {1, 1, 2}, RAT_GSM}, "cgi:001-01-23-42"},
    {{1, 24, 0, {1, 1, 2}, RAT_GSM}, "cgi:001-01-24-1"},
    {{1, 1, 0, {1, 1, 3}, RAT_GSM}, "cgi:001-001-1-1"},
    {{7, 23, 0, {1, 1, 2}, RAT_UMTS}, "sai:001-01-23-7"},
    {{257, 9, 1, {1, 1, 2}, RAT_LTE}, "ecgi:001-01-257"},
    {{258, 1, 1, {1, 1, 2}, RAT_LTE}, "ecgi:001-01-258"},
    {{9, 1, 1, {1, 1, 2}, RAT_NR}, "ncgi:001-01-9"},
    {{0x800000009, 1, 1, {1, 1, 2}, RAT_NR}, "ncgi:001-01-34359738377"},
};

START_TEST(cells_have_a_label_and_an_order)
{
    struct label label = cell_id_label(&cells[_i].id);

    ck_assert_str_eq(label.text, cells[_i].label);
    for (int other = 0; other < (int)ARRAY_LEN(cells); other++)
        ck_assert_int_eq(cell_id_compare(&cells[_i].id, &cells[other].id),
                         (_i > other) - (_i < other));
}
END_TEST

START_TEST(tac_and_node_are_no_part_of_an_identity)
{
    struct cell_id listed = {257, 9, 1, {1, 1, 2}, RAT_LTE};
    struct cell_id reported = {257, 0, 0, {1, 1, 2}, RAT_LTE};

    ck_assert_int_eq(cell_id_compare(&listed, &reported), 0);
    ck_assert_str_eq(rat_name(listed.rat), "LTE");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, plmn_goes_to_octets_and_back, 0, ARRAY_LEN(plmns));
    tcase_add_test(tests, what_is_no_plmn_is_refused);
    tcase_add_loop_test(tests, cells_have_a_label_and_an_order, 0, ARRAY_LEN(cells));
    tcase_add_test(tests, tac_and_node_are_no_part_of_an_identity);
}
