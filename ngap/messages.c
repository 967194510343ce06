/* The IEs and messages of TS 38.413 clause 9.2.8. */
#include "ngap/messages.h"

#include "ngap/forms.h"
#include "ngap/ngap.h"
#include "sbc/forms.h"

#define PDU_MSG struct ngap_msg

static const struct pdu_ie cancelled = {12, "BroadcastCancelledAreaList", "NG-Cancelled",
                                        PDU_MEMBER(reports, ngap_reports_form),
                                        PDU_UNLESS_0(reports.count)};
static const struct pdu_ie completed = {13, "BroadcastCompletedAreaList", "NG-Completed",
                                        PDU_MEMBER(reports, ngap_reports_form),
                                        PDU_UNLESS_0(reports.count)};
static const struct pdu_ie cancel_all = {14, "CancelAllWarningMessages", "NG-Flag",
                                         PDU_FLAG(cancel_all)};
static const struct pdu_ie restarted_cells = {16, "CellIDListForRestart", "NG-Cells",
                                              PDU_MEMBER(cells, ngap_cells_form)};
static const struct pdu_ie concurrent = {17, "ConcurrentWarningMessageInd", "NG-Flag",
                                         PDU_FLAG(concurrent)};
static const struct pdu_ie diagnostics = {19, "CriticalityDiagnostics", "SBc-Diagnostics",
                                          PDU_MEMBER(diagnostics, sbc_diagnostics_form),
                                          PDU_FLAG(has_diagnostics)};
static const struct pdu_ie dcs = {20,
                                  "DataCodingScheme",
                                  "Bits8",
                                  PDU_MEMBER(content.dcs, pdu_u8_form),
                                  PDU_UNLESS_0(content.page_count),
                                  .flag = PDU_PLACE(has_dcs)};
static const struct pdu_ie restart_eais = {23, "EmergencyAreaIDListForRestart", "Restart-EAIs",
                                           PDU_MEMBER(eais, pdu_u32_form),
                                           PDU_UNLESS_0(eais.count)};
static const struct pdu_ie node = {27, "GlobalRANNodeID", "NG-Node",
                                   PDU_MEMBER(node, ngap_node_form)};
static const struct pdu_ie message_id = {35, "MessageIdentifier", "Bits16",
                                         PDU_MEMBER(message_id, pdu_u16_form)};
static const struct pdu_ie broadcasts = {47, "NumberOfBroadcastsRequested", "Number16",
                                         PDU_MEMBER(broadcasts, pdu_u16_form)};
static const struct pdu_ie failed_cells = {81, "PWSFailedCellIDList", "NG-Cells",
                                           PDU_MEMBER(cells, ngap_cells_form)};
static const struct pdu_ie period = {87, "RepetitionPeriod", "NG-Period",
                                     PDU_MEMBER(period, pdu_u32_form)};
static const struct pdu_ie serial = {95, "SerialNumber", "Bits16",
                                     PDU_MEMBER(serial, pdu_u16_form)};
static const struct pdu_ie restart_tais = {104, "TAIListForRestart", "NG-Restart-TAIs",
                                           PDU_MEMBER(tais, sbc_tai_form)};
static const struct pdu_ie area = {122, "WarningAreaList", "NG-Warning-Area",
                                   PDU_MEMBER(area, ngap_area_form), PDU_UNLESS_0(area.kind)};
static const struct pdu_ie content = {123,
                                      "WarningMessageContents",
                                      "SBc-Content",
                                      PDU_MEMBER(content, pdu_pages_form),
                                      PDU_UNLESS_0(content.page_count),
                                      .flag = PDU_PLACE(has_content)};
static const struct pdu_ie security = {124, "WarningSecurityInfo", "Security",
                                       PDU_MEMBER(security, pdu_security_form),
                                       PDU_FLAG(has_security)};
static const struct pdu_ie warning_type = {125, "WarningType", "Octets2",
                                           PDU_MEMBER(warning_type, pdu_u16_form),
                                           PDU_FLAG(has_warning_type)};
static const struct pdu_ie coordinates = {141, "WarningAreaCoordinates", "SBc-Coordinates",
                                          PDU_MEMBER(coordinates, pdu_octets_form),
                                          PDU_UNLESS_0(coordinates.len)};

static const struct pdu_field write_replace_request[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&area, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&period, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&broadcasts, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&warning_type, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&security, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&dcs, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&content, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&concurrent, PDU_REJECT, PDU_OPTIONAL, PDU_IES},
    {&coordinates, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_field write_replace_response[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&completed, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&diagnostics, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_field cancel_request[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&area, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&cancel_all, PDU_REJECT, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_field cancel_response[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&cancelled, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&diagnostics, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_field restart_indication[] = {
    {&restarted_cells, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&node, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&restart_tais, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&restart_eais, PDU_REJECT, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_field failure_indication[] = {
    {&failed_cells, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&node, PDU_REJECT, PDU_MANDATORY, PDU_IES},
};

/* Name, kind, procedure code, its criticality, IEs. */
static const struct pdu_message messages[] = {
    [NGAP_WRITE_REPLACE_REQUEST] = {"WriteReplaceWarningRequest", PDU_INITIATING, 51, PDU_REJECT,
                                    PDU_FIELDS(write_replace_request)},
    [NGAP_WRITE_REPLACE_RESPONSE] = {"WriteReplaceWarningResponse", PDU_SUCCESSFUL, 51, PDU_REJECT,
                                     PDU_FIELDS(write_replace_response)},
    [NGAP_CANCEL_REQUEST] = {"PWSCancelRequest", PDU_INITIATING, 32, PDU_REJECT,
                             PDU_FIELDS(cancel_request)},
    [NGAP_CANCEL_RESPONSE] = {"PWSCancelResponse", PDU_SUCCESSFUL, 32, PDU_REJECT,
                              PDU_FIELDS(cancel_response)},
    [NGAP_RESTART_INDICATION] = {"PWSRestartIndication", PDU_INITIATING, 34, PDU_IGNORE,
                                 PDU_FIELDS(restart_indication)},
    [NGAP_FAILURE_INDICATION] = {"PWSFailureIndication", PDU_INITIATING, 33, PDU_IGNORE,
                                 PDU_FIELDS(failure_indication)},
};

static bool check(const void *decoded, struct error *err)
{
    const struct ngap_msg *msg = decoded;

    return !msg->has_content || (msg->has_dcs && msg->content.page_count) ||
           malformed(err, "%s must be CB-Data, and come with %s", content.name, dcs.name);
}

const struct pdu_protocol ngap_protocol = {
    .messages = messages,
    .message_count = ARRAY_LEN(messages),
    .highest_id = NGAP_HIGHEST_IE,
    .extended = PDU_PLACE(extended),
    .extended_container = PDU_IES,
    .memory = PDU_PLACE(memory),
    .check = check,
};
