#include "asn1/pdu.h"

static bool is_known(const struct pdu_protocol *protocol, unsigned type)
{
    return type > 0 && type < protocol->message_count;
}

unsigned pdu_type_of(const struct pdu_protocol *protocol, enum pdu_kind kind, unsigned procedure)
{
    for (unsigned type = 1; type < protocol->message_count; type++) {
        const struct pdu_message *message = &protocol->messages[type];

        if (message->kind == kind && message->procedure == procedure)
            return type;
    }
    return 0;
}

unsigned pdu_request_of(const struct pdu_protocol *protocol, unsigned type)
{
    if (!is_known(protocol, type) || protocol->messages[type].kind == PDU_INITIATING)
        return 0;
    return pdu_type_of(protocol, PDU_INITIATING, protocol->messages[type].procedure);
}

const char *pdu_type_name(const struct pdu_protocol *protocol, unsigned type)
{
    return is_known(protocol, type) ? protocol->messages[type].name : "unknown message";
}

static const char *ie_name(const struct pdu_protocol *protocol, uint16_t id)
{
    for (size_t type = 0; type < protocol->message_count; type++)
        for (size_t i = 0; i < protocol->messages[type].field_count; i++)
            if (protocol->messages[type].fields[i].ie->id == id)
                return protocol->messages[type].fields[i].ie->name;
    return "an unknown IE";
}

void pdu_describe_faults(const struct pdu_protocol *protocol,
                         const struct pdu_diagnostics *diagnostics, uint16_t extended_id,
                         struct buf *text)
{
    static const char *const errors[] = {[PDU_NOT_UNDERSTOOD] = "is not understood",
                                         [PDU_MISSING] = "is missing",
                                         [PDU_UNSTATED] = "is at fault"};

    for (size_t i = 0; i < diagnostics->ie_count; i++) {
        const struct pdu_ie_fault *fault = &diagnostics->ies[i];

        buf_printf(text, "%s%s (id %u) %s", i ? ", " : "",
                   fault->id == extended_id ? "the extended IE" : ie_name(protocol, fault->id),
                   fault->id, errors[fault->error < PDU_UNSTATED ? fault->error : PDU_UNSTATED]);
    }
}

struct pdu_ie pdu_extended_ie(const struct pdu_protocol *protocol, uint16_t id)
{
    return (struct pdu_ie){
        .id = id,
        .name = "extended Warning-Security-Information",
        .type = "Extended-Security",
        .form = &pdu_octets_form,
        .member = {protocol->extended.offset + offsetof(struct pdu_extended_ie, octets),
                   sizeof(struct pdu_octets)},
    };
}
