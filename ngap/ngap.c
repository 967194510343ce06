#include "ngap/ngap.h"

#include "ngap/messages.h"
#include "sbc/forms.h"

bool ngap_encode(const struct ngap_msg *msg, struct buf *out, struct error *err)
{
    return sbc_check_area(&msg->area, err) && pdu_encode(&ngap_protocol, msg->type, msg, out, err);
}

bool ngap_decode(const uint8_t *data, size_t len, uint16_t extended_ie_id, struct ngap_msg *msg,
                 struct error *err)
{
    struct pdu_outcome outcome;

    *msg = (struct ngap_msg){0};

    bool act = pdu_decode(&ngap_protocol, data, len, extended_ie_id, msg, &outcome, err);

    msg->type = (enum ngap_type)outcome.type;
    return act;
}

void ngap_msg_free(struct ngap_msg *msg)
{
    pdu_memory_free(&msg->memory);
    *msg = (struct ngap_msg){0};
}

const char *ngap_type_name(enum ngap_type type)
{
    return pdu_type_name(&ngap_protocol, type);
}

uint8_t ngap_procedure_code(enum ngap_type type)
{
    return ngap_protocol.messages[type].procedure;
}

void ngap_describe_faults(const struct ngap_msg *msg, uint16_t extended_ie_id, struct buf *text)
{
    pdu_describe_faults(&ngap_protocol, &msg->diagnostics, extended_ie_id, text);
}
