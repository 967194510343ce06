/* Seeded messages of every type come back from their octets as they were. */
#include <string.h>

#include "sbc/messages.h"
#include "tests/asn1/any_message.h"
#include "tests/sbc/fields.h"

#define MOST_ITEMS 256    /* which every list can hold */
#define MOST_IN_AREA 3000 /* so that PER cuts it into fragments */

static struct error err;

static struct sbc_area any_area(bool is_5gs)
{
    struct sbc_area area = {.kind = (enum sbc_area_kind)any_number(SBC_AREA_CELLS, SBC_AREA_EAIS)};

    if (area.kind == SBC_AREA_NR_CELLS && !is_5gs)
        area.kind = SBC_AREA_CELLS;
    if (area.kind == SBC_AREA_TAIS)
        ANY_LIST(area.tais, is_5gs ? 1 : MOST_IN_AREA, any_tai(is_5gs));
    else if (area.kind == SBC_AREA_EAIS)
        ANY_LIST(area.eais, MOST_IN_AREA, (uint32_t)ANY_BITS(24));
    else
        ANY_LIST(area.cells, MOST_IN_AREA,
                 any_cell(area.kind == SBC_AREA_CELLS ? RAT_LTE : RAT_NR));
    return area;
}

/* `last` is the one before it. The kinds of group come in their order on the wire. */
static struct sbc_report next_report(struct sbc_report *last, bool is_5gs, bool is_cancelled)
{
    if (any_bool()) {
        *last = (struct sbc_report){.group =
                                        (enum sbc_report_group)any_number(last->group, SBC_BY_EAI)};
        if (last->group == SBC_BY_TAI)
            last->tai = any_tai(is_5gs);
        last->eai = last->group == SBC_BY_EAI ? (uint32_t)ANY_BITS(24) : 0;
    }
    last->cell = any_cell(is_5gs && last->group != SBC_BY_EAI ? RAT_NR : RAT_LTE);
    last->broadcasts = is_cancelled ? (uint16_t)ANY_BITS(16) : 0;
    return *last;
}

static struct sbc_reports any_reports(bool is_5gs, enum sbc_type type)
{
    struct sbc_reports reports;
    struct sbc_report last = {0};

    ANY_LIST(reports, MOST_ITEMS, next_report(&last, is_5gs, type == SBC_STOP_INDICATION));
    return reports;
}

static struct sbc_key any_key(uint8_t pkid)
{
    struct sbc_key key = {.pkid = pkid, .sai = (uint8_t)ANY_BITS(8)};

    key.nsuc = (uint16_t)ANY_BITS(16);
    key.state = (enum sbc_key_state)any_number(0, SBC_KEY_PREVIOUS);
    key.public_key = any_string(2048);
    if (any_bool())
        key.rel8_key = any_string(2048);
    key.has_entity = any_bool();
    key.entity = key.has_entity ? (uint16_t)ANY_BITS(16) : 0;
    return key;
}

static struct sbc_secret any_secret(uint8_t epoch)
{
    struct sbc_secret secret = {.epoch = epoch};

    memcpy(secret.octets, any_octets(SBC_SECRET_OCTETS), SBC_SECRET_OCTETS);
    return secret;
}

static void set_lists(struct sbc_msg *all)
{
    uint8_t unique = (uint8_t)ANY_BITS(8);

    ANY_LIST(all->tais, MOST_ITEMS, any_tai(false));
    ANY_LIST(all->tais_5gs, MOST_ITEMS, any_tai(true));
    ANY_LIST(all->unknown_tais, MOST_ITEMS, any_tai(false));
    ANY_LIST(all->unknown_tais_5gs, MOST_ITEMS, any_tai(true));
    ANY_LIST(all->empty_enbs, MOST_ITEMS, any_node(SBC_NODE_MACRO, SBC_NODE_LONG_MACRO));
    ANY_LIST(all->empty_nodes_5gs, MOST_ITEMS, any_node(SBC_NODE_MACRO, SBC_NODE_GNB));
    ANY_LIST(all->cells, MOST_ITEMS, any_cell(RAT_LTE));
    ANY_LIST(all->nr_cells, MOST_ITEMS, any_cell(RAT_NR));
    ANY_LIST(all->eais, MOST_ITEMS, (uint32_t)ANY_BITS(24));
    ANY_LIST(all->keys, SBC_MAX_KEYS, any_key(unique++));
    ANY_LIST(all->secrets, SBC_MAX_SECRETS, any_secret(unique++));
    all->area = any_area(false);
    all->area_5gs = any_area(true);
    all->reports = any_reports(false, all->type);
    all->reports_5gs = any_reports(true, all->type);
}

static void set_the_rest(struct sbc_msg *all)
{
    all->message_id = (uint16_t)ANY_BITS(16);
    all->serial = (uint16_t)ANY_BITS(16);
    all->period = (uint16_t)any_number(0, SBC_MAX_PERIOD);
    all->extended_period = (uint32_t)any_number(SBC_MAX_PERIOD + 1, SBC_MAX_EXTENDED_PERIOD);
    all->broadcasts = (uint16_t)ANY_BITS(16);
    all->warning_type = (uint16_t)ANY_BITS(16);
    all->cause = (uint8_t)ANY_BITS(8);
    all->transaction = (uint16_t)ANY_BITS(16);
    all->entity = (uint16_t)ANY_BITS(16);
    memcpy(all->security, any_octets(PDU_SECURITY_OCTETS), PDU_SECURITY_OCTETS);
    all->content = any_content();
    all->omc_id = any_string(20);
    all->coordinates = any_string(CBS_MAX_COORDINATES);
    all->enb = any_node(SBC_NODE_MACRO, SBC_NODE_LONG_MACRO);
    all->ran_node = any_node(SBC_NODE_MACRO, SBC_NODE_GNB);
    all->gnb = any_node(SBC_NODE_GNB, SBC_NODE_GNB);
    all->diagnostics = any_diagnostics(false);
}

static void assert_comes_back(const struct sbc_msg *sent)
{
    struct sbc_msg heard;
    struct buf pdu = {0};

    assert_ok(sbc_encode(sent, &pdu, &err));
    assert_ok(sbc_decode(pdu.data, pdu.len, EXTENDED_ID, &heard, NULL, &err));
    assert_same_text(sbc_type_name(sent->type), text_of_msg(&heard), text_of_msg(sent));
    sbc_msg_free(&heard);
    buf_free(&pdu);
}

START_TEST(a_message_comes_back)
{
    chance_start(_i - 1);
    for (int round = 0; round < ROUNDS; round++) {
        struct sbc_msg all = {.type = (enum sbc_type)_i};
        struct sbc_msg sent = {.type = all.type, .extended = any_extended_ie()};

        set_lists(&all);
        set_the_rest(&all);
        take_some_ies(&sbc_protocol.messages[_i], &all, &sent);
        assert_comes_back(&sent);
        chance_end();
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_message_comes_back, 1, (int)sbc_protocol.message_count);
}
