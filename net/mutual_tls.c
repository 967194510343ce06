#include "net/mutual_tls.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/log.h"
#include "signer/pem.h"

#define MAX_PEM_OCTETS (1024 * 1024)
#define RECORD_OCTETS 16384

/* For TLS 1.2: forward secrecy and authenticated encryption, as TLS 1.3 always has. */
#define CIPHERS "ECDHE+AESGCM:ECDHE+CHACHA20"

typedef STACK_OF(X509) certificates;

static const uint8_t alpn_h2[] = {2, 'h', '2'};

certificates *mtls_read_certificates(const char *path, struct error *err)
{
    struct buf text = {0};

    if (!file_read_text(path, MAX_PEM_OCTETS, &text, err)) {
        if (err->kind == ERROR_MALFORMED)
            error_set(err, ERROR_MALFORMED, "%s: this is not PEM; convert it with openssl", path);
        buf_free(&text);
        return NULL;
    }

    BIO *bio = BIO_new_mem_buf(text.data, (int)text.len);
    certificates *all = sk_X509_new_null();

    for (X509 *next; (next = PEM_read_bio_X509(bio, NULL, NULL, NULL));)
        sk_X509_push(all, next);
    BIO_free(bio);
    buf_free(&text);
    if (sk_X509_num(all) > 0 && ERR_GET_REASON(ERR_peek_last_error()) == PEM_R_NO_START_LINE)
        return all;
    error_set(err, ERROR_MALFORMED, "%s: %s; it must hold certificates in PEM", path,
              sk_X509_num(all) > 0 ? "part of it is damaged" : "no certificate can be read");
    sk_X509_pop_free(all, X509_free);
    return NULL;
}

static bool use_identity(SSL_CTX *context, const struct tls_files *files, certificates *chain,
                         EVP_PKEY *key, struct error *err)
{
    const char *path = files->certificate;
    X509 *own = sk_X509_shift(chain);
    bool ok = true;

    if (X509_check_private_key(own, key) != 1)
        ok = unusable(err, "%s is not the key of %s; name a pair that belongs together",
                      files->private_key, path);
    else if (SSL_CTX_use_cert_and_key(context, own, key, chain, 1) != 1)
        ok = fail_openssl(err, path);
    else if (X509_cmp_current_time(X509_get0_notAfter(own)) < 0)
        log_warning("%s has expired, so the other end will refuse to connect; renew it", path);
    X509_free(own);
    return ok;
}

static bool load_identity(SSL_CTX *context, const struct tls_files *files, struct error *err)
{
    certificates *chain = mtls_read_certificates(files->certificate, err);
    EVP_PKEY *key = chain ? pem_load_private(files->private_key, err) : NULL;
    bool ok = key && use_identity(context, files, chain, key, err);

    EVP_PKEY_free(key);
    sk_X509_pop_free(chain, X509_free);
    return ok;
}

static bool load_ca(SSL_CTX *context, const char *path, struct error *err)
{
    certificates *cas = mtls_read_certificates(path, err);
    X509_STORE *store = SSL_CTX_get_cert_store(context);
    bool ok = cas;

    X509_STORE_set_flags(store, X509_V_FLAG_PARTIAL_CHAIN); /* the CA need not be a root */
    for (int i = 0; ok && i < sk_X509_num(cas); i++)
        ok = (X509_STORE_add_cert(store, sk_X509_value(cas, i)) &&
              SSL_CTX_add_client_CA(context, sk_X509_value(cas, i))) ||
             fail_openssl(err, path);
    sk_X509_pop_free(cas, X509_free);
    return ok;
}

static bool set_policy(SSL_CTX *context, struct error *err)
{
    if (!context || !SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION) ||
        !SSL_CTX_set_cipher_list(context, CIPHERS))
        return fail_openssl(err, "cannot set up TLS");
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
    SSL_CTX_set_mode(context, SSL_MODE_NO_AUTO_CHAIN | SSL_MODE_RELEASE_BUFFERS);

    /* No resumption and no renegotiation: each connection proves one certificate, once. */
    SSL_CTX_set_options(context, SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION);
    SSL_CTX_set_num_tickets(context, 0);
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    return true;
}

SSL_CTX *mtls_context(const struct tls_files *files, struct error *err)
{
    SSL_CTX *context = SSL_CTX_new(TLS_method());
    bool ok = set_policy(context, err) && load_identity(context, files, err) &&
              load_ca(context, files->ca, err);

    ERR_clear_error();
    if (ok)
        return context;
    SSL_CTX_free(context);
    return NULL;
}

