/* The IEs and messages of TS 29.168, and those of PWS Key Update. */
#include "sbc/messages.h"

#include "sbc/forms.h"
#include "sbc/sbc.h"

#define PDU_MSG struct sbc_msg

static const struct pdu_ie cause = {1, "Cause", "Number8", PDU_MEMBER(cause, pdu_u8_form),
                                    PDU_FLAG(has_cause)};
static const struct pdu_ie diagnostics = {2, "Criticality-Diagnostics", "SBc-Diagnostics",
                                          PDU_MEMBER(diagnostics, sbc_diagnostics_form),
                                          PDU_FLAG(has_diagnostics)};
static const struct pdu_ie dcs = {3,
                                  "Data-Coding-Scheme",
                                  "Bits8",
                                  PDU_MEMBER(content.dcs, pdu_u8_form),
                                  PDU_UNLESS_0(content.page_count),
                                  .flag = PDU_PLACE(has_dcs)};
static const struct pdu_ie message_id = {5, "Message-Identifier", "Bits16",
                                         PDU_MEMBER(message_id, pdu_u16_form),
                                         PDU_FLAG(has_message_id)};
static const struct pdu_ie broadcasts = {7, "Number-of-Broadcasts-Requested", "Number16",
                                         PDU_MEMBER(broadcasts, pdu_u16_form)};
static const struct pdu_ie period = {10, "Repetition-Period", "SBc-Period",
                                     PDU_MEMBER(period, pdu_u16_form)};
static const struct pdu_ie serial = {11, "Serial-Number", "Bits16",
                                     PDU_MEMBER(serial, pdu_u16_form), PDU_FLAG(has_serial)};
static const struct pdu_ie tais = {14, "List-of-TAIs", "TAIs", PDU_MEMBER(tais, sbc_tai_form),
                                   PDU_UNLESS_0(tais.count)};
static const struct pdu_ie area = {15, "Warning-Area-List", "Warning-Area",
                                   PDU_MEMBER(area, sbc_area_form), PDU_UNLESS_0(area.kind)};
static const struct pdu_ie content = {16,
                                      "Warning-Message-Content",
                                      "SBc-Content",
                                      PDU_MEMBER(content, pdu_pages_form),
                                      PDU_UNLESS_0(content.page_count),
                                      .flag = PDU_PLACE(has_content)};
static const struct pdu_ie security = {17, "Warning-Security-Information", "Security",
                                       PDU_MEMBER(security, pdu_security_form),
                                       PDU_FLAG(has_security)};
static const struct pdu_ie warning_type = {18, "Warning-Type", "Octets2",
                                           PDU_MEMBER(warning_type, pdu_u16_form),
                                           PDU_FLAG(has_warning_type)};
static const struct pdu_ie omc_id = {19, "Omc-Id", "SBc-Omc-Id",
                                     PDU_MEMBER(omc_id, pdu_octets_form), PDU_UNLESS_0(omc_id.len)};
static const struct pdu_ie concurrent = {20, "Concurrent-Warning-Message-Indicator", "SBc-Flag",
                                         PDU_FLAG(concurrent)};
static const struct pdu_ie extended_period = {
    21, "Extended-Repetition-Period", "SBc-Extended-Period",
    PDU_MEMBER(extended_period, pdu_u32_form), PDU_UNLESS_0(extended_period)};
static const struct pdu_ie unknown_tais = {22, "Unknown-Tracking-Area-List", "TAIs",
                                           PDU_MEMBER(unknown_tais, sbc_tai_form),
                                           PDU_UNLESS_0(unknown_tais.count)};
static const struct pdu_ie scheduled = {23, "Broadcast-Scheduled-Area-List", "Scheduled",
                                        PDU_MEMBER(reports, sbc_reports_form),
                                        PDU_UNLESS_0(reports.count)};
static const struct pdu_ie send_write_indication = {24, "Send-Write-Replace-Warning-Indication",
                                                    "SBc-Flag", PDU_FLAG(send_indication)};
static const struct pdu_ie cancelled = {25, "Broadcast-Cancelled-Area-List", "Cancelled",
                                        PDU_MEMBER(reports, sbc_reports_form),
                                        PDU_UNLESS_0(reports.count)};
static const struct pdu_ie send_stop_indication = {26, "Send-Stop-Warning-Indication", "SBc-Flag",
                                                   PDU_FLAG(send_indication)};
