#include "sabp/sabp.h"

#include "asn1/per.h"
#include "cbs/pages.h"
#include "sabp/messages.h"

#define HEADER_OCTETS 3 /* kind, procedure code, criticality */

/* An RNC that predates the validity indicator broadcasts the filler, so it is one blank, once. */
static bool encode_with_filler(struct sabp_msg msg, struct buf *out, struct error *err)
{
    if (msg.period == 0) {
        msg.period = 1;
        msg.broadcasts = 1;
    }
    if (msg.content.page_count == 0 && !cbs_text_encode(" ", "", &msg.content, err))
        return false;
    return pdu_encode(&sabp_protocol, msg.type, &msg, out, err);
}

bool sabp_encode(const struct sabp_msg *msg, struct buf *out, struct error *err)
{
    if (msg->content_not_valid)
        return encode_with_filler(*msg, out, err);
    return pdu_encode(&sabp_protocol, msg->type, msg, out, err);
}

static void add_error_indication(const struct sabp_msg *faulty, const struct pdu_outcome *outcome,
                                 struct buf *reply)
{
    const struct sabp_msg indication = {
        .type = SABP_ERROR_INDICATION,
        .has_message_id = faulty->has_message_id,
        .message_id = faulty->message_id,
        .has_serial = faulty->has_new_serial || faulty->has_old_serial,
        .serial = faulty->has_new_serial ? faulty->new_serial : faulty->old_serial,
        .has_cause = true,
        .cause = outcome->cause,
        .has_diagnostics = outcome->diagnostics.has_procedure,
        .diagnostics = outcome->diagnostics,
    };
    struct error unused; /* every value is in range */

    sabp_encode(&indication, reply, &unused);
}

bool sabp_decode(const uint8_t *data, size_t len, uint16_t extended_ie_id, struct sabp_msg *msg,
                 struct buf *reply, struct error *err)
{
    struct pdu_outcome outcome;

    *msg = (struct sabp_msg){0};

    bool act = pdu_decode(&sabp_protocol, data, len, extended_ie_id, msg, &outcome, err);

    msg->type = (enum sabp_type)outcome.type;
    if (reply && outcome.must_report)
        add_error_indication(msg, &outcome, reply);
    return act;
}

void sabp_msg_free(struct sabp_msg *msg)
{
    pdu_memory_free(&msg->memory);
    *msg = (struct sabp_msg){0};
}

/* TCP adds no header, so the end is found from the lengths of the PDU's own open type. */
ssize_t sabp_frame(const uint8_t *data, size_t len)
{
    struct reader reader = {data, len, false};
    uint64_t kind = read_uint(&reader, 1);

    if (kind != 0x00 && kind != 0x20 && kind != 0x40)
        return -1;
    read_span(&reader, HEADER_OCTETS - 1);

    size_t length = (size_t)read_uint(&reader, 1);

    while (length >= PER_FRAGMENT_MARK) {
        size_t fragment = (length - PER_FRAGMENT_MARK) * PER_FRAGMENT;

        if (fragment == 0 || fragment > PER_64K)
            return -1;
        read_span(&reader, fragment);
        length = (size_t)read_uint(&reader, 1);
    }
    if (length >= PER_LONG_MARK)
        length = (length - PER_LONG_MARK) << 8 | (size_t)read_uint(&reader, 1);
    read_span(&reader, length);
    return reader.overrun ? 0 : (ssize_t)(len - reader.left);
}

enum sabp_type sabp_request_of(enum sabp_type type)
{
    return (enum sabp_type)pdu_request_of(&sabp_protocol, type);
}

const char *sabp_type_name(enum sabp_type type)
{
    return pdu_type_name(&sabp_protocol, type);
}

const char *sabp_cause_text(unsigned cause)
{
    static const char *const texts[] = {
        [SABP_CAUSE_PARAMETER_NOT_RECOGNISED] = "parameter not recognised",
        [SABP_CAUSE_PARAMETER_INVALID] = "parameter value invalid",
        [SABP_CAUSE_REFERENCE_UNKNOWN] = "message reference unknown to the RNC",
        [SABP_CAUSE_AREA_UNKNOWN] = "service area unknown",
        [SABP_CAUSE_UNRECOGNISED_MESSAGE] = "unrecognised message",
        [SABP_CAUSE_MANDATORY_MISSING] = "mandatory element missing",
        [SABP_CAUSE_CAPACITY_EXCEEDED] = "RNC capacity exceeded",
        [SABP_CAUSE_MEMORY_EXCEEDED] = "RNC memory exceeded",
        [SABP_CAUSE_NOT_SUPPORTED] = "broadcast not supported in the area",
        [SABP_CAUSE_NOT_OPERATIONAL] = "broadcast not operational",
        [SABP_CAUSE_REFERENCE_IN_USE] = "message reference already used",
        [SABP_CAUSE_UNSPECIFIED] = "unspecified error",
        [SABP_CAUSE_TRANSFER_SYNTAX] = "transfer syntax error",
        [SABP_CAUSE_SEMANTIC] = "semantic error",
        [SABP_CAUSE_WRONG_STATE] = "not compatible with receiver state",
        [SABP_CAUSE_ABSTRACT_REJECT] = "abstract syntax error (reject)",
        [SABP_CAUSE_ABSTRACT_NOTIFY] = "abstract syntax error (ignore and notify)",
        [SABP_CAUSE_FALSELY_CONSTRUCTED] = "falsely constructed message",
    };

    return cause < ARRAY_LEN(texts) ? texts[cause] : "unknown cause";
}

void sabp_describe_faults(const struct sabp_msg *msg, uint16_t extended_ie_id, struct buf *text)
{
    pdu_describe_faults(&sabp_protocol, &msg->diagnostics, extended_ie_id, text);
}
