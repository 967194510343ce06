/* The MME's side of the PWS Key Update, and what its handsets get from it. */
#include <openssl/x509.h>
#include <string.h>

#include "signer/pem.h"
#include "tests/lab/signed.h"

static struct signing_key *keys[2]; /* with PKID 0 and 1 */
static struct sbc_key listed[2];
static struct sbc_msg answer;
static uint8_t ders[4][128];

static struct pdu_octets der_of(const char *pem, uint8_t *der)
{
    EVP_PKEY *key = pem_parse_public(pem, &err);
    struct pdu_octets octets = {.data = der};

    octets.len = (size_t)i2d_PUBKEY(key, &der);
    EVP_PKEY_free(key);
    return octets;
}

static void setup(void)
{
    rig_setup();
    rig_connect(MME1);
    for (uint8_t i = 0; i < 2; i++) {
        keys[i] = make_key(SAI_ED25519);
        listed[i] = (struct sbc_key){
            .pkid = i,
            .sai = SAI_ED25519,
            .nsuc = i ? 0 : 5,
            .state = i ? SBC_KEY_NEXT : SBC_KEY_CURRENT,
            .public_key = der_of(signing_key_public_pem(keys[i]), ders[i]),
            .rel8_key = der_of(signing_key_rel8_public_pem(keys[i]), ders[2 + i]),
        };
    }
}

static void teardown(void)
{
    signing_key_free(keys[0]);
    signing_key_free(keys[1]);
    sbc_msg_free(&answer);
    rig_teardown();
}

static struct sbc_msg update_of(size_t first, size_t count)
{
    return (struct sbc_msg){
        .type = SBC_KEY_UPDATE, .transaction = 77, .entity = 1, .keys = {listed + first, count}};
}

/* The next answer that is not to a warning. */
static void assert_answer(enum rig_peer peer, enum sbc_type type, uint8_t cause)
{
    do {
        const struct buf *pdu = rig_receive(peer);

        sbc_msg_free(&answer);
        assert_ok(sbc_decode(pdu->data, pdu->len, 0, &answer, NULL, &err));
    } while (answer.type == SBC_WRITE_REPLACE_RESPONSE);
    ck_assert_int_eq(answer.type, type);
    ck_assert_uint_eq(answer.cause, cause);
}

START_TEST(keys_reach_handsets_at_attach_and_at_area_update)
{
    send_sbc(MME1, update_of(0, 1));
    assert_answer(MME1, SBC_KEY_UPDATE_ACK, 0);
    ck_assert_uint_eq(answer.transaction, 77);
    command("handset a attach ecgi:001-01-257");
    send_signed(keys[0], terms_of(0, 5), earthquake(16, "One"));
    assert_event("warning", "'verdict':'authenticated','rel8':'authenticated'");
    assert_event("handset", "'verdict':'authenticated'");

    send_sbc(MME1, update_of(1, 1));
    send_signed(keys[1], terms_of(1, 0), earthquake(32, "Two"));
    assert_event("warning", "'verdict':'authenticated'");
    assert_event("handset", "'verdict':'unknown-key'");
    command("handset a update");
    assert_event("handset", "'text':'Two','verdict':'authenticated'");
    send_signed(keys[0], terms_of(0, 6), earthquake(48, "Three"));
    assert_event("warning", "'verdict':'unknown-key'");
    assert_event("handset", "'verdict':'unknown-key'");
}
END_TEST

START_TEST(update_with_no_key_overrides_the_trust_file)
{
    struct trust trust = {.entity = 1};
    const struct sign_terms terms = terms_of(0, 5);

    trust_key(&trust, keys[0], &terms);
    write_trust(&trust, "trust.json");
    command("trust trust.json");
    rig_connect(MME2);
    send_sbc(MME1, update_of(0, 1));
    send_sbc(MME2, update_of(0, 0));
    command("handset lte attach ecgi:001-01-257");
    assert_reply_handset("'keys':[]");
    command("handset gsm attach cgi:001-01-1-1");
    assert_reply_handset("'keys':[{'pkid':0,'state':'trusted','nsuc':5,'floor':5}]");
}
END_TEST