static const struct pdu_ie stop_all = {27, "Stop-All-Indicator", "SBc-Flag", PDU_FLAG(stop_all)};
static const struct pdu_ie enb = {28, "Global-ENB-ID", "ENB", PDU_MEMBER(enb, sbc_enb_form),
                                  PDU_FLAG(has_enb)};
static const struct pdu_ie empty_enbs = {29, "Broadcast-Empty-Area-List", "ENBs",
                                         PDU_MEMBER(empty_enbs, sbc_enb_form),
                                         PDU_UNLESS_0(empty_enbs.count)};
static const struct pdu_ie restarted_cells = {30, "Restarted-Cell-List", "Restart-ECGIs",
                                              PDU_MEMBER(cells, sbc_cell_form),
                                              PDU_UNLESS_0(cells.count)};
static const struct pdu_ie restart_tais = {31, "List-of-TAIs-Restart", "Restart-TAIs",
                                           PDU_MEMBER(tais, sbc_tai_form),
                                           PDU_UNLESS_0(tais.count)};
static const struct pdu_ie restart_eais = {32, "List-of-EAIs-Restart", "Restart-EAIs",
                                           PDU_MEMBER(eais, pdu_u32_form),
                                           PDU_UNLESS_0(eais.count)};
static const struct pdu_ie failed_cells = {33, "Failed-Cell-List", "Restart-ECGIs",
                                           PDU_MEMBER(cells, sbc_cell_form),
                                           PDU_UNLESS_0(cells.count)};
static const struct pdu_ie tais_5gs = {34, "List-of-5GS-TAIs", "TAI5s",
                                       PDU_MEMBER(tais_5gs, sbc_tai_form),
                                       PDU_UNLESS_0(tais_5gs.count)};
static const struct pdu_ie area_5gs = {35, "Warning-Area-List-5GS", "Warning-Area-5GS",
                                       PDU_MEMBER(area_5gs, sbc_area_form),
                                       PDU_UNLESS_0(area_5gs.kind)};
static const struct pdu_ie ran_node = {36, "Global-RAN-Node-ID", "RAN-Node",
                                       PDU_MEMBER(ran_node, sbc_ran_node_form),
                                       PDU_FLAG(has_ran_node)};
static const struct pdu_ie gnb = {37, "Global-GNB-ID", "GNB", PDU_MEMBER(gnb, sbc_gnb_form),
                                  PDU_FLAG(has_gnb)};
static const struct pdu_ie rat_selector_5gs = {38, "RAT-Selector-5GS", "SBc-Flag",
                                               PDU_FLAG(rat_selector_5gs)};
static const struct pdu_ie unknown_tais_5gs = {39, "Unknown-5GS-Tracking-Area-List", "TAI5s",
                                               PDU_MEMBER(unknown_tais_5gs, sbc_tai_form),
                                               PDU_UNLESS_0(unknown_tais_5gs.count)};
static const struct pdu_ie scheduled_5gs = {
    40, "Broadcast-Scheduled-Area-List-5GS", "Scheduled-5GS",
    PDU_MEMBER(reports_5gs, sbc_reports_form), PDU_UNLESS_0(reports_5gs.count)};
static const struct pdu_ie cancelled_5gs = {
    41, "Broadcast-Cancelled-Area-List-5GS", "Cancelled-5GS",
    PDU_MEMBER(reports_5gs, sbc_reports_form), PDU_UNLESS_0(reports_5gs.count)};
static const struct pdu_ie empty_nodes_5gs = {42, "Broadcast-Empty-Area-List-5GS", "RAN-Nodes",
                                              PDU_MEMBER(empty_nodes_5gs, sbc_ran_node_form),
                                              PDU_UNLESS_0(empty_nodes_5gs.count)};
static const struct pdu_ie restarted_nr_cells = {43, "Restarted-Cell-List-NR", "NCGIs",
                                                 PDU_MEMBER(nr_cells, sbc_cell_form),
                                                 PDU_UNLESS_0(nr_cells.count)};
static const struct pdu_ie failed_nr_cells = {44, "Failed-Cell-List-NR", "NCGIs",
                                              PDU_MEMBER(nr_cells, sbc_cell_form),
                                              PDU_UNLESS_0(nr_cells.count)};
