/* Seeded messages of every type come back from their octets as they were. */
#include <string.h>

#include "sabp/messages.h"
#include "tests/asn1/any_message.h"
#include "tests/sabp/fields.h"

#define MOST_ITEMS 2500 /* so that PER cuts a list into fragments */

static struct error err;

static struct sabp_failure any_failure(void)
{
    struct cell_id area = any_cell(RAT_UMTS);

    return (struct sabp_failure){area, (uint8_t)ANY_BITS(8)};
}

static struct sabp_count any_completed(void)
{
    struct sabp_count count = {.area = any_cell(RAT_UMTS)};

    count.broadcasts = (uint16_t)ANY_BITS(16);
    count.info = (enum sabp_count_info)any_number(0, SABP_COUNT_UNKNOWN);
    return count;
}

static struct sabp_load any_load(void)
{
    struct cell_id area = any_cell(RAT_UMTS);

    return (struct sabp_load){area, (uint16_t)any_number(0, SABP_MAX_BANDWIDTH)};
}

static void set_everything(struct sabp_msg *all)
{
    ANY_LIST(all->areas, MOST_ITEMS, any_cell(RAT_UMTS));
    ANY_LIST(all->failures, MOST_ITEMS, any_failure());
    ANY_LIST(all->completed, MOST_ITEMS, any_completed());
    ANY_LIST(all->loads, MOST_ITEMS, any_load());
    all->message_id = (uint16_t)ANY_BITS(16);
    all->new_serial = (uint16_t)ANY_BITS(16);
    all->old_serial = (uint16_t)ANY_BITS(16);
    all->serial = (uint16_t)ANY_BITS(16);
    all->category = (enum sabp_category)any_number(0, SABP_CATEGORY_NORMAL);
    all->period = (uint16_t)any_number(1, SABP_MAX_PERIOD);
    all->broadcasts = (uint16_t)ANY_BITS(16);
    all->warning_type = (uint16_t)ANY_BITS(16);
    all->recovery = any_bool() ? SABP_DATA_LOST : SABP_DATA_AVAILABLE;
    all->cause = (uint8_t)ANY_BITS(8);
    all->content = any_content();
    all->diagnostics = any_diagnostics(true);
    memcpy(all->security, any_octets(PDU_SECURITY_OCTETS), PDU_SECURITY_OCTETS);
}

START_TEST(a_message_comes_back)
{
    chance_start(_i - 1);
    for (int round = 0; round < ROUNDS; round++) {
        struct sabp_msg sent = {.type = (enum sabp_type)_i, .extended = any_extended_ie()};
        struct sabp_msg other = {0};
        struct buf pdu = {0};

        set_everything(&other);
        take_some_ies(&sabp_protocol.messages[_i], &other, &sent);
        assert_ok(sabp_encode(&sent, &pdu, &err));
        ck_assert_int_eq(sabp_frame(pdu.data, pdu.len), (ssize_t)pdu.len);
        ck_assert_int_eq(sabp_frame(pdu.data, (size_t)any_number(1, pdu.len - 1)), 0);
        assert_ok(sabp_decode(pdu.data, pdu.len, EXTENDED_ID, &other, NULL, &err));
        assert_same_text(sabp_type_name(sent.type), text_of_msg(&other), text_of_msg(&sent));
        sabp_msg_free(&other);
        buf_free(&pdu);
        chance_end();
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_message_comes_back, 1, (int)sabp_protocol.message_count);
}
