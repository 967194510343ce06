#include <stdlib.h>

#include "base/mem.h"
#include "signer/trust.h"
#include "tests/support/support.h"

#define PEM(base64) "\"-----BEGIN PUBLIC KEY-----\\n" base64 "\\n-----END PUBLIC KEY-----\\n\""
#define ED25519 PEM("MCowBQYDK2VwAyEAek9KpdwnPqt7Hefm2i40usoJscTVcgFl6FRq0u7eQZI=")
#define P224_START "ME4wEAYHKoZIzj0CAQYFK4EEACEDOgAE9cDHjN2eU2fDWday+H/XUHt5lZCfDVvh\\n"
#define P224 PEM(P224_START "3Gq9J+3RK0lpdMEXHcDTGlB+8xn1tsAYVw3wcjavL9Q=")
#define OFF_THE_CURVE PEM(P224_START "4Gq9J+3RK0lpdMEXHcDTGlB+8xn1tsAYVw3wcjavL9Q=")
#define CERTIFICATE "\"0c4a823852da82e829ed6d8ef892d8c7fce53b0e300b8cfd0de01e85880305\""
#define SECRET "\"0000000015dc06a9bd8ed1f1c5e981b0d542ab435ef07566b8b17f7b512ff4bd\""
#define CA(members) "{" members ", \"public_pem\": " P224 "}"
#define TAG(epoch) "{\"epoch\": " #epoch ", \"secret\": " SECRET "}"
#define FILE_WITH(members) "{\"entity\": 1, \"keys\": [], " members "}"

static struct error err;
static struct trust trust;

static const char sample[] =
    "{\"entity\": 1, \"keys\": [\n"
    "{\"pkid\": 0, \"state\": \"current\", \"sai\": 3, \"nsuc\": 65535, \"public_pem\": " ED25519
    ", \"rel8_public_pem\": " P224 "},\n"
    "{\"pkid\": 255, \"state\": \"revoked\", \"sai\": 3, \"nsuc\": 0, \"entity\": 9, "
    "\"public_pem\": " ED25519 "},\n"
    "{\"pkid\": 3, \"state\": \"next\", \"sai\": 5, \"nsuc\": 4, \"certificate\": " CERTIFICATE
    "}],"
    "\"cas\": [{\"ca_id\": 5, \"update_ca\": true, \"public_pem\": " P224 "}],"
    "\"quick_tags\": [{\"epoch\": 2, \"secret\": " SECRET "}],"
    "\"ca_update_id\": 900, \"counter_update_id\": 901, \"time_update_id\": 902,"
    "\"companion_id\": 903, \"ca_sequence\": 4294967295, \"time_sequence\": 6}";

static void assert_is_sample(void)
{
    json_t *expected = json_loads(sample, 0, NULL);
    json_t *written = trust_to_json(&trust);

    ck_assert(json_equal(written, expected));
    json_decref(written);
    json_decref(expected);
    trust_free(&trust);
}

/* Loads the sample with other members in its second key. */
static bool load_changed(const char *members)
{
    json_t *file = json_loads(sample, 0, NULL);
    char *text = xasprintf("{%s}", members);

    ck_assert_int_eq(json_object_update_new(json_array_get(json_object_get(file, "keys"), 1),
                                            json_loads(text, 0, NULL)),
                     0);
    ck_assert_int_eq(json_dump_file(file, "trust.json", 0), 0);
    json_decref(file);
    free(text);
    return trust_load("trust.json", &trust, &err);
}

START_TEST(file_is_read_and_written_back)
{
    write_file("trust.json", sample);
    assert_ok(trust_load("trust.json", &trust, &err));
    ck_assert_uint_eq(trust.key_count, 3);

    const struct trusted_key *keys = trust.keys;

    ck_assert(keys[0].entity == 1 && keys[0].pkid == 0 && keys[0].nsuc == 65535);
    ck_assert(keys[0].state == KEY_CURRENT && keys[0].sai == SAI_ED25519 &&
              keys[0].rel8_public_key);
    ck_assert(keys[1].entity == 9 && keys[1].state == KEY_REVOKED && !keys[1].rel8_public_key);
    ck_assert(keys[2].sai == SAI_ECQV_COUNTER && keys[2].certificate.ca_id == 5);
    ck_assert(trust.ca_count == 1 && trust.cas[0].id == 5 && trust.cas[0].is_update_ca);
    ck_assert(trust.secret_count == 1 && trust.secrets[0].epoch == 2);
    ck_assert(trust.service_ids.ca_update == 900 && trust.service_ids.companion == 903);
    assert_is_sample();
}
END_TEST

