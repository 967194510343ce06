#include "s1ap/s1ap.h"

#include "asn1/pdu.h"
#include "sbc/forms.h"
#include "sbc/messages.h"

#define PDU_MSG struct sbc_msg

enum {
    WRITE_REPLACE = 1,
    KILL,
};

static const struct pdu_ie message_id = {S1AP_MESSAGE_ID_IE, "MessageIdentifier", "Bits16",
                                         PDU_MEMBER(message_id, pdu_u16_form),
                                         PDU_FLAG(has_message_id)};
static const struct pdu_ie serial = {112, "SerialNumber", "Bits16",
                                     PDU_MEMBER(serial, pdu_u16_form), PDU_FLAG(has_serial)};
static const struct pdu_ie area = {113, "WarningAreaList", "S1AP-Warning-Area",
                                   PDU_MEMBER(area, sbc_area_form), PDU_UNLESS_0(area.kind)};
static const struct pdu_ie period = {114, "RepetitionPeriod", "S1AP-Period",
                                     PDU_MEMBER(period, pdu_u16_form)};
static const struct pdu_ie broadcasts = {115, "NumberofBroadcastRequest", "Number16",
                                         PDU_MEMBER(broadcasts, pdu_u16_form)};
static const struct pdu_ie warning_type = {116, "WarningType", "Octets2",
                                           PDU_MEMBER(warning_type, pdu_u16_form),
                                           PDU_FLAG(has_warning_type)};
static const struct pdu_ie security = {117, "WarningSecurityInfo", "Security",
                                       PDU_MEMBER(security, pdu_security_form),
                                       PDU_FLAG(has_security)};
static const struct pdu_ie dcs = {118,
                                  "DataCodingScheme",
                                  "Bits8",
                                  PDU_MEMBER(content.dcs, pdu_u8_form),
                                  PDU_UNLESS_0(content.page_count),
                                  .flag = PDU_PLACE(has_dcs)};
static const struct pdu_ie content = {119,
                                      "WarningMessageContents",
                                      "SBc-Content",
                                      PDU_MEMBER(content, pdu_pages_form),
                                      PDU_UNLESS_0(content.page_count),
                                      .flag = PDU_PLACE(has_content)};
static const struct pdu_ie concurrent = {142, "ConcurrentWarningMessageIndicator", "SBc-Flag",
                                         PDU_FLAG(concurrent)};
static const struct pdu_ie extended_period = {
    144, "ExtendedRepetitionPeriod", "SBc-Extended-Period",
    PDU_MEMBER(extended_period, pdu_u32_form), PDU_UNLESS_0(extended_period)};
static const struct pdu_ie kill_all = {191, "KillAllWarningMessages", "SBc-Flag",
                                       PDU_FLAG(stop_all)};
static const struct pdu_ie coordinates = {286, "WarningAreaCoordinates", "SBc-Coordinates",
                                          PDU_MEMBER(coordinates, pdu_octets_form),
                                          PDU_UNLESS_0(coordinates.len)};

/* Clause 9.1.13.1. */
static const struct pdu_field write_replace[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&area, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&period, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&extended_period, PDU_REJECT, PDU_OPTIONAL, PDU_IES},
    {&broadcasts, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&warning_type, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&security, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&dcs, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&content, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&concurrent, PDU_REJECT, PDU_OPTIONAL, PDU_IES},
    {&coordinates, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

/* Clause 9.1.13.3. */
static const struct pdu_field kill_request[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&area, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&kill_all, PDU_REJECT, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_message messages[] = {
    [WRITE_REPLACE] = {"WriteReplaceWarningRequest", PDU_INITIATING, S1AP_WRITE_REPLACE_PROCEDURE,
                       PDU_REJECT, PDU_FIELDS(write_replace)},
    [KILL] = {"KillRequest", PDU_INITIATING, S1AP_KILL_PROCEDURE, PDU_REJECT,
              PDU_FIELDS(kill_request)},
};

static bool check(const void *msg, struct error *err)
{
    return sbc_protocol.check(msg, err);
}

static const struct pdu_protocol protocol = {
    .messages = messages,
    .message_count = ARRAY_LEN(messages),
    .highest_id = 286,
    .extended = PDU_PLACE(extended),
    .extended_container = PDU_IES,
    .memory = PDU_PLACE(memory),
    .check = check,
};

bool s1ap_encode(const struct sbc_msg *msg, struct buf *out, struct error *err)
{
    if (msg->type != SBC_WRITE_REPLACE_REQUEST && msg->type != SBC_STOP_REQUEST)
        return unusable(err, "S1AP has no %s", sbc_type_name(msg->type));
    return pdu_encode(&protocol, msg->type == SBC_STOP_REQUEST ? KILL : WRITE_REPLACE, msg, out,
                      err);
}

bool s1ap_decode(const uint8_t *data, size_t len, uint16_t extended_ie_id, struct sbc_msg *msg,
                 struct error *err)
{
    static const enum sbc_type types[] = {
        [WRITE_REPLACE] = SBC_WRITE_REPLACE_REQUEST, [KILL] = SBC_STOP_REQUEST};
    struct pdu_outcome outcome;

    *msg = (struct sbc_msg){0};

    bool ok = pdu_decode(&protocol, data, len, extended_ie_id, msg, &outcome, err);

    msg->type = types[outcome.type];
    return ok;
}
