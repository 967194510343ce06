#include <openssl/evp.h>
#include <string.h>

#include "signer/keyed_mac.h"
#include "signer/p224.h"
#include "signer/provision.h"
#include "signer/service.h"
#include "tests/support/support.h"

#define CASE_COUNT 52
#define NSUC 9            /* of every case */
#define EXPIRY 1797763267 /* likewise */

static struct error err;
static json_t *vectors;

static json_int_t number(const json_t *object, const char *name)
{
    return json_integer_value(json_object_get(object, name));
}

static const char *string(const json_t *object, const char *name)
{
    const char *value = json_string_value(json_object_get(object, name));

    return value ? value : "";
}

static const json_t *key_named(const char *name)
{
    return json_object_get(json_object_get(vectors, "keys"), name);
}

static void read_hex(const json_t *object, const char *name, uint8_t *out, size_t len)
{
    struct buf octets = octets_of_hex(string(object, name));

    ck_assert_uint_eq(octets.len, len);
    memcpy(out, octets.data, len);
    buf_free(&octets);
}

static struct trusted_ca vector_ca(void)
{
    struct trusted_ca ca = {.id = (uint8_t)number(key_named("ca"), "ca_id")};

    read_hex(key_named("ca"), "public", ca.public_key, POINT_OCTETS);
    return ca;
}

static const json_t *issuance_for(enum sai sai)
{
    return json_array_get(json_object_get(vectors, "ecqv_issuance"), sai - SAI_ECQV_TIME);
}

static struct ecqv_certificate certificate_for(enum sai sai)
{
    uint8_t octets[CERTIFICATE_OCTETS];

    read_hex(issuance_for(sai), "certificate", octets, sizeof(octets));
    return ecqv_certificate_of(sai, octets);
}

/* Under the CA, it lists the key of SAI 5, which has the stored NSUC. */
static struct trust trust_of(const json_t *test)
{
    const char *name = string(test, "key");
    const json_t *key = key_named(strcmp(name, "companion") == 0 ? "ecdsa-p256" : name);
    const struct ecqv_certificate certificate = certificate_for(SAI_ECQV_COUNTER);
    const struct trusted_ca ca = vector_ca();
    const struct trust_entry entry = {
        .entity = (uint16_t)number(key, "entity"),
        .pkid = (uint8_t)number(key_named("companion"), "pkid"),
        .nsuc = (uint16_t)number(test, "stored_nsuc"),
        .state = KEY_CURRENT,
        .public_pem = string(key, "public_pem"),
        .rel8_public_pem = string(key_named("companion"), "public_pem"),
        .certificate = strcmp(name, "ca") == 0 ? &certificate : NULL,
    };
    struct trust trust = {0};

    assert_ok(trust_add(&trust, &entry, &err) && trust_add_ca(&trust, &ca, &err));
    return trust;
}

static struct cbs_message message_of(const json_t *warning)
{
    struct buf data = octets_of_hex(string(warning, "cb_data"));
    struct buf coordinates = octets_of_hex(string(warning, "coordinates"));
    struct cbs_message message = {
        .message_id = (uint16_t)number(warning, "message_id"),
        .serial = (uint16_t)number(warning, "serial"),
        .has_primary = json_object_get(warning, "warning_type"),
        .warning_type = (uint16_t)number(warning, "warning_type"),
        .content.dcs = (uint8_t)number(warning, "dcs"),
        .coordinates_len = (uint16_t)coordinates.len,
    };

    if (data.len)
        assert_ok(cbs_data_decode(data.data, data.len, &message.content, &err));
    memcpy(message.coordinates, coordinates.data, coordinates.len);
    buf_free(&data);
    buf_free(&coordinates);
    return message;
}

static struct buf extended_of(const json_t *test)
{
    struct buf extended = octets_of_hex(string(test, "extended"));
    struct buf block = octets_of_hex(string(test, "block"));

    if (block.len) {
        buf_add_uint(&extended, block.len, 2);
        buf_add(&extended, block.data, block.len);
    }
    buf_free(&block);
    return extended;
}

static void assert_finding(const json_t *test, struct finding finding, bool applies)
{
    ck_assert_str_eq(verdict_name(finding.verdict), applies ? string(test, "verdict") : "unsigned");
    if (finding.verdict == VERDICT_AUTHENTICATED && finding.sai != SAI_ECQV_TIME) {
        ck_assert(finding.has_pkid && finding.has_nsuc);
        ck_assert_int_eq(finding.pkid, number(key_named("companion"), "pkid"));
        ck_assert_int_eq(finding.nsuc, NSUC);
    }
}

static BIGNUM *scalar_of(const char *hex)
{
    BIGNUM *scalar = NULL;

    ck_assert(BN_hex2bn(&scalar, hex));
    return scalar;
}

