#include "bench/roles.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbsp/cbsp.h"
#include "n50/bodies.h"
#include "net/http2.h"
#include "sabp/sabp.h"
#include "sbc/sbc.h"

static enum deed deed_of(bool write, bool stop)
{
    if (write)
        return DEED_WRITE;
    return stop ? DEED_STOP : DEED_OTHER;
}

static bool answer_as_mme(const struct peer_config *peer, const uint8_t *pdu, size_t len,
                          struct gist *gist, struct buf *answer, struct error *err)
{
    struct sbc_msg msg;
    bool ok = sbc_decode(pdu, len, peer->extended_ie, &msg, NULL, err);
    bool write = msg.type == SBC_WRITE_REPLACE_REQUEST;
    const struct sbc_area *area = peer->is_5gs ? &msg.area_5gs : &msg.area;
    const struct sbc_msg response = {.type = write ? SBC_WRITE_REPLACE_RESPONSE : SBC_STOP_RESPONSE,
                                     .message_id = msg.message_id,
                                     .serial = msg.serial};

    *gist = (struct gist){
        .deed = deed_of(write, msg.type == SBC_STOP_REQUEST),
        .message_id = msg.message_id,
        .serial = msg.serial,
        .is_signed = msg.extended.octets.len > 0,
        .cells = area->cells.count,
        .areas = area->tais.count,
    };
    sbc_msg_free(&msg);
    return ok && sbc_encode(&response, answer, err);
}

static bool answer_as_amf(const struct peer_config *peer, const uint8_t *pdu, size_t len,
                          struct gist *gist, struct buf *answer, struct error *err)
{
    struct ngap_msg msg;
    bool ok = ngap_decode(pdu, len, peer->extended_ie, &msg, err);
    const struct n50_pws pws = n50_pws_of(&msg, &(struct buf){0});
    struct n50_body body = n50_write_acceptance(&pws, &(struct n50_acceptance){0});

    *gist = (struct gist){
        .deed = deed_of(msg.type == NGAP_WRITE_REPLACE_REQUEST, msg.type == NGAP_CANCEL_REQUEST),
        .message_id = msg.message_id,
        .serial = msg.serial,
        .is_signed = msg.extended.octets.len > 0,
        .cells = msg.area.cells.count,
    };
    buf_add(answer, body.octets.data, body.octets.len);
    n50_body_free(&body);
    ngap_msg_free(&msg);
    return ok;
}

static bool answer_as_rnc(const struct peer_config *peer, const uint8_t *pdu, size_t len,
                          struct gist *gist, struct buf *answer, struct error *err)
{
    struct sabp_msg msg;
    bool ok = sabp_decode(pdu, len, peer->extended_ie, &msg, NULL, err);
    bool write = msg.type == SABP_WRITE_REPLACE;
    struct sabp_count *counts = xcalloc(msg.areas.count, sizeof(*counts));
    const struct sabp_msg complete = {
        .type = write ? SABP_WRITE_REPLACE_COMPLETE : SABP_KILL_COMPLETE,
        .message_id = msg.message_id,
        .new_serial = msg.new_serial,
        .old_serial = msg.old_serial,
        .completed = {counts, msg.areas.count},
    };

    for (size_t i = 0; i < msg.areas.count; i++)
        counts[i].area = msg.areas.items[i];
    *gist = (struct gist){
        .deed = deed_of(write, msg.type == SABP_KILL),
        .message_id = msg.message_id,
        .serial = write ? msg.new_serial : msg.old_serial,
        .is_signed = msg.extended.octets.len > 0,
        .cells = msg.areas.count,
    };
    ok = ok && sabp_encode(&complete, answer, err);
    free(counts);
    sabp_msg_free(&msg);
    return ok;
}

static bool answer_as_bsc(const struct peer_config *peer, const uint8_t *pdu, size_t len,
                          struct gist *gist, struct buf *answer, struct error *err)
{
    const struct cbsp_dialect dialect = {peer->plain_repetition, (uint8_t)peer->extended_ie};
    struct cbsp_msg msg;

    if (!cbsp_decode(pdu, len, &dialect, &msg, err))
        return false;

    bool write = msg.type == CBSP_WRITE_REPLACE;
    bool by_area = msg.cells.count && msg.cells.items->discriminator == CBSP_CELL_LAI;
    const struct cbsp_msg complete = {
        .type = msg.type + 1, /* each COMPLETE follows its request */
        .message_id = msg.message_id,
        .new_serial = msg.new_serial,
        .old_serial = msg.old_serial,
        .has_channel = msg.has_channel,
        .cells = msg.cells,
    };

    *gist = (struct gist){
        .deed = deed_of(write, msg.type == CBSP_KILL),
        .message_id = msg.message_id,
        .serial = write ? msg.new_serial : msg.old_serial,
        .is_signed = msg.extended_len > 0,
        .cells = by_area ? 0 : msg.cells.count,
        .areas = by_area ? msg.cells.count : 0,
    };

    bool ok = cbsp_encode(&complete, &dialect, answer, err);

    cbsp_msg_free(&msg);
    return ok;
}

const struct role roles[PROTOCOL_COUNT] = {
    [PROTOCOL_SBC] = {.ppid = SBC_PPID, .answer = answer_as_mme},
    [PROTOCOL_SABP] = {.frame = sabp_frame, .answer = answer_as_rnc},
    [PROTOCOL_CBSP] = {.frame = cbsp_frame, .answer = answer_as_bsc},
    [PROTOCOL_N50] = {.frame = http2_frame, .answer = answer_as_amf},
};
