/* The IEs and messages of TS 25.419. */
#include "sabp/messages.h"

#include "sabp/forms.h"
#include "sabp/sabp.h"

#define PDU_MSG struct sabp_msg

static const struct pdu_ie content = {0, "Broadcast-Message-Content", "SABP-Content",
                                      PDU_MEMBER(content, pdu_pages_form), PDU_FLAG(has_content)};
static const struct pdu_ie category = {1, "Category", "SABP-Category",
                                       PDU_MEMBER(category, pdu_u32_form), PDU_FLAG(has_category)};
static const struct pdu_ie cause = {2, "Cause", "Number8", PDU_MEMBER(cause, pdu_u8_form),
                                    PDU_FLAG(has_cause)};
static const struct pdu_ie diagnostics = {3, "Criticality-Diagnostics", "SABP-Diagnostics",
                                          PDU_MEMBER(diagnostics, sabp_diagnostics_form),
                                          PDU_FLAG(has_diagnostics)};
static const struct pdu_ie dcs = {4, "Data-Coding-Scheme", "Bits8",
                                  PDU_MEMBER(content.dcs, pdu_u8_form)};
static const struct pdu_ie failures = {5, "Failure-List", "SAI-Failures",
                                       PDU_MEMBER(failures, sabp_failure_form),
                                       PDU_UNLESS_0(failures.count)};
static const struct pdu_ie message_id = {6, "Message-Identifier", "Bits16",
                                         PDU_MEMBER(message_id, pdu_u16_form),
                                         PDU_FLAG(has_message_id)};
static const struct pdu_ie new_serial = {7, "New-Serial-Number", "Bits16",
                                         PDU_MEMBER(new_serial, pdu_u16_form),
                                         PDU_FLAG(has_new_serial)};
static const struct pdu_ie completed = {8, "Number-of-Broadcasts-Completed-List", "SAI-Counts",
                                        PDU_MEMBER(completed, sabp_count_form),
                                        PDU_UNLESS_0(completed.count)};
static const struct pdu_ie broadcasts = {9, "Number-of-Broadcasts-Requested", "Number16",
                                         PDU_MEMBER(broadcasts, pdu_u16_form)};
static const struct pdu_ie old_serial = {10, "Old-Serial-Number", "Bits16",
                                         PDU_MEMBER(old_serial, pdu_u16_form),
                                         PDU_FLAG(has_old_serial)};
static const struct pdu_ie loads = {11, "Radio-Resource-Loading-List", "SAI-Loads",
                                    PDU_MEMBER(loads, sabp_load_form), PDU_UNLESS_0(loads.count)};
static const struct pdu_ie recovery = {12, "Recovery-Indication", "SABP-Recovery",
                                       PDU_MEMBER(recovery, pdu_u32_form), PDU_FLAG(has_recovery)};
static const struct pdu_ie period = {13, "Repetition-Period", "SABP-Period",
                                     PDU_MEMBER(period, pdu_u16_form)};
static const struct pdu_ie serial = {14, "Serial-Number", "Bits16",
                                     PDU_MEMBER(serial, pdu_u16_form), PDU_FLAG(has_serial)};
static const struct pdu_ie areas = {15, "Service-Areas-List", "SAIs",
                                    PDU_MEMBER(areas, sabp_area_form), PDU_UNLESS_0(areas.count)};
static const struct pdu_ie paging_etws = {18, "Paging-ETWS-Indicator", "SABP-Flag",
                                          PDU_FLAG(paging_etws)};
static const struct pdu_ie warning_type = {19, "Warning-Type", "Octets2",
                                           PDU_MEMBER(warning_type, pdu_u16_form),
                                           PDU_FLAG(has_warning_type)};
static const struct pdu_ie security = {20, "WarningSecurityInfo", "Security",
                                       PDU_MEMBER(security, pdu_security_form),
                                       PDU_FLAG(has_security)};
static const struct pdu_ie content_not_valid = {21, "Broadcast-Message-Content-Validity-Indicator",
                                                "SABP-Flag", PDU_FLAG(content_not_valid)};