static EVP_PKEY *private_key(const json_t *object, const char *name)
{
    BIGNUM *secret = scalar_of(string(object, name));
    struct p224 w;

    ck_assert(p224_begin(&w) && EC_POINT_mul(w.curve, w.p, secret, NULL, NULL, w.ctx));

    EVP_PKEY *key = p224_make_key(&w, w.p, secret);

    ck_assert(key);
    p224_end(&w);
    BN_free(secret);
    return key;
}

static void assert_signed_octets(const json_t *test, const struct cbs_message *message,
                                 const struct security_ies *ies)
{
    struct signed_octets octets;

    if (ies->rel8)
        signed_octets_of_rel8(ies->rel8, (uint16_t)number(test, "nsuc"), message, &octets);
    else
        signed_octets_of_block(ies->extended + 2, message, &octets);
    assert_octets(octets.data, octets.len, string(test, "signed_octets"));
}

START_TEST(case_gives_its_verdict)
{
    vectors = load_vectors("signing.json");

    const json_t *test = json_array_get(json_object_get(vectors, "cases"), (size_t)_i);
    struct trust trust = trust_of(test);
    struct verifier verifier = trust_verifier(&trust);
    struct cbs_message message = message_of(json_object_get(test, "warning"));
    struct buf rel8 = octets_of_hex(string(test, "rel8"));
    struct buf extended = extended_of(test);
    struct security_ies ies = {rel8.len ? rel8.data : NULL, extended.data, extended.len};
    struct verification result = verify_message(&verifier, &message, &ies, number(test, "now"));

    assert_finding(test, result.rel8, rel8.len);
    assert_finding(test, result.primary_block, message.has_primary && extended.len);
    assert_finding(test, result.content_block, message.content.page_count);
    assert_finding(test, result.primary, message.has_primary);
    assert_finding(test, result.content, message.content.page_count);
    if (*string(test, "signed_octets"))
        assert_signed_octets(test, &message, &ies);
    buf_free(&rel8);
    buf_free(&extended);
    trust_free(&trust);
    json_decref(vectors);
}
END_TEST

static void sign_with_nonce(const json_t *test, const json_t *signer,
                            const struct signed_octets *octets, uint8_t *signature)
{
    EVP_PKEY *key = private_key(signer, "private");
    BIGNUM *nonce = scalar_of(string(test, "nonce"));

    ck_assert(keyed_mac_sign(key, nonce, octets, signature));
    BN_free(nonce);
    EVP_PKEY_free(key);
}

static void reproduce_rel8(const json_t *test, const struct cbs_message *message)
{
    uint8_t rel8[REL8_OCTETS] = {[REL8_PKID_AT] = 3};
    struct signed_octets octets;

    ck_assert(rel8_time_write(number(test, "now") - 5, rel8));
    signed_octets_of_rel8(rel8, NSUC, message, &octets);
    sign_with_nonce(test, key_named("companion"), &octets, rel8 + REL8_SIGNATURE_AT);
    assert_octets(rel8, sizeof(rel8), string(test, "rel8"));
}

static void reproduce_block(const json_t *test, const struct cbs_message *message)
{
    enum sai sai = strstr(string(test, "name"), "ecqv-time") ? SAI_ECQV_TIME : SAI_ECQV_COUNTER;
    uint32_t stamp = sai == SAI_ECQV_TIME ? EXPIRY / 60 + 1 : NSUC;
    uint8_t block[CERTIFIED_BLOCK_OCTETS] = {message->has_primary ? 0x11 : 0x12, (uint8_t)sai};
    struct signed_octets octets;

    read_hex(issuance_for(sai), "certificate", block + CERTIFIED_CERTIFICATE_AT,
             CERTIFICATE_OCTETS);
    put_word(block + CERTIFIED_STAMP_AT, stamp);
    signed_octets_of_certified(block, stamp, message, &octets);
    sign_with_nonce(test, issuance_for(sai), &octets, block + CERTIFIED_SIGNATURE_AT);
    assert_octets(block, sizeof(block), string(test, "block"));
}

START_TEST(every_case_with_a_nonce_is_reproduced)
{
    vectors = load_vectors("signing.json");

    const json_t *cases = json_object_get(vectors, "cases");
    unsigned reproduced = 0;

    ck_assert_uint_eq(json_array_size(cases), CASE_COUNT);
    for (size_t i = 0; i < CASE_COUNT; i++) {
        const json_t *test = json_array_get(cases, i);
        const struct cbs_message message = message_of(json_object_get(test, "warning"));

        if (*string(test, "nonce")) {
            (*string(test, "rel8") ? reproduce_rel8 : reproduce_block)(test, &message);
            reproduced++;
        }
    }
    ck_assert_uint_eq(reproduced, 5);
    json_decref(vectors);
}
END_TEST