START_TEST(file_reads_the_same_as_other_tools_write_it)
{
    char *marked = xasprintf("\xef\xbb\xbf%s\r\n", sample);

    write_file("trust.json", marked);
    assert_ok(trust_load("trust.json", &trust, &err));
    assert_is_sample();
    assert_ok(load_changed(
        "\"state\": \"Revoked\", \"pkid\": 255.0, \"rel8_public_pem\": null, \"note\": 1"));
    assert_is_sample();
    free(marked);
}
END_TEST

static const char *const wrong_keys[][2] = {
    {"\"pkid\": 0", "PKID 0 is there twice"},
    {"\"pkid\": 256", "\"pkid\" must be a whole number from 0 to 255"},
    {"\"nsuc\": -1", "\"nsuc\" must be a whole number from 0 to 65535"},
    {"\"nsuc\": 1.5", "\"nsuc\" must be"},
    {"\"nsuc\": null", "\"nsuc\" must be"},
    {"\"entity\": \"9\"", "\"entity\" must be"},
    {"\"state\": \"lost\"", "\"state\" must be next, current"},
    {"\"sai\": 1", "\"sai\" is 1, but the key is ed25519 (3)"},
    {"\"public_pem\": 7", "\"public_pem\" must be a string"},
    {"\"public_pem\": \"\"", "\"public_pem\": this is not a PUBLIC KEY"},
    {"\"public_pem\": " P224, "\"public_pem\" must be a key for ecdsa-p256"},
    {"\"rel8_public_pem\": " ED25519, "\"rel8_public_pem\" must be a key on P-224"},
    {"\"rel8_public_pem\": " OFF_THE_CURVE, "damaged"},
    {"\"sai\": 4", "\"certificate\" must be 62 hex digits"},
    {"\"sai\": 5, \"certificate\": " CERTIFICATE,
     "\"pkid\" is 255, but the certificate is for PKID 3"},
};

START_TEST(wrong_key_is_named_and_nothing_is_loaded)
{
    assert_fails(load_changed(wrong_keys[_i][0]), wrong_keys[_i][1]);
    assert_contains(err.text, "trust.json: key 2: ");
    ck_assert_uint_eq(trust.key_count, 0);
}
END_TEST

static const char *const wrong_files[][2] = {
    {"", "trust.json: line 1: this is not JSON"},
    {"{\n\"entity\": 1,\n}", "line 3"},
    {"{\"entity\": 1, \"keys\": [], \"keys\": []}", "duplicate"},
    {"[]", "no list of \"keys\"; make the file with cbcctl key export"},
    {"{\"keys\": []}", "\"entity\" must be"},
    {"{\"entity\": 1, \"keys\": [3]}", "key 1: \"pkid\""},
    {FILE_WITH("\"cas\": {}"), "\"cas\" must be a list"},
    {FILE_WITH("\"cas\": [" CA("\"ca_id\": 256") "]"), "\"cas\" item 1: \"ca_id\" must be"},
    {FILE_WITH("\"cas\": [" CA("\"ca_id\": 1, \"update_ca\": 1") "]"), "true or false"},
    {FILE_WITH("\"cas\": [{\"ca_id\": 1, \"public_pem\": " ED25519 "}]"), "a key on P-224"},
    {FILE_WITH("\"cas\": [" CA("\"ca_id\": 1") "," CA("\"ca_id\": 1") "]"), "CA-ID 1 is there"},
    {FILE_WITH("\"cas\": [" CA("\"ca_id\": 1") "," CA("\"ca_id\": 2") "]"), "CA 1 has this key"},
    {FILE_WITH("\"quick_tags\": [{\"epoch\": 1, \"secret\": \"00\"}]"), "64 hex digits"},
    {FILE_WITH("\"quick_tags\": [" TAG(1) "," TAG(1) "]"), "item 2: epoch 1 is there"},
    {FILE_WITH("\"quick_tags\": [" TAG(1) "," TAG(2) "," TAG(3) "," TAG(4) "," TAG(5) "]"),
     "4 secrets at most"},
    {FILE_WITH("\"companion_id\": 4352"), "\"companion_id\" is 4352, which is for ETWS"},
};

START_TEST(wrong_file_is_named)
{
    write_file("trust.json", wrong_files[_i][0]);
    assert_fails(trust_load("trust.json", &trust, &err), wrong_files[_i][1]);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, file_is_read_and_written_back);
    tcase_add_test(tests, file_reads_the_same_as_other_tools_write_it);
    tcase_add_loop_test(tests, wrong_key_is_named_and_nothing_is_loaded, 0, ARRAY_LEN(wrong_keys));
    tcase_add_loop_test(tests, wrong_file_is_named, 0, ARRAY_LEN(wrong_files));
}