static const struct pdu_ie restart_tais_5gs = {45, "List-of-5GS-TAI-for-Restart", "TAI5s",
                                               PDU_MEMBER(tais_5gs, sbc_tai_form),
                                               PDU_UNLESS_0(tais_5gs.count)};
static const struct pdu_ie coordinates = {46, "Warning-Area-Coordinates", "SBc-Coordinates",
                                          PDU_MEMBER(coordinates, pdu_octets_form),
                                          PDU_UNLESS_0(coordinates.len)};
static const struct pdu_ie test_5gs = {47, "Test-Flag-5GS", "SBc-Flag", PDU_FLAG(test_5gs)};

static const struct pdu_ie transaction = {65001, "Transaction-Number", "Number16",
                                          PDU_MEMBER(transaction, pdu_u16_form),
                                          PDU_FLAG(has_transaction)};
static const struct pdu_ie entity = {65002, "Signing-Entity", "Number16",
                                     PDU_MEMBER(entity, pdu_u16_form)};
static const struct pdu_ie keys = {65003, "Key-List", "PWS-Keys", PDU_MEMBER(keys, sbc_key_form),
                                   PDU_UNLESS_0(keys.count)};
static const struct pdu_ie secrets = {65004, "Quick-Tag-Secret-List", "PWS-Secrets",
                                      PDU_MEMBER(secrets, sbc_secret_form),
                                      PDU_UNLESS_0(secrets.count)};

