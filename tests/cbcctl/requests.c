#include "tests/cbcctl/requests.h"

#include "cbs/pages.h"
#include "ngap/ngap.h"
#include "s1ap/s1ap.h"
#include "sabp/sabp.h"
#include "signer/members.h"
#include "signer/service.h"

static struct error err;
static struct signing_key *key;
struct sign_terms terms = {1, 1, 0, NOW, NOW + 600, NOW + 600, NULL};

struct aired sign(struct cbs_message message)
{
    struct aired aired = {.message = message};

    assert_ok(sign_message(key, &terms, &message, &aired.signature, &err));
    return aired;
}

struct aired warning(uint16_t serial)
{
    struct cbs_message message = {.message_id = CMAS, .serial = serial};

    assert_ok(cbs_text_encode("Flood.\nGo \x1b[2Jup.", "en", &message.content, &err));
    return sign(message);
}

struct aired primary(uint16_t id)
{
    return sign((struct cbs_message){id, 1, true, .warning_type = 0x0380});
}

struct aired companion_of(const struct aired *genuine)
{
    const struct signature_blocks *blocks = &genuine->signature.content;
    struct service_message service = {
        SERVICE_COMPANION,
        .companion = {genuine->message.message_id, genuine->message.serial, blocks->len, {0}}};
    struct aired companion = {.message.message_id = COMPANION_ID};

    memcpy(service.companion.extended, blocks->octets, blocks->len);
    ck_assert(service_encode(&service, &companion.message.content));
    return companion;
}

struct sbc_msg write_of(const struct aired *aired)
{
    const struct cbs_message *m = &aired->message;
    struct sbc_msg msg = {.type = SBC_WRITE_REPLACE_REQUEST,
                          .message_id = m->message_id,
                          .serial = m->serial,
                          .has_warning_type = m->has_primary,
                          .warning_type = m->warning_type,
                          .has_security = aired->signature.has_rel8,
                          .content = m->content,
                          .coordinates = {m->coordinates, m->coordinates_len}};

    memcpy(msg.security, aired->signature.rel8, REL8_OCTETS);
    return msg;
}

static void encode_ngap(const struct sbc_msg *from, struct buf *out)
{
    struct ngap_msg msg = {
        .type = from->type == SBC_STOP_REQUEST ? NGAP_CANCEL_REQUEST : NGAP_WRITE_REPLACE_REQUEST,
        .message_id = from->message_id,
        .serial = from->serial,
        .area = from->area_5gs,
        .extended = from->extended,
        .period = from->extended_period ? from->extended_period : from->period,
        .broadcasts = from->broadcasts,
        .concurrent = from->concurrent,
        .has_warning_type = from->has_warning_type,
        .warning_type = from->warning_type,
        .coordinates = from->coordinates,
        .content = from->content,
        .has_security = from->has_security,
        .cancel_all = from->stop_all,
    };

    memcpy(msg.security, from->security, REL8_OCTETS);
    assert_ok(ngap_encode(&msg, out, &err));
}

void encode_as(enum interface interface, const struct sbc_msg *msg, struct buf *out)
{
    if (interface == INTERFACE_NGAP)
        encode_ngap(msg, out);
    else
        assert_ok((interface == INTERFACE_S1AP ? s1ap_encode : sbc_encode)(msg, out, &err));
}

static void encode_sabp(const struct aired *aired, struct pdu_extended_ie ie, struct buf *out)
{
    static const struct cell_id area = {7, 23, 0, {1, 1, 2}, RAT_UMTS};
    const struct cbs_message *m = &aired->message;
    struct sabp_msg msg = {.type = SABP_WRITE_REPLACE,
                           .message_id = m->message_id,
                           .new_serial = m->serial,
                           .areas = {&area, 1},
                           .extended = ie,
                           .period = 5,
                           .content = m->content,
                           .has_security = aired->signature.has_rel8,
                           .paging_etws = m->has_primary,
                           .has_warning_type = m->has_primary,
                           .warning_type = m->warning_type,
                           .content_not_valid = m->content.page_count == 0};

    memcpy(msg.security, aired->signature.rel8, REL8_OCTETS);
    assert_ok(sabp_encode(&msg, out, &err));
}

