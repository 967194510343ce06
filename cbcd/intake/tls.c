#include "cbcd/intake/tls.h"

#include <openssl/err.h>
#include <stdlib.h>
#include <sys/param.h>
#include <time.h>

#include "base/log.h"
#include "base/mem.h"
#include "net/mutual_tls.h"

struct tls {
    const struct config *config;
    SSL_CTX *context;
    X509 **clients; /* in the order of the configuration */
};

typedef STACK_OF(X509) certificates;

/* Checks it as a handshake would. The caller reads the result, and frees it. */
static X509_STORE_CTX *verify(const struct tls *tls, X509 *certificate, certificates *chain)
{
    X509_STORE_CTX *check = X509_STORE_CTX_new();

    if (!check ||
        !X509_STORE_CTX_init(check, SSL_CTX_get_cert_store(tls->context), certificate, chain) ||
        !X509_STORE_CTX_set_default(check, "ssl_client"))
        abort();             /* only for lack of memory; see base/mem.h */
    X509_verify_cert(check); /* which leaves an error there whenever it does not pass */
    ERR_clear_error();
    return check;
}

/* One CBE's bad certificate must not stop the others' warnings, so it is no error. */
static void warn_if_refused(const struct tls *tls, const struct client_config *client,
                            certificates *chain)
{
    X509_STORE_CTX *check = verify(tls, sk_X509_value(chain, 0), chain);

    if (X509_STORE_CTX_get_error(check) != X509_V_OK)
        log_warning("CBE %s may be unable to connect: %s does not pass against %s: %s",
                    client->name, client->certificate, tls->config->cbe.ca,
                    X509_verify_cert_error_string(X509_STORE_CTX_get_error(check)));
    X509_STORE_CTX_free(check);
}

static const struct client_config *find_client(const struct tls *tls, const X509 *certificate)
{
    for (size_t i = 0; i < tls->config->cbe.client_count; i++)
        if (tls->clients[i] && X509_cmp(tls->clients[i], certificate) == 0)
            return &tls->config->cbe.clients[i];
    return NULL;
}

static bool load_client(struct tls *tls, size_t index, struct error *err)
{
    const struct client_config *client = &tls->config->cbe.clients[index];
    certificates *chain = mtls_read_certificates(client->certificate, err);

    if (!chain)
        return false;
    warn_if_refused(tls, client, chain);

    const struct client_config *twin = find_client(tls, sk_X509_value(chain, 0));

    tls->clients[index] = sk_X509_shift(chain);
    sk_X509_pop_free(chain, X509_free);
    return !twin || unusable(err, "%s: CBEs %s and %s have the same certificate; give each its own",
                             client->certificate, twin->name, client->name);
}

struct tls *tls_load(const struct config *config, struct error *err)
{
    struct tls *tls = xcalloc(1, sizeof(*tls));

    tls->config = config;
    tls->clients = xcalloc(config->cbe.client_count, sizeof(X509 *));
    tls->context = mtls_context(
        &(struct tls_files){config->cbe.certificate, config->cbe.private_key, config->cbe.ca}, err);

    bool ok = tls->context;

    for (size_t i = 0; ok && i < config->cbe.client_count; i++)
        ok = load_client(tls, i, err);
    ERR_clear_error();
    if (ok)
        return tls;
    tls_free(tls);
    return NULL;
}

void tls_free(struct tls *tls)
{
    if (!tls)
        return;
    for (size_t i = 0; i < tls->config->cbe.client_count; i++)
        X509_free(tls->clients[i]);
    free(tls->clients);
    SSL_CTX_free(tls->context);
    free(tls);
}

SSL_CTX *tls_context(const struct tls *tls)
{
    return tls->context;
}

static int64_t expiry_of(const X509 *certificate)
{
    struct tm parts;

    return ASN1_TIME_to_tm(X509_get0_notAfter(certificate), &parts) == 1 ? timegm(&parts) : 0;
}

static int64_t first_expiry(const certificates *chain)
{
    int64_t first = INT64_MAX;

    for (int i = 0; i < sk_X509_num(chain); i++)
        first = MIN(first, expiry_of(sk_X509_value(chain, i)));
    return first;
}

const struct client_config *tls_client(const struct tls *tls, const SSL *ssl, int64_t *until)
{
    X509 *certificate = SSL_get0_peer_certificate(ssl);
    const struct client_config *client = certificate ? find_client(tls, certificate) : NULL;

    *until = 0;
    if (!client || SSL_get_verify_result(ssl) != X509_V_OK)
        return NULL;
    if (SSL_get_SSL_CTX(ssl) == tls->context) {
        *until = first_expiry(SSL_get0_verified_chain(ssl));
    } else { /* a reload may have replaced the CA */
        X509_STORE_CTX *check = verify(tls, certificate, SSL_get_peer_cert_chain(ssl));

        if (X509_STORE_CTX_get_error(check) == X509_V_OK)
            *until = first_expiry(X509_STORE_CTX_get0_chain(check));
        X509_STORE_CTX_free(check);
    }
    return time(NULL) < *until ? client : NULL;
}

int64_t tls_expiry(const struct tls *tls, const struct client_config *client)
{
    return expiry_of(client ? tls->clients[client - tls->config->cbe.clients]
                            : SSL_CTX_get0_certificate(tls->context));
}

char *tls_subject(const SSL *ssl)
{
    char subject[256] = "";

    X509_NAME_oneline(X509_get_subject_name(SSL_get0_peer_certificate(ssl)), subject,
                      sizeof(subject));
    return xstrdup(subject);
}

static const struct {
    int reason;
    const char *text;
} failures[] = {
    {SSL_R_UNEXPECTED_EOF_WHILE_READING, "it went away; it may not trust cbe.certificate"},
    {SSL_R_PEER_DID_NOT_RETURN_A_CERTIFICATE, "it sent no client certificate; it needs one"},
    {SSL_R_HTTP_REQUEST, "it spoke plain HTTP; it must use https://"},
    {SSL_R_UNSUPPORTED_PROTOCOL, "its TLS is too old; it needs 1.2 or later"},
    {SSL_R_TLSV1_ALERT_UNKNOWN_CA, "it does not trust cbe.certificate; give it that one's CA"},
};

char *tls_failure(const SSL *ssl, unsigned long code)
{
    const char *reason = ERR_reason_error_string(code);
    long verdict = SSL_get_verify_result(ssl);

    if (verdict != X509_V_OK)
        return xasprintf("its certificate is refused (%s); it needs a valid one from cbe.ca",
                         X509_verify_cert_error_string(verdict));
    for (size_t i = 0; i < ARRAY_LEN(failures); i++)
        if (ERR_GET_REASON(code) == failures[i].reason)
            return xstrdup(failures[i].text);
    return xstrdup(reason ? reason : "it went away");
}