START_TEST(secret_is_handed_on_and_never_printed)
{
    struct sbc_secret secret = {.epoch = 9};
    struct sbc_msg update = update_of(0, 2);
    struct quick_secret quick = {.epoch = 9};
    struct sign_terms terms = terms_of(0, 5);
    struct cbs_message primary = earthquake(16, "-");
    struct buf pdu = {0};

    memset(secret.octets, 0xab, sizeof(secret.octets));
    memset(quick.octets, 0xab, sizeof(quick.octets));
    update.secrets = (struct sbc_secrets){&secret, 1};
    send_sbc(MME1, update);
    assert_event("request", "'kind':'key-update','entity':1,'transaction':77,'epochs':[9],"
                            "'keys':[{'pkid':0,'state':'current','nsuc':5},"
                            "{'pkid':1,'state':'next','nsuc':0}]");
    assert_ok(sbc_encode(&update, &pdu, &err));
    pdu.len--;
    rig_send(MME1, &pdu);
    assert_event("request", "'kind':'undecodable'");
    command("handset a attach ecgi:001-01-257");
    ck_assert_ptr_null(strstr(rig_output(), "abab"));

    primary.content.page_count = 0;
    send_signed(keys[0], terms, primary);
    assert_event("handset", "'shown':true,'early':false");
    terms.quick = &quick;
    primary.serial = 32;
    send_signed(keys[0], terms, primary);
    assert_event("handset", "'shown':true,'early':true");
}
END_TEST

START_TEST(certified_key_and_that_of_another_entity)
{
    struct test_ca ca = make_ca(1);
    struct signing_key *certified = make_certified_key(&ca, SAI_ECQV_COUNTER, 1);
    struct sign_terms terms = terms_of(0, 5);

    listed[0].has_entity = true;
    listed[0].entity = terms.entity = 2;
    listed[1] = (struct sbc_key){
        1, SAI_ECQV_COUNTER, 8, SBC_KEY_CURRENT,
        .public_key = {signing_key_certificate(certified)->octets, CERTIFICATE_OCTETS}};
    send_sbc(MME1, update_of(0, 2));
    assert_answer(MME1, SBC_KEY_UPDATE_ACK, 0);
    send_signed(keys[0], terms, earthquake(16, "One"));
    assert_event("warning", "'extended_content':'authenticated'");
    signing_key_free(certified);
    EVP_PKEY_free(ca.key);
}
END_TEST

START_TEST(update_that_is_not_accepted_changes_nothing)
{
    send_sbc(MME1, update_of(0, 1));
    assert_answer(MME1, SBC_KEY_UPDATE_ACK, 0);
    command("mme1 silent on");
    send_sbc(MME1, update_of(1, 1));
    command("mme1 silent off");
    command("mme1 refuse 8");
    send_sbc(MME1, update_of(1, 1));
    assert_answer(MME1, SBC_KEY_UPDATE_ACK, 8);
    command("mme1 refuse off");
    command("mme1 key-update off");
    send_sbc(MME1, update_of(1, 1));
    assert_answer(MME1, SBC_ERROR_INDICATION, SBC_CAUSE_ABSTRACT_REJECT);
    ck_assert_uint_eq(answer.diagnostics.procedure, 200);
    command("handset a attach ecgi:001-01-257");
    assert_reply_handset("'keys':[{'pkid':0,'state':'trusted','nsuc':5,'floor':5}]");
}
END_TEST

START_TEST(one_bad_key_spoils_the_update)
{
    struct sbc_key bad[] = {listed[1], listed[1], listed[1], listed[1], listed[1]};

    bad[0].public_key.len--;
    bad[1].public_key.len++;
    bad[2].rel8_key.len--;
    bad[3].sai = SAI_ECDSA_P256;
    bad[4].sai = SAI_ECQV_TIME;
    listed[1] = bad[_i];
    send_sbc(MME1, update_of(0, 2));
    assert_answer(MME1, SBC_KEY_UPDATE_ACK, SBC_CAUSE_PARAMETER_INVALID);
    command("handset a attach ecgi:001-01-257");
    assert_reply_handset("'keys':[]");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, setup, teardown);
    tcase_add_test(tests, keys_reach_handsets_at_attach_and_at_area_update);
    tcase_add_test(tests, update_with_no_key_overrides_the_trust_file);
    tcase_add_test(tests, secret_is_handed_on_and_never_printed);
    tcase_add_test(tests, certified_key_and_that_of_another_entity);
    tcase_add_test(tests, update_that_is_not_accepted_changes_nothing);
    tcase_add_loop_test(tests, one_bad_key_spoils_the_update, 0, 5);
}
