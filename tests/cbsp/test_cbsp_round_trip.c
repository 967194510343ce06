/* Seeded messages of every type come back from their octets as they were, in either dialect. */
#include <string.h>

#include "base/mem.h"
#include "cbsp/layout.h"
#include "tests/cbs/chance.h"
#include "tests/cbsp/same.h"

#define ROUNDS 40
#define MOST_ITEMS 500

static struct error err;

/* Not "every cell", which is a list of its own. */
static uint8_t any_discriminator(void)
{
    static const uint8_t named[] = {CBSP_CELL_CGI, CBSP_CELL_LAC_CI, CBSP_CELL_CI, CBSP_CELL_LAI,
                                    CBSP_CELL_LAC};

    return named[any_number(0, ARRAY_LEN(named) - 1)];
}

static struct cbsp_cell any_item(enum iei iei, uint8_t discriminator)
{
    struct cbsp_cell item = {.id = any_cell(RAT_GSM), .discriminator = discriminator};

    if (discriminator != CBSP_CELL_CGI && discriminator != CBSP_CELL_LAI)
        item.id.plmn = (struct plmn){0};
    if (discriminator == CBSP_CELL_CI)
        item.id.area = 0;
    if (discriminator >= CBSP_CELL_LAI)
        item.id.cell = 0;
    if (iei == IEI_FAILURES) {
        item.cause = (uint8_t)ANY_BITS(8);
    } else if (iei == IEI_COMPLETED) {
        item.broadcasts = (uint16_t)ANY_BITS(16);
        item.count_info = (uint8_t)any_number(0, CBSP_COUNT_UNKNOWN);
    } else if (iei == IEI_LOADS) {
        memcpy(item.load, any_octets(sizeof(item.load)), sizeof(item.load));
    }
    return item;
}

static struct cbsp_list any_list(enum iei iei)
{
    static struct cbsp_cell every_cell = {.discriminator = CBSP_CELL_ALL};
    uint8_t shared = any_discriminator();
    struct cbsp_list list = {&every_cell, 1};

    if (iei != IEI_CELLS || any_number(0, 9))
        ANY_LIST(list, MOST_ITEMS,
                 any_item(iei, iei == IEI_FAILURES ? any_discriminator() : shared));
    return list;
}

static void set_ie(struct cbsp_msg *msg, enum iei iei)
{
    const struct ie_layout *ie = cbsp_ie_layout(iei);
    void *member = (char *)msg + ie->member;

    if (ie->flag)
        *((bool *)msg + ie->flag) = true;
    if (ie->form == FORM_OCTET || ie->form == FORM_NIBBLE)
        *(uint8_t *)member = (uint8_t)any_number(0, ie->max);
    else if (ie->form == FORM_WORD)
        *(uint16_t *)member = (uint16_t)any_number(0, ie->max);
    else if (ie->form == FORM_REPETITION)
        msg->repetition_period = (uint16_t)any_number(1, CBSP_MAX_SLOTS);
    else if (ie->form == FORM_SECURITY)
        memcpy(msg->security, any_octets(sizeof(msg->security)), sizeof(msg->security));
    else if (ie->form == FORM_PAGE)
        msg->content = any_content();
    else if (ie->form == FORM_LIST)
        *(struct cbsp_list *)member = any_list(iei);
}

static struct cbsp_msg any_message(enum cbsp_type type)
{
    const struct message_layout *layout = cbsp_message_layout(type);
    struct cbsp_msg msg = {.type = type, .emergency = type == CBSP_WRITE_REPLACE && any_bool()};

    for (const uint16_t *slot = layout->slots; *slot; slot++)
        if (cbsp_slot_applies(*slot, &msg) && (!(*slot & SLOT_OPTIONAL) || any_bool()))
            set_ie(&msg, SLOT_IEI(*slot));
    if (type == CBSP_SET_DRX && !msg.has_reserved_slots)
        set_ie(&msg, IEI_SCHEDULE_PERIOD);
    if (layout->request == type && any_bool()) {
        msg.extended_len = any_count(CBSP_MAX_EXTENDED);
        msg.extended = any_octets(msg.extended_len);
    }
    return msg;
}

START_TEST(a_message_comes_back)
{
    chance_start(_i - 1);
    for (int round = 0; round < ROUNDS; round++) {
        const struct cbsp_dialect dialect = {any_bool(), CBSP_DEFAULT_EXTENDED_IEI};
        const struct cbsp_msg sent = any_message((enum cbsp_type)_i);
        struct cbsp_msg heard;
        struct buf pdu = {0};

        assert_ok(cbsp_encode(&sent, &dialect, &pdu, &err));
        ck_assert_int_eq(cbsp_frame(pdu.data, pdu.len), (ssize_t)pdu.len);
        assert_ok(cbsp_decode(pdu.data, pdu.len, &dialect, &heard, &err));
        assert_same(&heard, &sent);
        cbsp_msg_free(&heard);
        buf_free(&pdu);
        chance_end();
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_message_comes_back, 1, CBSP_KEEP_ALIVE_COMPLETE + 1);
}
