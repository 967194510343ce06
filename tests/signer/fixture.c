#include "tests/signer/fixture.h"

#include <openssl/evp.h>
#include <unistd.h>

#include "signer/ca_files.h"
#include "signer/p224.h"
#include "signer/pem.h"

static struct error err;

static EVP_PKEY *generate_p224(uint8_t point[POINT_OCTETS])
{
    EVP_PKEY *key = EVP_PKEY_Q_keygen(NULL, NULL, "EC", "P-224");

    ck_assert(key && p224_point_of_key(key, point));
    return key;
}

struct test_ca make_ca(uint8_t id)
{
    struct test_ca ca = {.public.id = id};

    ca.key = generate_p224(ca.public.public_key);
    return ca;
}

static struct signing_key *load(const char *second_path)
{
    struct signing_key *key = signing_key_load("main.pem", second_path, &err);

    assert_ok(key);
    return key;
}

struct signing_key *make_key(enum sai sai)
{
    unlink("main.pem");
    unlink("companion.pem");
    assert_ok(signing_key_generate(sai, "main.pem", "companion.pem", &err));
    return load("companion.pem");
}

struct signing_key *make_certified_key(const struct test_ca *ca, enum sai sai, uint8_t pkid)
{
    uint8_t request[POINT_OCTETS];
    EVP_PKEY *secret = generate_p224(request);
    struct ecqv_reply reply;
    uint16_t fields = 0;

    ck_assert(ecqv_fields(sai, LAST_VALID, pkid, &fields));
    ck_assert(ecqv_issue(ca->key, ca->public.id, request, fields, NULL, &reply));

    const struct certificate_file file = {ecqv_certificate_of(sai, reply.certificate), ca->public};
    EVP_PKEY *key = ecqv_accept(secret, ca->public.public_key, &reply);

    ck_assert(key);
    unlink("main.pem");
    unlink("certificate.json");
    assert_ok(pem_create_private("main.pem", key, &err));
    assert_ok(certificate_file_write("certificate.json", &file, &err));
    EVP_PKEY_free(key);
    EVP_PKEY_free(secret);
    return load("certificate.json");
}

void trust_key(struct trust *trust, const struct signing_key *key, const struct sign_terms *terms)
{
    const struct trust_entry entry = {
        .entity = terms->entity,
        .pkid = terms->pkid,
        .nsuc = terms->nsuc,
        .state = KEY_CURRENT,
        .public_pem = signing_key_public_pem(key),
        .rel8_public_pem = signing_key_rel8_public_pem(key),
        .certificate = signing_key_certificate(key),
    };

    assert_ok(trust_add(trust, &entry, &err));
}

struct buf extended_ie_of(const struct signature *signature)
{
    struct buf extended = {0};

    buf_add(&extended, signature->primary.octets, signature->primary.len);
    buf_add(&extended, signature->content.octets, signature->content.len);
    return extended;
}