static const struct pdu_field write_replace[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&new_serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&old_serial, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&areas, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&category, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&period, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&broadcasts, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&dcs, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&content, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&security, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
    {&paging_etws, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
    {&warning_type, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
    {&content_not_valid, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
};

static const struct pdu_field write_replace_complete[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&new_serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&completed, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&diagnostics, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_field write_replace_failure[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&new_serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&failures, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&completed, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&diagnostics, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_field kill_or_query[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&old_serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&areas, PDU_REJECT, PDU_MANDATORY, PDU_IES},
};

static const struct pdu_field kill_or_query_complete[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&old_serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&completed, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&diagnostics, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_field kill_failure[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&old_serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&failures, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&completed, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&diagnostics, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_field areas_only[] = {
    {&areas, PDU_REJECT, PDU_MANDATORY, PDU_IES},
};

static const struct pdu_field load_query_complete[] = {
    {&loads, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&diagnostics, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_field load_query_failure[] = {
    {&failures, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&loads, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&diagnostics, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_field status_query_failure[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&failures, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&old_serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&completed, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&diagnostics, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_field reset_complete[] = {
    {&areas, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&diagnostics, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_field reset_failure[] = {
    {&failures, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&areas, PDU_REJECT, PDU_OPTIONAL, PDU_IES},
    {&diagnostics, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_field restart[] = {
    {&areas, PDU_IGNORE, PDU_MANDATORY, PDU_IES},
    {&recovery, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_field failure[] = {
    {&areas, PDU_IGNORE, PDU_MANDATORY, PDU_IES},
};

static const struct pdu_field error_indication[] = {
    {&message_id, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&serial, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&cause, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&diagnostics, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

/* Name, kind, procedure code, its criticality, IEs. */
static const struct pdu_message messages[] = {
    [SABP_WRITE_REPLACE] = {"Write-Replace", PDU_INITIATING, 0, PDU_REJECT,
                            PDU_FIELDS(write_replace)},
    [SABP_WRITE_REPLACE_COMPLETE] = {"Write-Replace-Complete", PDU_SUCCESSFUL, 0, PDU_REJECT,
                                     PDU_FIELDS(write_replace_complete)},
    [SABP_WRITE_REPLACE_FAILURE] = {"Write-Replace-Failure", PDU_UNSUCCESSFUL, 0, PDU_REJECT,
                                    PDU_FIELDS(write_replace_failure)},
    [SABP_KILL] = {"Kill", PDU_INITIATING, 1, PDU_REJECT, PDU_FIELDS(kill_or_query)},
    [SABP_KILL_COMPLETE] = {"Kill-Complete", PDU_SUCCESSFUL, 1, PDU_REJECT,
                            PDU_FIELDS(kill_or_query_complete)},
    [SABP_KILL_FAILURE] = {"Kill-Failure", PDU_UNSUCCESSFUL, 1, PDU_REJECT,
                           PDU_FIELDS(kill_failure)},
    [SABP_LOAD_QUERY] = {"Load-Query", PDU_INITIATING, 2, PDU_REJECT, PDU_FIELDS(areas_only)},
    [SABP_LOAD_QUERY_COMPLETE] = {"Load-Query-Complete", PDU_SUCCESSFUL, 2, PDU_REJECT,
                                  PDU_FIELDS(load_query_complete)},
    [SABP_LOAD_QUERY_FAILURE] = {"Load-Query-Failure", PDU_UNSUCCESSFUL, 2, PDU_REJECT,
                                 PDU_FIELDS(load_query_failure)},
    [SABP_STATUS_QUERY] = {"Message-Status-Query", PDU_INITIATING, 3, PDU_REJECT,
                           PDU_FIELDS(kill_or_query)},
    [SABP_STATUS_QUERY_COMPLETE] = {"Message-Status-Query-Complete", PDU_SUCCESSFUL, 3, PDU_REJECT,
                                    PDU_FIELDS(kill_or_query_complete)},
    [SABP_STATUS_QUERY_FAILURE] = {"Message-Status-Query-Failure", PDU_UNSUCCESSFUL, 3, PDU_REJECT,
                                   PDU_FIELDS(status_query_failure)},
    [SABP_RESET] = {"Reset", PDU_INITIATING, 5, PDU_REJECT, PDU_FIELDS(areas_only)},
    [SABP_RESET_COMPLETE] = {"Reset-Complete", PDU_SUCCESSFUL, 5, PDU_REJECT,
                             PDU_FIELDS(reset_complete)},
    [SABP_RESET_FAILURE] = {"Reset-Failure", PDU_UNSUCCESSFUL, 5, PDU_REJECT,
                            PDU_FIELDS(reset_failure)},
    [SABP_RESTART] = {"Restart", PDU_INITIATING, 4, PDU_IGNORE, PDU_FIELDS(restart)},
    [SABP_FAILURE] = {"Failure", PDU_INITIATING, 6, PDU_IGNORE, PDU_FIELDS(failure)},
    [SABP_ERROR_INDICATION] = {"Error-Indication", PDU_INITIATING, 7, PDU_IGNORE,
                               PDU_FIELDS(error_indication)},
};

static bool check_content(const void *decoded, struct error *err)
{
    const struct sabp_msg *msg = decoded;

    if (msg->has_content && msg->content.page_count == 0 && !msg->content_not_valid)
        return malformed(err, "%s is not CB-Data", content.name);
    return true;
}

const struct pdu_protocol sabp_protocol = {
    .messages = messages,
    .message_count = ARRAY_LEN(messages),
    .error_indication = SABP_ERROR_INDICATION,
    .causes =
        {
            [PDU_FAULT_NOTIFY] = SABP_CAUSE_ABSTRACT_NOTIFY,
            [PDU_FAULT_SEMANTIC] = SABP_CAUSE_SEMANTIC,
            [PDU_FAULT_REJECT] = SABP_CAUSE_ABSTRACT_REJECT,
            [PDU_FAULT_CONSTRUCTION] = SABP_CAUSE_FALSELY_CONSTRUCTED,
            [PDU_FAULT_TRANSFER] = SABP_CAUSE_TRANSFER_SYNTAX,
        },
    .highest_id = SABP_HIGHEST_IE,
    .extended = PDU_PLACE(extended),
    .extended_container = PDU_EXTENSIONS,
    .memory = PDU_PLACE(memory),
    .check = check_content,
};
