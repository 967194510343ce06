#include <openssl/core_names.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "base/text.h"
#include "signer/pem.h"
#include "tests/signer/fixture.h"

static struct error err;

/* Makes main.pem and rel8.pem, and returns the first as OpenSSL has it. */
static EVP_PKEY *generate(void)
{
    assert_ok(signing_key_generate(SAI_ECDSA_P256, "main.pem", "rel8.pem", &err));

    EVP_PKEY *key = pem_load_private("main.pem", &err);

    assert_ok(key);
    return key;
}

static FILE *open_other(void)
{
    FILE *file = fopen("other.pem", "w");

    ck_assert(file && chmod("other.pem", 0600) == 0);
    return file;
}

/* Writes other.pem in the older of OpenSSL's two forms. */
static void save_traditional(const EVP_PKEY *key, const EVP_CIPHER *cipher)
{
    BIO *bio = BIO_new_fp(open_other(), BIO_CLOSE);

    ck_assert(PEM_write_bio_Parameters(bio, key));
    ck_assert(PEM_write_bio_PrivateKey_traditional(bio, key, cipher, (const uint8_t *)"secret", 6,
                                                   NULL, NULL));
    BIO_free(bio);
}

static void save_pkcs8(const EVP_PKEY *key, const EVP_CIPHER *cipher)
{
    FILE *file = open_other();

    ck_assert(PEM_write_PrivateKey(file, key, cipher, cipher ? (const uint8_t *)"secret" : NULL, 6,
                                   NULL, NULL));
    fclose(file);
}

static void assert_refused(const char *path, const char *rel8_path, const char *reason)
{
    assert_fails(signing_key_load(path, rel8_path, &err), reason);
    ck_assert_uint_eq(ERR_peek_error(), 0);
}

START_TEST(algorithms_go_by_name)
{
    enum sai sai;

    assert_ok(sai_parse("Ed25519", &sai, &err));
    ck_assert_int_eq(sai, 3);
    assert_ok(sai_parse("dsa-3072", &sai, &err));
    ck_assert_int_eq(sai, 2);
    assert_fails(sai_parse("rsa", &sai, &err), "\"rsa\"; use ecdsa-p256, dsa-3072 or ed25519");
}
END_TEST

START_TEST(generating_overwrites_nothing_and_leaves_no_half)
{
    struct buf text = {0};

    write_file("taken", "mine");
    assert_fails(signing_key_generate(SAI_ED25519, "taken", "new", &err), "taken: cannot create");
    assert_fails(signing_key_generate(SAI_ED25519, "new", "taken", &err), "taken: cannot create");
    ck_assert_int_ne(access("new", F_OK), 0);
    assert_ok(file_read("taken", 10, &text, &err));
    ck_assert_str_eq((char *)text.data, "mine");
    buf_free(&text);
}
END_TEST

static void assert_fingerprint(const char *path, const char *expected)
{
    struct signing_key *key = signing_key_load(path, "rel8.pem", &err);

    assert_ok(key);
    ck_assert_str_eq(signing_key_fingerprint(key), expected);
    signing_key_free(key);
}

/* Writes main.pem to other.pem as a Windows shell would: UTF-16 with a mark, and CRLF. */
static void save_utf16(void)
{
    struct buf pem = {0};
    FILE *file = open_other();

    assert_ok(file_read("main.pem", PEM_MAX_OCTETS, &pem, &err));
    fputs("\xff\xfe", file);
    for (size_t i = 0; i < pem.len; i++) {
        if (pem.data[i] == '\n')
            fprintf(file, "\r%c", 0);
        fprintf(file, "%c%c", pem.data[i], 0);
    }
    fclose(file);
    buf_free(&pem);
}

START_TEST(fingerprint_is_the_same_however_the_key_is_spelt)
{
    EVP_PKEY *key = generate();
    uint8_t der[91];
    uint8_t hash[SHA256_DIGEST_LENGTH];

    ck_assert_int_eq(i2d_PUBKEY(key, &(uint8_t *){der}), sizeof(der));

    char *expected = text_of_octets(SHA256(der, sizeof(der), hash), sizeof(hash));

    assert_fingerprint("main.pem", expected);
    save_utf16();
    assert_fingerprint("other.pem", expected);
    save_traditional(key, NULL);
    assert_fingerprint("other.pem", expected);
    ck_assert(EVP_PKEY_set_utf8_string_param(key, OSSL_PKEY_PARAM_EC_POINT_CONVERSION_FORMAT,
                                             "compressed"));
    save_pkcs8(key, NULL);
    assert_fingerprint("other.pem", expected);
    ck_assert(EVP_PKEY_set_utf8_string_param(key, OSSL_PKEY_PARAM_EC_ENCODING, "explicit"));
    save_pkcs8(key, NULL);
    assert_fingerprint("other.pem", expected);
    free(expected);
    EVP_PKEY_free(key);
}
END_TEST