static const struct pdu_field write_replace_request[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&tais, PDU_REJECT, PDU_OPTIONAL, PDU_IES},
    {&area, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&period, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&extended_period, PDU_REJECT, PDU_OPTIONAL, PDU_IES},
    {&broadcasts, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&warning_type, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&security, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&dcs, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&content, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&omc_id, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&concurrent, PDU_REJECT, PDU_OPTIONAL, PDU_IES},
    {&send_write_indication, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&enb, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&coordinates, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&tais_5gs, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
    {&area_5gs, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
    {&ran_node, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
    {&rat_selector_5gs, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
    {&test_5gs, PDU_REJECT, PDU_OPTIONAL, PDU_EXTENSIONS},
};

static const struct pdu_field response[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&cause, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&diagnostics, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&unknown_tais, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&unknown_tais_5gs, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
};

static const struct pdu_field stop_request[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&tais, PDU_REJECT, PDU_OPTIONAL, PDU_IES},
    {&area, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&omc_id, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&send_stop_indication, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&stop_all, PDU_REJECT, PDU_OPTIONAL, PDU_IES},
    {&tais_5gs, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
    {&area_5gs, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
    {&rat_selector_5gs, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
};

static const struct pdu_field write_replace_indication[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&scheduled, PDU_REJECT, PDU_OPTIONAL, PDU_IES},
    {&scheduled_5gs, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
    {&empty_enbs, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
    {&empty_nodes_5gs, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
};

static const struct pdu_field stop_indication[] = {
    {&message_id, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&serial, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&cancelled, PDU_REJECT, PDU_OPTIONAL, PDU_IES},
    {&empty_enbs, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&cancelled_5gs, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
    {&empty_nodes_5gs, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
};

static const struct pdu_field restart_indication[] = {
    {&restarted_cells, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&enb, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&restart_tais, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&restart_eais, PDU_REJECT, PDU_OPTIONAL, PDU_IES},
    {&restarted_nr_cells, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
    {&restart_tais_5gs, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
    {&gnb, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
};

static const struct pdu_field failure_indication[] = {
    {&failed_cells, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&enb, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&failed_nr_cells, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
    {&gnb, PDU_IGNORE, PDU_OPTIONAL, PDU_EXTENSIONS},
};

static const struct pdu_field error_indication[] = {
    {&cause, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
    {&diagnostics, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_field key_update[] = {
    {&transaction, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&entity, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&keys, PDU_REJECT, PDU_OPTIONAL, PDU_IES},
    {&secrets, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

static const struct pdu_field key_update_ack[] = {
    {&transaction, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&cause, PDU_REJECT, PDU_MANDATORY, PDU_IES},
    {&diagnostics, PDU_IGNORE, PDU_OPTIONAL, PDU_IES},
};

/* Name, kind, procedure code, its criticality, IEs. */
static const struct pdu_message messages[] = {
    [SBC_WRITE_REPLACE_REQUEST] = {"Write-Replace-Warning-Request", PDU_INITIATING, 0, PDU_REJECT,
                                   PDU_FIELDS(write_replace_request)},
    [SBC_WRITE_REPLACE_RESPONSE] = {"Write-Replace-Warning-Response", PDU_SUCCESSFUL, 0, PDU_REJECT,
                                    PDU_FIELDS(response)},
    [SBC_STOP_REQUEST] = {"Stop-Warning-Request", PDU_INITIATING, 1, PDU_REJECT,
                          PDU_FIELDS(stop_request)},
    [SBC_STOP_RESPONSE] = {"Stop-Warning-Response", PDU_SUCCESSFUL, 1, PDU_REJECT,
                           PDU_FIELDS(response)},
    [SBC_WRITE_REPLACE_INDICATION] = {"Write-Replace-Warning-Indication", PDU_INITIATING, 3,
                                      PDU_IGNORE, PDU_FIELDS(write_replace_indication)},
    [SBC_STOP_INDICATION] = {"Stop-Warning-Indication", PDU_INITIATING, 4, PDU_IGNORE,
                             PDU_FIELDS(stop_indication)},
    [SBC_RESTART_INDICATION] = {"PWS-Restart-Indication", PDU_INITIATING, 5, PDU_IGNORE,
                                PDU_FIELDS(restart_indication)},
    [SBC_FAILURE_INDICATION] = {"PWS-Failure-Indication", PDU_INITIATING, 6, PDU_IGNORE,
                                PDU_FIELDS(failure_indication)},
    [SBC_ERROR_INDICATION] = {"Error-Indication", PDU_INITIATING, 2, PDU_IGNORE,
                              PDU_FIELDS(error_indication)},
    [SBC_KEY_UPDATE] = {"PWS-Key-Update", PDU_INITIATING, SBC_KEY_UPDATE_PROCEDURE, PDU_REJECT,
                        PDU_FIELDS(key_update)},
    [SBC_KEY_UPDATE_ACK] = {"PWS-Key-Update-Ack", PDU_SUCCESSFUL, SBC_KEY_UPDATE_PROCEDURE,
                            PDU_REJECT, PDU_FIELDS(key_update_ack)},
};

static bool check_content(const struct sbc_msg *msg, struct error *err)
{
    if (msg->has_content && msg->content.page_count == 0)
        return malformed(err, "%s is not CB-Data", content.name);
    if (msg->has_content && !msg->has_dcs)
        return malformed(err, "%s came without %s", content.name, dcs.name);
    return true;
}

static bool check_keys(const struct sbc_msg *msg, struct error *err)
{
    const struct sbc_key *key = msg->keys.items;
    const struct sbc_secret *secret = msg->secrets.items;

    for (size_t i = 0; i < msg->keys.count; i++)
        for (size_t earlier = 0; earlier < i; earlier++)
            if (key[earlier].pkid == key[i].pkid)
                return malformed(err, "%s has PKID %u twice", keys.name, key[i].pkid);
    if (msg->secrets.count == 2 && secret[0].epoch == secret[1].epoch)
        return malformed(err, "%s has epoch %u twice", secrets.name, secret->epoch);
    return true;
}

static bool check(const void *msg, struct error *err)
{
    return check_content(msg, err) && check_keys(msg, err);
}

const struct pdu_protocol sbc_protocol = {
    .messages = messages,
    .message_count = ARRAY_LEN(messages),
    .error_indication = SBC_ERROR_INDICATION,
    .causes =
        {
            [PDU_FAULT_NOTIFY] = SBC_CAUSE_ABSTRACT_NOTIFY,
            [PDU_FAULT_SEMANTIC] = SBC_CAUSE_SEMANTIC,
            [PDU_FAULT_REJECT] = SBC_CAUSE_ABSTRACT_REJECT,
            [PDU_FAULT_CONSTRUCTION] = SBC_CAUSE_FALSELY_CONSTRUCTED,
            [PDU_FAULT_TRANSFER] = SBC_CAUSE_TRANSFER_SYNTAX,
        },
    .highest_id = SBC_HIGHEST_IE,
    .extended = PDU_PLACE(extended),
    .extended_container = PDU_IES,
    .memory = PDU_PLACE(memory),
    .check = check,
};
