#include "tests/lab/signed.h"

#include <string.h>

void write_trust(struct trust *trust, const char *path)
{
    json_t *json = trust_to_json(trust);

    ck_assert_int_eq(json_dump_file(json, path, 0), 0);
    json_decref(json);
    trust_free(trust);
}

struct sign_terms terms_of(uint8_t pkid, uint16_t nsuc)
{
    int64_t now = lab_now(lab) / 1000;

    return (struct sign_terms){1, pkid, nsuc, now, now + 3600, now + 3600, NULL};
}

struct cbs_message earthquake(uint16_t serial, const char *text)
{
    return (struct cbs_message){CBS_ID_ETWS, serial, true, etws_warning_type(ETWS_EARTHQUAKE),
                                .content = content_of(text)};
}

struct signature signature_of(const struct signing_key *key, struct sign_terms terms,
                              const struct cbs_message *cbs)
{
    struct signature signature;

    assert_ok(sign_message(key, &terms, cbs, &signature, &err));
    return signature;
}

void send_sbc(enum rig_peer peer, struct sbc_msg msg)
{
    struct buf pdu = {0};

    assert_ok(sbc_encode(&msg, &pdu, &err));
    rig_send(peer, &pdu);
}

void send_with(const struct signature *signature, const struct cbs_message *cbs)
{
    struct buf blocks = extended_ie_of(signature);
    struct sbc_msg msg = {.type = SBC_WRITE_REPLACE_REQUEST,
                          .message_id = cbs->message_id,
                          .serial = cbs->serial,
                          .period = 60,
                          .concurrent = true,
                          .has_warning_type = cbs->has_primary,
                          .warning_type = cbs->warning_type,
                          .has_security = signature->has_rel8,
                          .content = cbs->content,
                          .extended = {65000, {blocks.data, blocks.len}}};

    memcpy(msg.security, signature->rel8, REL8_OCTETS);
    send_sbc(MME1, msg);
    buf_free(&blocks);
}

void send_signed(const struct signing_key *key, struct sign_terms terms, struct cbs_message cbs)
{
    const struct signature signature = signature_of(key, terms, &cbs);

    send_with(&signature, &cbs);
}
