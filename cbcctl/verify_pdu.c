#include "cbcctl/verify_pdu.h"

#include <string.h>

#include "cbsp/cbsp.h"
#include "sabp/sabp.h"
#include "sbc/sbc.h"

#define CBSP_IEI_MESSAGE_ID 0x0e
#define FIRST_IE_WITHIN 12 /* octets of an SBc-AP or SABP PDU */

static void add_octets(struct buf *out, struct pdu_octets octets)
{
    if (octets.len)
        buf_add(out, octets.data, octets.len);
}

static bool read_sbc(struct pdu_octets pdu, struct ie_numbers numbers, struct pdu_effect *effect,
                     struct error *err)
{
    struct sbc_msg msg;
    bool ok = sbc_decode(pdu.data, pdu.len, numbers.id, &msg, NULL, err);

    if (ok && msg.coordinates.len > CBS_MAX_COORDINATES)
        ok = malformed(err, "its coordinates are too long");
    if (ok) {
        effect->writes = msg.type == SBC_WRITE_REPLACE_REQUEST;
        effect->stops = msg.type == SBC_STOP_REQUEST;
        effect->stopped_serial = msg.serial;
        effect->message = (struct cbs_message){
            msg.message_id,   msg.serial,  msg.has_warning_type,
            msg.warning_type, msg.content, .coordinates_len = (uint16_t)msg.coordinates.len};
        if (msg.coordinates.len)
            memcpy(effect->message.coordinates, msg.coordinates.data, msg.coordinates.len);
        memcpy(effect->rel8, msg.security, REL8_OCTETS);
        add_octets(&effect->extended, msg.extended.octets);
    }
    sbc_msg_free(&msg);
    return ok;
}

static bool read_sabp(struct pdu_octets pdu, struct ie_numbers numbers, struct pdu_effect *effect,
                      struct error *err)
{
    struct sabp_msg msg;
    bool ok = sabp_decode(pdu.data, pdu.len, numbers.id, &msg, NULL, err);

    if (ok) {
        effect->writes = msg.type == SABP_WRITE_REPLACE;
        effect->stops = msg.type == SABP_KILL || (effect->writes && msg.has_old_serial);
        effect->stopped_serial = msg.old_serial;
        effect->message = (struct cbs_message){msg.message_id, msg.new_serial, msg.has_warning_type,
                                               .warning_type = msg.warning_type};
        if (!msg.content_not_valid)
            effect->message.content = msg.content;
        memcpy(effect->rel8, msg.security, REL8_OCTETS);
        add_octets(&effect->extended, msg.extended.octets);
    }
    sabp_msg_free(&msg);
    return ok;
}

static bool read_cbsp(struct pdu_octets pdu, struct ie_numbers numbers, struct pdu_effect *effect,
                      struct error *err)
{
    const struct cbsp_dialect dialect = {.extended_iei = numbers.iei};
    struct cbsp_msg msg;

    if (!cbsp_decode(pdu.data, pdu.len, &dialect, &msg, err))
        return false;
    effect->writes = msg.type == CBSP_WRITE_REPLACE;
    effect->stops = msg.type == CBSP_KILL || (effect->writes && msg.has_old_serial);
    effect->stopped_serial = msg.old_serial;
    effect->message = (struct cbs_message){msg.message_id, msg.new_serial, msg.emergency,
                                           msg.warning_type, .content = msg.content};
    memcpy(effect->rel8, msg.security, REL8_OCTETS);
    add_octets(&effect->extended, (struct pdu_octets){msg.extended, msg.extended_len});
    cbsp_msg_free(&msg);
    return true;
}

bool pdu_effect_read(enum protocol protocol, struct pdu_octets pdu, struct ie_numbers numbers,
                     struct pdu_effect *effect, struct error *err)
{
    static bool (*const readers[])(struct pdu_octets, struct ie_numbers, struct pdu_effect *,
                                   struct error *) = {
        [PROTOCOL_SBC] = read_sbc, [PROTOCOL_SABP] = read_sabp, [PROTOCOL_CBSP] = read_cbsp};

    *effect = (struct pdu_effect){0};
    return readers[protocol](pdu, numbers, effect, err);
}

/* In each, the message identifier is the first IE. */
bool starts_like_write(enum protocol protocol, struct pdu_octets pdu)
{
    const uint8_t first_ie[] = {0, protocol == PROTOCOL_SBC ? 5 : 6, 0, 2};

    if (pdu.len < FIRST_IE_WITHIN)
        return false;
    if (protocol == PROTOCOL_CBSP)
        return pdu.data[0] == CBSP_WRITE_REPLACE && pdu.data[1] <= CBSP_MAX_MESSAGE >> 16 &&
               pdu.data[4] == CBSP_IEI_MESSAGE_ID;
    return get_uint(pdu.data, 3) == 0 &&
           memmem(pdu.data, FIRST_IE_WITHIN, first_ie, sizeof(first_ie));
}
