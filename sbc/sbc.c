#include "sbc/sbc.h"

#include "sbc/forms.h"
#include "sbc/messages.h"

bool sbc_encode(const struct sbc_msg *msg, struct buf *out, struct error *err)
{
    return sbc_check_area(&msg->area, err) && sbc_check_area(&msg->area_5gs, err) &&
           pdu_encode(&sbc_protocol, msg->type, msg, out, err);
}

static void add_error_indication(const struct pdu_outcome *outcome, struct buf *reply)
{
    const struct sbc_msg indication = {
        .type = SBC_ERROR_INDICATION,
        .has_cause = true,
        .cause = outcome->cause,
        .has_diagnostics = outcome->diagnostics.has_procedure,
        .diagnostics = outcome->diagnostics,
    };
    struct error unused; /* every value is in range */

    sbc_encode(&indication, reply, &unused);
}

bool sbc_decode(const uint8_t *data, size_t len, uint16_t extended_ie_id, struct sbc_msg *msg,
                struct buf *reply, struct error *err)
{
    struct pdu_outcome outcome;

    *msg = (struct sbc_msg){0};

    bool act = pdu_decode(&sbc_protocol, data, len, extended_ie_id, msg, &outcome, err);

    msg->type = (enum sbc_type)outcome.type;
    if (reply && outcome.must_report)
        add_error_indication(&outcome, reply);
    return act;
}

void sbc_msg_free(struct sbc_msg *msg)
{
    pdu_memory_free(&msg->memory);
    *msg = (struct sbc_msg){0};
}

enum sbc_type sbc_request_of(enum sbc_type type)
{
    return (enum sbc_type)pdu_request_of(&sbc_protocol, type);
}

const char *sbc_type_name(enum sbc_type type)
{
    return pdu_type_name(&sbc_protocol, type);
}

const char *sbc_cause_text(unsigned cause)
{
    static const char *const texts[] = {
        [SBC_CAUSE_ACCEPTED] = "message accepted",
        [SBC_CAUSE_PARAMETER_NOT_RECOGNISED] = "parameter not recognised",
        [SBC_CAUSE_PARAMETER_INVALID] = "parameter value invalid",
        [SBC_CAUSE_MESSAGE_NOT_IDENTIFIED] = "valid message not identified",
        [SBC_CAUSE_TRACKING_AREA_INVALID] = "tracking area not valid",
        [SBC_CAUSE_UNRECOGNISED_MESSAGE] = "unrecognised message",
        [SBC_CAUSE_MANDATORY_MISSING] = "mandatory element missing",
        [SBC_CAUSE_CAPACITY_EXCEEDED] = "MME capacity exceeded",
        [SBC_CAUSE_MEMORY_EXCEEDED] = "MME memory exceeded",
        [SBC_CAUSE_NOT_SUPPORTED] = "warning broadcast not supported",
        [SBC_CAUSE_NOT_OPERATIONAL] = "warning broadcast not operational",
        [SBC_CAUSE_REFERENCE_IN_USE] = "message reference already used",
        [SBC_CAUSE_UNSPECIFIED] = "unspecified error",
        [SBC_CAUSE_TRANSFER_SYNTAX] = "transfer syntax error",
        [SBC_CAUSE_SEMANTIC] = "semantic error",
        [SBC_CAUSE_WRONG_STATE] = "not compatible with receiver state",
        [SBC_CAUSE_ABSTRACT_REJECT] = "abstract syntax error (reject)",
        [SBC_CAUSE_ABSTRACT_NOTIFY] = "abstract syntax error (ignore and notify)",
        [SBC_CAUSE_FALSELY_CONSTRUCTED] = "falsely constructed message",
    };

    return cause < ARRAY_LEN(texts) ? texts[cause] : "unknown cause";
}

void sbc_describe_faults(const struct sbc_msg *msg, uint16_t extended_ie_id, struct buf *text)
{
    pdu_describe_faults(&sbc_protocol, &msg->diagnostics, extended_ie_id, text);
}
