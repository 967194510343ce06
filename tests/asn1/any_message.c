#include "tests/asn1/any_message.h"

#include <string.h>

struct pdu_octets any_string(size_t most)
{
    size_t len = any_count(most);

    return (struct pdu_octets){any_octets(len), len};
}

struct pdu_extended_ie any_extended_ie(void)
{
    return any_bool() ? (struct pdu_extended_ie){EXTENDED_ID, any_string(9600)}
                      : (struct pdu_extended_ie){0};
}

struct sbc_tai any_tai(bool is_5gs)
{
    struct sbc_tai tai = {.plmn = any_plmn()};

    tai.tac = (uint32_t)ANY_BITS(is_5gs ? 24 : 16);
    return tai;
}

struct sbc_node any_node(enum sbc_node_kind first, enum sbc_node_kind last)
{
    static const unsigned enb_bits[] = {20, 28, 18, 21};
    struct sbc_node node = {.plmn = any_plmn()};

    node.kind = (enum sbc_node_kind)any_number(first, last);
    node.gnb_bits = node.kind == SBC_NODE_GNB ? (uint8_t)any_number(22, 32) : 0;
    node.id = (uint32_t)ANY_BITS(node.kind == SBC_NODE_GNB ? node.gnb_bits : enb_bits[node.kind]);
    return node;
}

static struct pdu_ie_fault any_fault(bool nested)
{
    struct pdu_ie_fault fault = {.id = (uint16_t)ANY_BITS(16)};
    struct pdu_ie_level *level = any_block(1, sizeof(*level));

    fault.criticality = (enum pdu_criticality)any_number(PDU_REJECT, PDU_NOTIFY);
    fault.error = (enum pdu_ie_error)any_number(0, nested ? PDU_UNSTATED : PDU_MISSING);
    fault.has_repetition = nested && any_bool();
    fault.repetition = fault.has_repetition ? (uint8_t)ANY_BITS(8) : 0;
    level->id = (uint16_t)ANY_BITS(16);
    level->repetition = (uint16_t)any_number(0, 256);
    fault.levels = level;
    fault.level_count = nested && any_bool();
    return fault;
}

struct pdu_diagnostics any_diagnostics(bool nested)
{
    struct pdu_diagnostics diagnostics = {0};
    struct pdu_list faults = {0};

    diagnostics.has_procedure = any_bool();
    diagnostics.procedure = diagnostics.has_procedure ? (uint8_t)ANY_BITS(8) : 0;
    diagnostics.has_trigger = any_bool();
    if (diagnostics.has_trigger)
        diagnostics.trigger = (enum pdu_kind)any_number(0, PDU_OUTCOME);
    diagnostics.has_criticality = any_bool();
    if (diagnostics.has_criticality)
        diagnostics.criticality = (enum pdu_criticality)any_number(0, PDU_NOTIFY);
    if (any_bool())
        ANY_LIST(faults, PDU_MAX_FAULTS, any_fault(nested));
    diagnostics.ies = faults.items;
    diagnostics.ie_count = faults.count;
    return diagnostics;
}

void take_some_ies(const struct pdu_message *type, const void *all, void *msg)
{
    bool taken = false;

    for (size_t i = 0; i < type->field_count; i++) {
        const struct pdu_ie *ie = type->fields[i].ie;

        /* IEs that are sent on one condition, like a text and its coding, are neighbours. */
        if (i == 0 || ie->sent_if.offset != type->fields[i - 1].ie->sent_if.offset)
            taken = any_bool();
        if (!taken && type->fields[i].presence == PDU_OPTIONAL)
            continue;
        memcpy((char *)msg + ie->member.offset, (const char *)all + ie->member.offset,
               ie->member.size);
        memset((char *)msg + ie->flag.offset, true, ie->flag.size);
    }
}