static int choose_h2(SSL *ssl, const uint8_t **chosen, uint8_t *chosen_len, const uint8_t *offered,
                     unsigned offered_len, void *unused)
{
    (void)ssl, (void)unused;
    for (unsigned at = 0; at + sizeof(alpn_h2) <= offered_len; at += 1U + offered[at]) {
        if (memcmp(offered + at, alpn_h2, sizeof(alpn_h2)) == 0) {
            *chosen = offered + at + 1;
            *chosen_len = offered[at];
            return SSL_TLSEXT_ERR_OK;
        }
    }
    return SSL_TLSEXT_ERR_ALERT_FATAL;
}

static int leave_to_mtls_verify(int verdict, X509_STORE_CTX *check)
{
    (void)verdict, (void)check;
    return 1;
}

SSL *mtls_begin(SSL_CTX *context, bool is_server, const char *server_name)
{
    SSL_CTX_set_alpn_select_cb(context, choose_h2, NULL);

    SSL *ssl = SSL_new(context);

    if (!ssl)
        abort(); /* out of memory */
    SSL_set_bio(ssl, BIO_new(BIO_s_mem()), BIO_new(BIO_s_mem()));
    SSL_set_verify(ssl, SSL_get_verify_mode(ssl), leave_to_mtls_verify);
    if (is_server) {
        SSL_set_client_CA_list(ssl, sk_X509_NAME_new_null());
        SSL_set_accept_state(ssl);
        return ssl;
    }
    SSL_set_alpn_protos(ssl, alpn_h2, sizeof(alpn_h2));
    if (server_name)
        SSL_set_tlsext_host_name(ssl, server_name);
    SSL_set_connect_state(ssl);
    SSL_do_handshake(ssl);
    return ssl;
}

bool mtls_receive(SSL *ssl, const uint8_t *data, size_t len, struct buf *plain, struct error *err)
{
    uint8_t record[RECORD_OCTETS];
    int got = 0;

    /* OpenSSL reads nothing after a close_notify, so these octets would pile up. */
    if (SSL_get_shutdown(ssl) & SSL_RECEIVED_SHUTDOWN)
        return fail(err, "the other end has closed TLS, and goes on sending");
    ERR_clear_error();
    BIO_write(SSL_get_rbio(ssl), data, (int)len);
    while ((got = SSL_read(ssl, record, sizeof(record))) > 0)
        buf_add(plain, record, (size_t)got);

    int why = SSL_get_error(ssl, got);

    return why == SSL_ERROR_WANT_READ || why == SSL_ERROR_ZERO_RETURN ||
           fail_openssl(err, "TLS has failed");
}

void mtls_send(SSL *ssl, const struct buf *plain, struct buf *out)
{
    if (plain->len && SSL_write(ssl, plain->data, (int)plain->len) <= 0)
        ERR_clear_error(); /* the session has failed, which mtls_receive has told */

    size_t len = BIO_ctrl_pending(SSL_get_wbio(ssl));

    if (len)
        BIO_read(SSL_get_wbio(ssl), buf_extend(out, len), (int)len);
}

static bool comes_from_ca(const SSL *ssl, SSL_CTX *context, struct error *err)
{
    X509_STORE_CTX *check = X509_STORE_CTX_new();
    bool ok = check &&
              X509_STORE_CTX_init(check, SSL_CTX_get_cert_store(context),
                                  SSL_get0_peer_certificate(ssl), SSL_get_peer_cert_chain(ssl)) &&
              X509_STORE_CTX_set_default(check, SSL_is_server(ssl) ? "ssl_client" : "ssl_server") &&
              X509_verify_cert(check) == 1;

    if (!ok)
        error_set(err, ERROR_FORBIDDEN, "its certificate is refused (%s); it needs one from tls.ca",
                  X509_verify_cert_error_string(check ? X509_STORE_CTX_get_error(check)
                                                      : X509_V_ERR_OUT_OF_MEM));
    X509_STORE_CTX_free(check);
    ERR_clear_error();
    return ok;
}

static bool is_for_address(X509 *certificate, const struct address *address)
{
    bool v4 = address->any.sa_family == AF_INET;

    return X509_check_ip(certificate,
                         v4 ? (const uint8_t *)&address->v4.sin_addr
                            : address->v6.sin6_addr.s6_addr,
                         v4 ? sizeof(struct in_addr) : sizeof(struct in6_addr), 0) == 1;
}

bool mtls_verify(const SSL *ssl, SSL_CTX *context, const char *name,
                 const struct address_list *addresses, struct error *err)
{
    X509 *certificate = SSL_get0_peer_certificate(ssl);

    if (!comes_from_ca(ssl, context, err))
        return false;
    if (name)
        return X509_check_host(certificate, name, 0, 0, NULL) == 1 ||
               forbidden(err, "its certificate is not for %s", name);
    for (size_t i = 0; i < addresses->count; i++)
        if (is_for_address(certificate, &addresses->items[i]))
            return true;
    return fail_as(
        err, ERROR_FORBIDDEN,
        "its certificate is not for the peer's address; give the name that it has as tls.name");
}
