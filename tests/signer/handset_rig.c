#include "tests/signer/handset_rig.h"

#include <openssl/err.h>
#include <openssl/evp.h>

#include "base/mem.h"
#include "cbs/pages.h"

struct error err;
struct trust trust = {.service_ids = {CA_UPDATE_ID, SERVICE_ID, SERVICE_ID, SERVICE_ID}};
struct pws_config config = {.rel8_window = 16};
struct pws_handset *handset;
struct pws_result result;
int64_t now = NOW;
unsigned flags = PWS_CLOCK_TRUSTED;
const struct quick_secret *quick;

struct test_ca cas[4];
struct sender senders[80];
static size_t sender_count;
const struct sender *cbc;

const struct sender *keep(struct signing_key *key, uint16_t entity, uint8_t pkid)
{
    senders[sender_count] = (struct sender){key, entity, pkid};
    return &senders[sender_count++];
}

const struct sender *listed(const struct sender *sender)
{
    trust_key(&trust, sender->key,
              &(struct sign_terms){.entity = sender->entity, .pkid = sender->pkid});
    return sender;
}

const struct sender *certified(uint8_t ca, enum sai sai, uint8_t pkid)
{
    return keep(make_certified_key(&cas[ca], sai, pkid), 1, pkid);
}

void switch_on(void)
{
    pws_free(handset);
    assert_ok(handset = provision_handset(&trust, &config, &err));
    ck_assert_int_eq(pws_set_network(handset, "001-01", 1), PWS_OK);
}

void allow_unsigned(void)
{
    static const char *const plmns[] = {"001-001", "001-01"};

    config.unsigned_plmns = plmns;
    config.unsigned_plmn_count = ARRAY_LEN(plmns);
    switch_on();
}

void handset_setup(void)
{
    for (size_t i = 0; i < ARRAY_LEN(cas); i++)
        cas[i] = make_ca((uint8_t)i);
    for (size_t i = 0; i + 1 < ARRAY_LEN(cas); i++)
        assert_ok(trust_add_ca(&trust, &cas[i].public, &err));
    cbc = listed(keep(make_key(SAI_ECDSA_P256), 1, 1));
    switch_on();
}

void handset_teardown(void)
{
    ck_assert_uint_eq(ERR_peek_error(), 0);
    pws_free(handset);
    trust_free(&trust);
    for (size_t i = 0; i < sender_count; i++)
        signing_key_free(senders[i].key);
    for (size_t i = 0; i < ARRAY_LEN(cas); i++)
        EVP_PKEY_free(cas[i].key);
}

struct aired signed_by(const struct sender *sender, struct cbs_message message, uint16_t nsuc)
{
    struct aired aired = {.message = message};

    if (sender) {
        const struct sign_terms terms = {sender->entity, sender->pkid, nsuc, now,
                                         now + HOUR,     now + HOUR,   quick};

        assert_ok(sign_message(sender->key, &terms, &message, &aired.signature, &err));
    }
    return aired;
}

struct aired content(const struct sender *sender, uint16_t id, uint16_t serial, uint16_t nsuc)
{
    struct cbs_message message = {.message_id = id, .serial = serial};

    assert_ok(cbs_text_encode("Take cover.", "en", &message.content, &err));
    return signed_by(sender, message, nsuc);
}

struct aired primary(const struct sender *sender, uint16_t id, uint16_t serial, uint16_t nsuc)
{
    return signed_by(sender, (struct cbs_message){id, serial, true, .warning_type = 0x180}, nsuc);
}

struct aired service(const struct sender *sender, struct service_message service)
{
    static uint16_t serial;
    struct cbs_message message = {service.type == SERVICE_CA_UPDATE ? CA_UPDATE_ID : SERVICE_ID,
                                  .serial = ++serial};

    ck_assert(service_encode(&service, &message.content));
    return signed_by(sender, message, 1000);
}

struct aired forged(struct aired aired)
{
    aired.message.warning_type ^= 1;
    aired.message.content.pages[0].octets[0] ^= 1;
    return aired;
}

struct aired stripped(struct aired aired)
{
    return (struct aired){.message = aired.message};
}

void hear(struct aired aired)
{
    struct buf extended = extended_ie_of(&aired.signature);
    const struct security_ies ies = {aired.signature.rel8, extended.data, extended.len};

    assert_ok(offer_message(handset, &aired.message, &ies,
                            flags | (aired.message.has_primary ? PWS_PRIMARY : 0), now, &result,
                            &err));
    buf_free(&extended);
}

bool accepts(const struct sender *sender, uint16_t nsuc)
{
    hear(signed_by(sender,
                   service(NULL, (struct service_message){.type = SERVICE_TIME_UPDATE}).message,
                   nsuc));
    return result.verdict == PWS_AUTHENTICATED;
}
