#include "cbcctl/verify_pdu.h"

#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbs/coding.h"
#include "cbsp/cbsp.h"
#include "ngap/interwork.h"
#include "s1ap/s1ap.h"
#include "sabp/sabp.h"

#define CBSP_IEI_MESSAGE_ID 0x0e
#define FIRST_IE_WITHIN 12 /* octets of a PDU in aligned PER */

enum area_kind {
    AREA_LTE_CELL,
    AREA_NR_CELL,
    AREA_TAI,
    AREA_EAI,
};

static void add_octets(struct buf *out, struct pdu_octets octets)
{
    if (octets.len)
        buf_add(out, octets.data, octets.len);
}

int area_item_compare(const void *a, const void *b)
{
    const struct area_item *x = a;
    const struct area_item *y = b;

    if (x->kind_and_plmn != y->kind_and_plmn)
        return x->kind_and_plmn < y->kind_and_plmn ? -1 : 1;
    return (x->number > y->number) - (x->number < y->number);
}

static void add_to_area(struct broadcast_terms *terms, enum area_kind kind, struct plmn plmn,
                        uint64_t number)
{
    *ARRAY_ADD(terms->area, terms->area_count) =
        (struct area_item){(uint64_t)kind << 48 | (uint64_t)plmn.mnc_digits << 32 |
                               (uint64_t)plmn.mcc << 16 | plmn.mnc,
                           number};
}

static void read_area(const struct sbc_area *area, struct broadcast_terms *terms)
{
    for (size_t i = 0; i < area->cells.count; i++) {
        const struct cell_id *cell = &area->cells.items[i];

        add_to_area(terms, cell->rat == RAT_NR ? AREA_NR_CELL : AREA_LTE_CELL, cell->plmn,
                    cell->cell);
    }
    for (size_t i = 0; i < area->tais.count; i++)
        add_to_area(terms, AREA_TAI, area->tais.items[i].plmn, area->tais.items[i].tac);
    for (size_t i = 0; i < area->eais.count; i++)
        add_to_area(terms, AREA_EAI, (struct plmn){0}, area->eais.items[i]);
}

static void take_sbc(const struct sbc_msg *msg, struct pdu_effect *effect)
{
    effect->writes = msg->type == SBC_WRITE_REPLACE_REQUEST;
    effect->stops = msg->type == SBC_STOP_REQUEST;
    effect->stopped_serial = msg->serial;
    effect->message = (struct cbs_message){
        msg->message_id,   msg->serial,  msg->has_warning_type,
        msg->warning_type, msg->content, .coordinates_len = (uint16_t)msg->coordinates.len};
    if (msg->coordinates.len) /* the type of the IE holds no more than the array */
        memcpy(effect->message.coordinates, msg->coordinates.data, msg->coordinates.len);
    memcpy(effect->rel8, msg->security, REL8_OCTETS);
    add_octets(&effect->extended, msg->extended.octets);
    effect->terms = (struct broadcast_terms){
        .period = msg->extended_period ? msg->extended_period : msg->period,
        .count = msg->broadcasts,
        .concurrent = msg->concurrent,
        .stops_all = msg->stop_all,
        .is_5gs =
            msg->rat_selector_5gs || msg->area_5gs.kind || msg->tais_5gs.count || msg->has_ran_node,
    };
    read_area(msg->area_5gs.kind ? &msg->area_5gs : &msg->area, &effect->terms);
}

static bool read_sbc(struct pdu_octets pdu, struct ie_numbers numbers, struct pdu_effect *effect,
                     struct error *err)
{
    struct sbc_msg msg;
    bool ok = sbc_decode(pdu.data, pdu.len, numbers.id, &msg, NULL, err);

    if (ok)
        take_sbc(&msg, effect);
    sbc_msg_free(&msg);
    return ok;
}

static bool read_s1ap(struct pdu_octets pdu, struct ie_numbers numbers, struct pdu_effect *effect,
                      struct error *err)
{
    struct sbc_msg msg;
    bool ok = s1ap_decode(pdu.data, pdu.len, numbers.id, &msg, err);

    if (ok)
        take_sbc(&msg, effect);
    sbc_msg_free(&msg);
    return ok;
}

static bool read_ngap(struct pdu_octets pdu, struct ie_numbers numbers, struct pdu_effect *effect,
                      struct error *err)
{
    struct ngap_msg msg;
    bool ok = ngap_decode(pdu.data, pdu.len, numbers.id, &msg, err);
    const struct sbc_msg same = ngap_to_sbc(&msg);

    if (ok && (msg.type == NGAP_WRITE_REPLACE_REQUEST || msg.type == NGAP_CANCEL_REQUEST))
        take_sbc(&same, effect);
    ngap_msg_free(&msg);
    return ok;
}

static bool read_sabp(struct pdu_octets pdu, struct ie_numbers numbers, struct pdu_effect *effect,
                      struct error *err)
{
    struct sabp_msg msg;
    bool ok = sabp_decode(pdu.data, pdu.len, numbers.id, &msg, NULL, err);

    if (ok) {
        effect->writes = msg.type == SABP_WRITE_REPLACE;
        effect->stops = msg.type == SABP_KILL || (effect->writes && msg.has_old_serial);
        effect->stopped_serial = msg.old_serial;
        effect->message = (struct cbs_message){msg.message_id, msg.new_serial, msg.has_warning_type,
                                               .warning_type = msg.warning_type};
        if (!msg.content_not_valid)
            effect->message.content = msg.content;
        memcpy(effect->rel8, msg.security, REL8_OCTETS);
        add_octets(&effect->extended, msg.extended.octets);
    }
    sabp_msg_free(&msg);
    return ok;
}

