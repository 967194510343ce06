#include "ngap/interwork.h"

#include <string.h>

struct sbc_msg ngap_to_sbc(const struct ngap_msg *msg)
{
    static const enum sbc_type types[] = {
        [NGAP_WRITE_REPLACE_REQUEST] = SBC_WRITE_REPLACE_REQUEST,
        [NGAP_WRITE_REPLACE_RESPONSE] = SBC_WRITE_REPLACE_INDICATION,
        [NGAP_CANCEL_REQUEST] = SBC_STOP_REQUEST,
        [NGAP_CANCEL_RESPONSE] = SBC_STOP_INDICATION,
        [NGAP_RESTART_INDICATION] = SBC_RESTART_INDICATION,
        [NGAP_FAILURE_INDICATION] = SBC_FAILURE_INDICATION,
    };
    bool names_cells = msg->cells.count;
    bool nr = names_cells && msg->cells.items->rat == RAT_NR;
    struct sbc_msg sbc = {
        .type = types[msg->type],
        .has_message_id = !names_cells,
        .has_serial = !names_cells,
        .message_id = msg->message_id,
        .serial = msg->serial,
        .area_5gs = msg->area,
        .extended = msg->extended,
        .extended_period = msg->period,
        .broadcasts = msg->broadcasts,
        .concurrent = msg->concurrent,
        .has_warning_type = msg->has_warning_type,
        .warning_type = msg->warning_type,
        .coordinates = msg->coordinates,
        .content = msg->content,
        .has_dcs = msg->has_dcs,
        .has_content = msg->has_content,
        .has_security = msg->has_security,
        .stop_all = msg->cancel_all,
        .reports_5gs = msg->reports,
        .has_diagnostics = msg->has_diagnostics,
        .diagnostics = msg->diagnostics,
        .has_gnb = nr && msg->node.kind == SBC_NODE_GNB,
        .has_enb = names_cells && !nr && msg->node.kind != SBC_NODE_GNB,
        .tais_5gs = msg->tais,
        .eais = msg->eais,
    };

    *(nr ? &sbc.nr_cells : &sbc.cells) = msg->cells;
    *(nr ? &sbc.gnb : &sbc.enb) = msg->node;
    memcpy(sbc.security, msg->security, sizeof(sbc.security));
    return sbc;
}

struct ngap_msg ngap_of_sbc_request(const struct sbc_msg *msg)
{
    struct ngap_msg ngap = {
        .type = msg->type == SBC_STOP_REQUEST ? NGAP_CANCEL_REQUEST : NGAP_WRITE_REPLACE_REQUEST,
        .message_id = msg->message_id,
        .serial = msg->serial,
        .area = msg->area_5gs,
        .extended = msg->extended,
        .period = msg->extended_period ? msg->extended_period : msg->period,
        .broadcasts = msg->broadcasts,
        .concurrent = msg->concurrent,
        .has_warning_type = msg->has_warning_type,
        .warning_type = msg->warning_type,
        .coordinates = msg->coordinates,
        .content = msg->content,
        .has_security = msg->has_security,
        .cancel_all = msg->stop_all,
    };

    memcpy(ngap.security, msg->security, sizeof(ngap.security));
    return ngap;
}