static void assert_accepted(const json_t *issuance, const EVP_PKEY *secret, struct ecqv_reply reply)
{
    const struct trusted_ca ca = vector_ca();
    EVP_PKEY *key = ecqv_accept(secret, ca.public_key, &reply);
    EVP_PKEY *public_key = ecqv_public_key(reply.certificate, ca.public_key);
    BIGNUM *scalar = BN_new();
    uint8_t octets[POINT_OCTETS];

    ck_assert(key && p224_read_secret(key, scalar) && BN_bn2binpad(scalar, octets, SCALAR_OCTETS));
    assert_octets(octets, SCALAR_OCTETS, string(issuance, "private"));
    ck_assert(public_key && p224_point_of_key(public_key, octets));
    assert_octets(octets, POINT_OCTETS, string(issuance, "public"));
    reply.r[SCALAR_OCTETS - 1] ^= 1;
    ck_assert(!ecqv_accept(secret, ca.public_key, &reply));
    BN_free(scalar);
    EVP_PKEY_free(public_key);
    EVP_PKEY_free(key);
}

START_TEST(issuance_is_reproduced)
{
    vectors = load_vectors("signing.json");

    const json_t *issuance = issuance_for(_i);
    EVP_PKEY *ca_key = private_key(key_named("ca"), "private");
    EVP_PKEY *secret = private_key(issuance, "kU");
    BIGNUM *k = scalar_of(string(issuance, "k"));
    uint8_t request[POINT_OCTETS];
    struct ecqv_reply reply;
    uint16_t fields = 0;

    ck_assert(ecqv_fields(_i, 1805500800 /* 2027-03-20 */, 3, &fields));
    ck_assert_int_eq(fields, number(issuance, "fields"));
    ck_assert(p224_point_of_key(secret, request));
    ck_assert(ecqv_issue(ca_key, vector_ca().id, request, fields, k, &reply));
    assert_octets(reply.certificate, CERTIFICATE_OCTETS, string(issuance, "certificate"));
    assert_octets(reply.r, SCALAR_OCTETS, string(issuance, "r"));
    assert_accepted(issuance, secret, reply);
    BN_free(k);
    EVP_PKEY_free(secret);
    EVP_PKEY_free(ca_key);
    json_decref(vectors);
}
END_TEST

START_TEST(quick_tag_is_reproduced)
{
    vectors = load_vectors("signing.json");

    const json_t *test = json_object_get(vectors, "quick_tag");
    const struct cbs_message message = message_of(json_object_get(test, "warning"));
    struct quick_secret secret = {.epoch = (uint8_t)number(test, "epoch")};
    uint8_t block[QUICK_BLOCK_OCTETS];

    read_hex(test, "secret", secret.octets, QUICK_SECRET_OCTETS);
    ck_assert(quick_tag_make(&secret, &message, block));
    assert_octets(block, sizeof(block), string(test, "block"));
    json_decref(vectors);
}
END_TEST

START_TEST(key_announcement_has_its_octets_and_its_effect)
{
    vectors = load_vectors("signing.json");

    const json_t *test = json_object_get(vectors, "key_announcement");
    const struct cbs_message message = message_of(json_object_get(test, "warning"));
    const struct service_message service = {
        SERVICE_KEY_ANNOUNCEMENT,
        .keys = {(uint8_t)number(test, "current"), true, (uint8_t)number(test, "next")}};
    struct trust trust = trust_of(test);
    struct buf extended = extended_of(test);
    struct cbs_content content;
    struct pws_result result;

    ck_assert(service_encode(&service, &content) && cbs_content_equal(&content, &message.content));
    reproduce_block(test, &message);
    trust.service_ids.counter_update = message.message_id;

    struct pws_handset *handset = provision_handset(&trust, NULL, &err);

    assert_ok(offer_message(handset, &message,
                            &(struct security_ies){NULL, extended.data, extended.len}, 0,
                            number(test, "now"), &result, &err));
    ck_assert(result.verdict == PWS_AUTHENTICATED && result.action == PWS_IGNORE);
    ck_assert(pws_area_update(handset));
    pws_free(handset);
    buf_free(&extended);
    trust_free(&trust);
    json_decref(vectors);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, case_gives_its_verdict, 0, CASE_COUNT);
    tcase_add_test(tests, every_case_with_a_nonce_is_reproduced);
    tcase_add_loop_test(tests, issuance_is_reproduced, SAI_ECQV_TIME, SAI_ECQV_COUNTER + 1);
    tcase_add_test(tests, quick_tag_is_reproduced);
    tcase_add_test(tests, key_announcement_has_its_octets_and_its_effect);
}
