#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "cbcctl/certificate.h"
#include "cbcctl/site.h"
#include "cbcd/intake/server.h"
#include "tests/support/support.h"

static struct error err;
static struct site_options options = {.dir = "site", .sai = SAI_ECDSA_P256};
static struct config *config;

static void create(void)
{
    char *path = xasprintf("%s/cbcd.conf", options.dir);

    umask(0);
    assert_ok(site_create(&options, &err));
    assert_ok(config = config_load(path, &err));
    free(path);
}

static unsigned mode_of(const char *path)
{
    struct stat status;

    ck_assert_int_eq(stat(path, &status), 0);
    return status.st_mode & 0777;
}

static X509 *read_certificate(const char *path)
{
    BIO *file = BIO_new_file(path, "r");
    X509 *certificate = PEM_read_bio_X509(file, NULL, NULL, NULL);

    ck_assert_ptr_nonnull(certificate);
    BIO_free(file);
    return certificate;
}

static bool is_valid_for(const char *path, const char *purpose)
{
    X509 *certificate = read_certificate(path);
    X509_STORE *store = X509_STORE_new();
    X509_STORE_CTX *check = X509_STORE_CTX_new();

    ck_assert(X509_STORE_load_file(store, "site/tls/ca.pem") &&
              X509_STORE_set_flags(store, X509_V_FLAG_X509_STRICT) &&
              X509_STORE_CTX_init(check, store, certificate, NULL) &&
              X509_STORE_CTX_set_default(check, purpose));

    bool valid = X509_verify_cert(check) == 1;

    X509_STORE_CTX_free(check);
    X509_STORE_free(store);
    X509_free(certificate);
    return valid;
}

START_TEST(the_daemon_can_load_a_new_site)
{
    options = (struct site_options){.dir = "a/b", .sai = SAI_ED25519};
    create();

    const struct key_config *files = &config->signing.keys[0];
    struct signing_key *key = signing_key_load(files->private_key, files->rel8_key, &err);
    struct cbe_server *server = cbe_server_new(config, &err);

    assert_ok(key && server);
    ck_assert_int_eq(signing_key_sai(key), SAI_ED25519);
    ck_assert(address_is_loopback(&config->cbe.listen) &&
              address_port(&config->cbe.listen) == 8443);
    ck_assert_str_eq(config->store, "a/b/cbcd.db");
    ck_assert_uint_eq(config->peer_count, 3);
    for (size_t i = 0; i < config->peer_count; i++)
        ck_assert(address_is_loopback(&config->peers[i].connect.items[0]));
    ck_assert_uint_eq(mode_of(config->cells), 0644);
    ck_assert_uint_eq(mode_of("a/b/keys"), 0700);
    ck_assert_uint_eq(mode_of("a/b/tls/ca.key"), 0600);
    ck_assert_uint_eq(mode_of("a/b/tls/cbe.key"), 0600);
    cbe_server_free(server);
    signing_key_free(key);
}
END_TEST

START_TEST(each_certificate_has_one_purpose)
{
    create();

    X509 *server = read_certificate("site/tls/server.pem");

    ck_assert(is_valid_for("site/tls/server.pem", "ssl_server"));
    ck_assert(is_valid_for("site/tls/cbe.pem", "ssl_client"));
    ck_assert(!is_valid_for("site/tls/cbe.pem", "ssl_server"));
    ck_assert_int_eq(X509_check_ip_asc(server, "127.0.0.1", 0), 1);
    ck_assert_int_eq(X509_check_ip_asc(server, "::1", 0), 1);
    ck_assert_int_eq(X509_check_host(server, "localhost", 0, 0, NULL), 1);
    X509_free(server);
}
END_TEST

START_TEST(a_certificate_comes_with_its_key_or_not_at_all)
{
    const struct certificate_files ca = {"site/tls/ca.pem", "site/tls/ca.key"};
    const struct certificate_files mixed = {"site/tls/ca.pem", "site/tls/cbe.key"};
    const struct certificate_files taken = {"site/tls/cbe.pem", "new.key"};

    create();
    assert_fails(certificate_create(CERTIFICATE_CBE, "new", &taken, &ca, 0, &err), "File exists");
    ck_assert_int_ne(access("new.key", F_OK), 0);
    assert_fails(certificate_create(CERTIFICATE_CBE, "new", &taken, &mixed, 0, &err),
                 "must be the CA's certificate and its key");
}
END_TEST

START_TEST(the_port_and_the_store_can_be_chosen)
{
    options.port = 1234;
    options.store = "postgresql://cbc:\"\\n\n#\xc3\xa9@127.0.0.1:8443/cbcd.db";
    create();
    ck_assert_uint_eq(address_port(&config->cbe.listen), 1234);
    ck_assert_str_eq(config->store, options.store);
    ck_assert_uint_eq(mode_of("site/cbcd.conf"), 0600);
}
END_TEST

static const char *const in_the_way[] = {"site/cbcd.conf", "site/cbcd.db", "site/trust.json",
                                         "site/cells.csv", "site/tls"};

START_TEST(nothing_is_overwritten)
{
    struct buf text = {0};

    ck_assert_int_eq(mkdir("site", 0700), 0);
    write_file(in_the_way[_i], "mine");
    assert_fails(site_create(&options, &err), in_the_way[_i]);
    assert_ok(file_read(in_the_way[_i], 100, &text, &err));
    ck_assert_str_eq((char *)text.data, "mine");
    ck_assert(unlink(in_the_way[_i]) == 0 && rmdir("site") == 0);
    buf_free(&text);
}
END_TEST

static bool finish_badly(const char *config_path, const char *trust_path, struct error *why)
{
    ck_assert_str_eq(config_path, "a/b/cbcd.conf");
    write_file("a/b/other.db", "store");
    write_file(trust_path, "{}");
    return fail(why, "%s: the disk is full", trust_path);
}

START_TEST(a_failure_leaves_nothing)
{
    options.dir = "a/b/";
    options.store = "mysql://127.0.0.1";
    assert_fails(site_create(&options, &err), "postgresql://");
    ck_assert_int_ne(access("a", F_OK), 0);

    options.store = "other.db";
    options.finish = finish_badly;
    ck_assert_int_eq(mkdir("a", 0700), 0);
    assert_fails(site_create(&options, &err), "a/b/trust.json: the disk is full");
    ck_assert_int_eq(rmdir("a"), 0);

    options.dir = "";
    assert_fails(site_create(&options, &err), "is empty");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_daemon_can_load_a_new_site);
    tcase_add_test(tests, each_certificate_has_one_purpose);
    tcase_add_test(tests, a_certificate_comes_with_its_key_or_not_at_all);
    tcase_add_test(tests, the_port_and_the_store_can_be_chosen);
    tcase_add_loop_test(tests, nothing_is_overwritten, 0, ARRAY_LEN(in_the_way));
    tcase_add_test(tests, a_failure_leaves_nothing);
}