struct cbsp_cell every_cell = {.discriminator = CBSP_CELL_ALL};
struct cbsp_dialect dialect = {.extended_iei = CBSP_DEFAULT_EXTENDED_IEI};
uint16_t extended_id = 65000;

static void encode_cbsp(const struct aired *aired, struct pdu_extended_ie ie, struct buf *out)
{
    const struct cbs_message *m = &aired->message;
    struct cbsp_msg msg = {.type = CBSP_WRITE_REPLACE,
                           .message_id = m->message_id,
                           .new_serial = m->serial,
                           .cells = {&every_cell, 1},
                           .extended = ie.octets.data,
                           .extended_len = ie.octets.len,
                           .content = m->content,
                           .repetition_period = 5,
                           .emergency = m->has_primary,
                           .warning_type = m->warning_type};

    memcpy(msg.security, aired->signature.rel8, REL8_OCTETS);
    assert_ok(cbsp_encode(&msg, &dialect, out, &err));
}

struct pdu_octets request(enum interface interface, struct aired aired)
{
    static struct buf pdu;
    struct buf extended = extended_ie_of(&aired.signature);
    struct sbc_msg msg = write_of(&aired);

    buf_free(&pdu);
    msg.extended = (struct pdu_extended_ie){extended_id, {extended.data, extended.len}};
    if (interface == INTERFACE_SABP)
        encode_sabp(&aired, msg.extended, &pdu);
    else if (interface == INTERFACE_CBSP)
        encode_cbsp(&aired, msg.extended, &pdu);
    else
        encode_as(interface, &msg, &pdu);
    buf_free(&extended);
    return (struct pdu_octets){pdu.data, pdu.len};
}

void add_request(enum interface interface, struct aired aired)
{
    add_pdu(interface, request(interface, aired));
}

void assert_report(int status, const char *arguments, const char *names, const char *expected)
{
    json_t *result = json_loads(cbcctl(status, "--json " VERIFY "%s", arguments)->output, 0, NULL);
    struct buf actual = {0};
    const json_t *row;
    size_t i;

    ck_assert(result && json_is_true(json_object_get(result, "authenticated")) == !status);
    buf_extend(&actual, 0);
    json_array_foreach (json_object_get(result, "warnings"), i, row) {
        for (const char *name = names; *name; name += strspn(name, " ")) {
            const json_t *value = json_object_getn(row, name, strcspn(name, " "));

            name += strcspn(name, " ");
            if (json_is_string(value))
                buf_printf(&actual, "%s%s", json_string_value(value), *name ? " " : ";");
            else
                buf_printf(&actual, "%lld%s", json_integer_value(value), *name ? " " : ";");
        }
    }
    json_array_foreach (json_object_get(result, "unreadable"), i, row)
        buf_printf(&actual, "?%lld", json_integer_value(json_object_get(row, "packet")));
    ck_assert_str_eq((char *)actual.data, expected);
    buf_free(&actual);
    json_decref(result);
}

void assert_capture(int status, const char *names, const char *expected)
{
    save_capture("capture");
    assert_report(status, "capture", names, expected);
}

void begin(void)
{
    struct trust trust = {.entity = 1, .service_ids.companion = COMPANION_ID};

    key = make_key(SAI_ECDSA_P256);
    trust_key(&trust, key, &terms);

    json_t *json = trust_to_json(&trust);

    assert_ok(members_create("trust.json", 0600, json, &err));
    json_decref(json);
    trust_free(&trust);
}

void end(void)
{
    signing_key_free(key);
    buf_free(&capture.file);
}
