#include "cbcctl/certificate.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "signer/pem.h"

#define VALID_DAYS 3653
#define SERIAL_BITS 127

struct identity {
    X509 *certificate;
    EVP_PKEY *key;
};

static const struct {
    int nid;
    const char *by_role[CERTIFICATE_CBE + 1];
} extensions[] = {
    {NID_basic_constraints,
     {"critical,CA:TRUE,pathlen:0", "critical,CA:FALSE", "critical,CA:FALSE"}},
    {NID_key_usage,
     {"critical,keyCertSign,cRLSign", "critical,digitalSignature", "critical,digitalSignature"}},
    {NID_ext_key_usage, {NULL, "serverAuth", "clientAuth"}},
    {NID_subject_alt_name, {NULL, "IP:127.0.0.1,IP:::1,DNS:localhost", NULL}},
    {NID_subject_key_identifier, {"hash", "hash", "hash"}},
    {NID_authority_key_identifier, {NULL, "keyid", "keyid"}},
};

static void identity_free(struct identity *identity)
{
    X509_free(identity->certificate);
    EVP_PKEY_free(identity->key);
}

static bool load_issuer(const struct certificate_files *files, struct identity *issuer,
                        struct error *err)
{
    issuer->key = pem_load_private(files->key, err);
    if (!issuer->key)
        return false;

    BIO *file = BIO_new_file(files->certificate, "r");

    issuer->certificate = file ? PEM_read_bio_X509(file, NULL, NULL, NULL) : NULL;
    BIO_free(file);
    if (issuer->certificate && X509_check_private_key(issuer->certificate, issuer->key))
        return true;
    return unusable(err, "%s and %s must be the CA's certificate and its key, in PEM",
                    files->certificate, files->key);
}

static bool set_random_serial(X509 *certificate)
{
    BIGNUM *serial = BN_new();
    bool ok = serial && BN_rand(serial, SERIAL_BITS, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY) &&
              BN_to_ASN1_INTEGER(serial, X509_get_serialNumber(certificate));

    BN_free(serial);
    return ok;
}

static bool add_extensions(X509 *certificate, enum certificate_role role, X509 *issuer)
{
    X509V3_CTX context = {0};
    bool ok = true;

    X509V3_set_ctx(&context, issuer, certificate, NULL, NULL, 0);
    for (size_t i = 0; ok && i < ARRAY_LEN(extensions); i++) {
        const char *value = extensions[i].by_role[role];

        if (!value)
            continue;

        X509_EXTENSION *extension = X509V3_EXT_nconf_nid(NULL, &context, extensions[i].nid, value);

        ok = extension && X509_add_ext(certificate, extension, -1);
        X509_EXTENSION_free(extension);
    }
    return ok;
}

/* Valid from the day before, for a CBE whose clock is behind. */
static bool issue(struct identity *subject, enum certificate_role role, const char *name,
                  const struct identity *issuer, time_t now)
{
    X509 *certificate = subject->certificate = X509_new();

    subject->key = EVP_EC_gen("P-256");
    return certificate && subject->key && X509_set_version(certificate, X509_VERSION_3) &&
           set_random_serial(certificate) && X509_set_pubkey(certificate, subject->key) &&
           X509_NAME_add_entry_by_NID(X509_get_subject_name(certificate), NID_commonName,
                                      MBSTRING_UTF8, (const unsigned char *)name, -1, -1, 0) &&
           X509_set_issuer_name(certificate, X509_get_subject_name(issuer->certificate)) &&
           X509_time_adj_ex(X509_getm_notBefore(certificate), -1, 0, &now) &&
           X509_time_adj_ex(X509_getm_notAfter(certificate), VALID_DAYS, 0, &now) &&
           add_extensions(certificate, role, issuer->certificate) &&
           X509_sign(certificate, issuer->key, EVP_sha256());
}

static bool save_certificate(const X509 *certificate, const char *path, struct error *err)
{
    BIO *pem = BIO_new(BIO_s_mem());
    char *text = NULL;
    long len = pem && PEM_write_bio_X509(pem, certificate) ? BIO_get_mem_data(pem, &text) : 0;
    bool ok = len ? file_create(path, 0644, text, (size_t)len, err) : fail_openssl(err, path);

    BIO_free(pem);
    return ok;
}

static bool save(const struct identity *identity, const struct certificate_files *files,
                 struct error *err)
{
    if (!pem_create_private(files->key, identity->key, err))
        return false;
    if (save_certificate(identity->certificate, files->certificate, err))
        return true;
    unlink(files->key);
    return false;
}

bool certificate_create(enum certificate_role role, const char *name,
                        const struct certificate_files *files,
                        const struct certificate_files *issuer, int64_t now, struct error *err)
{
    struct identity ca = {0};
    struct identity subject = {0};
    bool ok = !issuer || load_issuer(issuer, &ca, err);

    if (ok && !issue(&subject, role, name, issuer ? &ca : &subject, (time_t)now))
        ok = fail_openssl(err, files->certificate);
    ok = ok && save(&subject, files, err);
    ERR_clear_error();
    identity_free(&subject);
    identity_free(&ca);
    return ok;
}