static bool read_cbsp(struct pdu_octets pdu, struct ie_numbers numbers, struct pdu_effect *effect,
                      struct error *err)
{
    const struct cbsp_dialect dialect = {.extended_iei = numbers.iei};
    struct cbsp_msg msg;

    if (!cbsp_decode(pdu.data, pdu.len, &dialect, &msg, err))
        return false;
    effect->writes = msg.type == CBSP_WRITE_REPLACE;
    effect->stops = msg.type == CBSP_KILL || (effect->writes && msg.has_old_serial);
    effect->stopped_serial = msg.old_serial;
    effect->message = (struct cbs_message){msg.message_id, msg.new_serial, msg.emergency,
                                           msg.warning_type, .content = msg.content};
    memcpy(effect->rel8, msg.security, REL8_OCTETS);
    add_octets(&effect->extended, (struct pdu_octets){msg.extended, msg.extended_len});
    cbsp_msg_free(&msg);
    return true;
}

/* Both forms start with the serial number and the identifier. */
static bool read_air(struct pdu_octets pdu, struct ie_numbers numbers, struct pdu_effect *effect,
                     struct error *err)
{
    struct cbs_message *message = &effect->message;
    size_t page_count = pdu.len / AIR_PAGE_OCTETS;

    (void)numbers;
    message->has_primary = pdu.len == AIR_PRIMARY_OCTETS;
    if (!message->has_primary &&
        (pdu.len % AIR_PAGE_OCTETS || page_count < 1 || page_count > CBS_MAX_PAGES))
        return malformed(err, "it is neither pages nor a primary notification");
    effect->writes = true;
    message->serial = (uint16_t)get_uint(pdu.data, 2);
    message->message_id = (uint16_t)get_uint(pdu.data + 2, 2);
    if (message->has_primary) {
        message->warning_type = (uint16_t)get_uint(pdu.data + 4, 2);
        memcpy(effect->rel8, pdu.data + AIR_HEADER_OCTETS, REL8_OCTETS);
        return true;
    }
    message->content.dcs = pdu.data[4];
    message->content.page_count = (uint8_t)page_count;
    for (size_t i = 0; i < page_count; i++)
        memcpy(message->content.pages[i].octets, pdu.data + i * AIR_PAGE_OCTETS + AIR_HEADER_OCTETS,
               CBS_PAGE_OCTETS);
    cbs_set_canonical_lengths(&message->content);
    return true;
}

static const struct {
    const char *name;
    bool (*read)(struct pdu_octets, struct ie_numbers, struct pdu_effect *, struct error *);
    /* In aligned PER: */
    uint8_t write_procedure;
    uint8_t stop_procedure;
    uint8_t message_id_ie; /* the first IE of both */
} interfaces[INTERFACE_COUNT] = {
    [INTERFACE_SBC] = {"sbc", read_sbc, 0, 1, 5},
    [INTERFACE_SABP] = {"sabp", read_sabp, 0, 1, 6},
    [INTERFACE_CBSP] = {.name = "cbsp", .read = read_cbsp},
    [INTERFACE_S1AP] = {"s1ap", read_s1ap, S1AP_WRITE_REPLACE_PROCEDURE, S1AP_KILL_PROCEDURE,
                        S1AP_MESSAGE_ID_IE},
    [INTERFACE_NGAP] = {"ngap", read_ngap, 51, 32, 35},
    [INTERFACE_GSMTAP] = {.name = "gsmtap", .read = read_air},
};

const char *interface_name(enum interface interface)
{
    return interfaces[interface].name;
}

bool pdu_effect_read(enum interface interface, struct pdu_octets pdu, struct ie_numbers numbers,
                     struct pdu_effect *effect, struct error *err)
{
    struct broadcast_terms *terms = &effect->terms;

    *effect = (struct pdu_effect){0};

    bool ok = interfaces[interface].read(pdu, numbers, effect, err);

    if (terms->area_count)
        qsort(terms->area, terms->area_count, sizeof(*terms->area), area_item_compare);
    return ok;
}

void pdu_effect_free(struct pdu_effect *effect)
{
    buf_free(&effect->extended);
    free(effect->terms.area);
}

static bool initiates(struct pdu_octets pdu, uint8_t procedure)
{
    return pdu.len >= 2 && get_uint(pdu.data, 2) == procedure;
}

bool is_of_write_procedure(enum interface interface, struct pdu_octets pdu)
{
    return interfaces[interface].message_id_ie &&
           initiates(pdu, interfaces[interface].write_procedure);
}

/* The message's length takes one octet or two, and three more count its IEs. */
static bool starts_with_message_id(enum interface interface, struct pdu_octets pdu)
{
    if (pdu.len < FIRST_IE_WITHIN)
        return false;

    const uint8_t *ie = pdu.data + (pdu.data[3] >> 6 == 2 ? 8 : 7);

    return get_uint(ie, 2) == interfaces[interface].message_id_ie && ie[3] == 2;
}

bool starts_like_write(enum interface interface, struct pdu_octets pdu)
{
    if (interface == INTERFACE_CBSP)
        return pdu.len >= FIRST_IE_WITHIN && pdu.data[0] == CBSP_WRITE_REPLACE &&
               pdu.data[1] <= CBSP_MAX_MESSAGE >> 16 && pdu.data[4] == CBSP_IEI_MESSAGE_ID;
    return is_of_write_procedure(interface, pdu) && starts_with_message_id(interface, pdu);
}

enum interface interface_over_sctp(struct pdu_octets pdu)
{
    for (enum interface interface = INTERFACE_S1AP; interface <= INTERFACE_NGAP; interface++)
        if ((is_of_write_procedure(interface, pdu) ||
             initiates(pdu, interfaces[interface].stop_procedure)) &&
            starts_with_message_id(interface, pdu))
            return interface;
    return INTERFACE_SBC;
}
