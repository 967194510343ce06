#include <openssl/bn.h>
#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/param_build.h>
#include <string.h>

#include "signer/keyed_mac.h"
#include "signer/trust.h"
#include "tests/support/support.h"

/* The cases of the Rel-8 IE and of SAI 1 to 3. Those with certificates follow them. */
#define CASE_COUNT 42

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

static struct trust trust_of(const json_t *test)
{
    const char *name = string(test, "key");
    const json_t *key = key_named(strcmp(name, "companion") == 0 ? "ecdsa-p256" : name);
    const struct trust_entry entry = {
        .entity = (uint16_t)number(key, "entity"),
        .pkid = (uint8_t)number(key, "pkid"),
        .nsuc = (uint16_t)number(test, "stored_nsuc"),
        .state = KEY_CURRENT,
        .public_pem = string(key, "public_pem"),
        .rel8_public_pem = string(key_named("companion"), "public_pem"),
    };
    struct trust trust = {0};

    assert_ok(trust_add(&trust, &entry, &err));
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
    if (finding.verdict == VERDICT_AUTHENTICATED) {
        ck_assert(finding.has_pkid && finding.has_nsuc);
        ck_assert_int_eq(finding.pkid, number(key_named(string(test, "key")), "pkid"));
        ck_assert_int_eq(finding.nsuc, number(test, "nsuc"));
    }
}

static BIGNUM *scalar_of(const char *hex)
{
    BIGNUM *scalar = NULL;

    ck_assert(BN_hex2bn(&scalar, hex));
    return scalar;
}

static EVP_PKEY *private_companion(void)
{
    BIGNUM *secret = scalar_of(string(key_named("companion"), "private"));
    OSSL_PARAM_BLD *builder = OSSL_PARAM_BLD_new();
    EVP_PKEY_CTX *ctx = EVP_PKEY_CTX_new_from_name(NULL, "EC", NULL);
    EVP_PKEY *key = NULL;

    ck_assert(OSSL_PARAM_BLD_push_utf8_string(builder, OSSL_PKEY_PARAM_GROUP_NAME, "P-224", 0));
    ck_assert(OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_PRIV_KEY, secret));

    OSSL_PARAM *parameters = OSSL_PARAM_BLD_to_param(builder);

    ck_assert_int_eq(EVP_PKEY_fromdata_init(ctx), 1);
    ck_assert_int_eq(EVP_PKEY_fromdata(ctx, &key, EVP_PKEY_KEYPAIR, parameters), 1);
    OSSL_PARAM_free(parameters);
    OSSL_PARAM_BLD_free(builder);
    EVP_PKEY_CTX_free(ctx);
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
    struct verifier verifier = verifier_of(trust.keys, trust.key_count);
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

START_TEST(no_case_without_a_certificate_is_left_out)
{
    vectors = load_vectors("signing.json");

    const json_t *cases = json_object_get(vectors, "cases");

    for (size_t i = 0; i < json_array_size(cases); i++)
        ck_assert_int_eq(strcmp(string(json_array_get(cases, i), "key"), "ca") != 0,
                         i < CASE_COUNT);
    json_decref(vectors);
}
END_TEST

START_TEST(rel8_ie_is_reproduced_from_its_nonce)
{
    vectors = load_vectors("signing.json");

    const json_t *test = json_array_get(json_object_get(vectors, "cases"), 0);
    struct cbs_message message = message_of(json_object_get(test, "warning"));
    EVP_PKEY *key = private_companion();
    BIGNUM *nonce = scalar_of(string(test, "nonce"));
    uint8_t rel8[REL8_OCTETS] = {[REL8_PKID_AT] = 3};
    struct signed_octets octets;

    ck_assert(rel8_time_write(number(test, "now") - 5, rel8));
    signed_octets_of_rel8(rel8, (uint16_t)number(test, "nsuc"), &message, &octets);
    ck_assert(keyed_mac_sign(key, nonce, &octets, rel8 + REL8_SIGNATURE_AT));
    assert_octets(rel8, sizeof(rel8), string(test, "rel8"));
    BN_free(nonce);
    EVP_PKEY_free(key);
    json_decref(vectors);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, case_gives_its_verdict, 0, CASE_COUNT);
    tcase_add_test(tests, no_case_without_a_certificate_is_left_out);
    tcase_add_test(tests, rel8_ie_is_reproduced_from_its_nonce);
}