START_TEST(passphrase_is_refused_and_not_asked_for)
{
    EVP_PKEY *key = generate();

    save_pkcs8(key, EVP_aes_128_cbc());
    assert_refused("other.pem", "rel8.pem", "other.pem: the key has a passphrase");
    save_traditional(key, EVP_aes_128_cbc());
    assert_refused("main.pem", "other.pem", "other.pem: the key has a passphrase");
    EVP_PKEY_free(key);
}
END_TEST

START_TEST(key_of_another_kind_is_named)
{
    EVP_PKEY *other = EVP_PKEY_Q_keygen(NULL, NULL, "EC", "secp256k1");

    EVP_PKEY_free(generate());
    assert_refused("rel8.pem", "main.pem",
                   "rel8.pem is on P-224, so it needs a certificate: main.pem: line 1");
    assert_refused("main.pem", "main.pem", "it must be EC on P-224");
    save_pkcs8(other, NULL);
    assert_refused("other.pem", "rel8.pem", "secp256k1 of 256 bits; it must be ecdsa-p256");
    EVP_PKEY_free(other);
    other = EVP_PKEY_Q_keygen(NULL, NULL, "X25519");
    save_pkcs8(other, NULL);
    assert_refused("other.pem", "rel8.pem", "this key is X25519 of");
    EVP_PKEY_free(other);
}
END_TEST

START_TEST(file_that_is_open_missing_or_no_key_is_named)
{
    EVP_PKEY *key = generate();
    FILE *file = open_other();

    assert_refused("other.pem", "rel8.pem", "other.pem: this is not a private key");
    ck_assert(PEM_write_PUBKEY(file, key) && fclose(file) == 0);
    assert_refused("other.pem", "rel8.pem", "other.pem: this is not a private key");
    assert_refused("main.pem", "absent.pem", "absent.pem: cannot open");
    ck_assert_int_eq(chmod("rel8.pem", 0640), 0);
    assert_refused("main.pem", "rel8.pem", "rel8.pem: others can read");
    EVP_PKEY_free(key);
}
END_TEST

/* It would sign, and nothing would verify under the public key that is published. */
START_TEST(secret_that_does_not_match_its_public_key_is_refused)
{
    EVP_PKEY *key = generate();
    FILE *file = open_other();
    uint8_t *der = NULL;
    int len = i2d_PrivateKey(key, &der);

    der[20] ^= 1; /* the secret is octets 7 to 38 */
    ck_assert(PEM_write(file, PEM_STRING_ECPRIVATEKEY, "", der, len) && fclose(file) == 0);
    assert_refused("other.pem", "rel8.pem", "other.pem: the key is damaged");
    OPENSSL_free(der);
    EVP_PKEY_free(key);
}
END_TEST

START_TEST(certificate_for_another_key_is_refused)
{
    struct test_ca ca = make_ca(1);

    signing_key_free(make_certified_key(&ca, SAI_ECQV_TIME, 0));
    ck_assert_int_eq(rename("main.pem", "first.pem"), 0);
    signing_key_free(make_certified_key(&ca, SAI_ECQV_TIME, 0));
    assert_refused("first.pem", "certificate.json",
                   "certificate.json: this certificate is not for the key in first.pem");
    EVP_PKEY_free(ca.key);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, algorithms_go_by_name);
    tcase_add_test(tests, generating_overwrites_nothing_and_leaves_no_half);
    tcase_add_test(tests, fingerprint_is_the_same_however_the_key_is_spelt);
    tcase_add_test(tests, passphrase_is_refused_and_not_asked_for);
    tcase_add_test(tests, key_of_another_kind_is_named);
    tcase_add_test(tests, file_that_is_open_missing_or_no_key_is_named);
    tcase_add_test(tests, certificate_for_another_key_is_refused);
    tcase_add_test(tests, secret_that_does_not_match_its_public_key_is_refused);
}
