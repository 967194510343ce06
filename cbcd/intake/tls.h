/* The TLS side of the CBEs' door: what cbcd shows, whom it lets in, and who they are. */
#ifndef CBCD_INTAKE_TLS_H
#define CBCD_INTAKE_TLS_H

#include <openssl/ssl.h>

#include "cbcd/config/config.h"

struct tls;

/* `config` must outlive it. A certificate that would fail today only gets a warning in the log. */
struct tls *tls_load(const struct config *config, struct error *err);
/* NULL is allowed. */
void tls_free(struct tls *tls);

/* Its handshakes succeed only with a client certificate from the CA. */
SSL_CTX *tls_context(const struct tls *tls);

/*
 * The client whose very certificate this session has verified, if that would pass a handshake now;
 * else NULL. The answer holds no longer than `until`.
 */
const struct client_config *tls_client(const struct tls *tls, const SSL *ssl, int64_t *until);

/* When that client's certificate expires; with NULL, cbcd's own. */
int64_t tls_expiry(const struct tls *tls, const struct client_config *client);

/* The subject of the session's client certificate, which the caller frees. */
char *tls_subject(const SSL *ssl);

/* Why a handshake failed, and the cure, from OpenSSL's error code or 0. The caller frees it. */
char *tls_failure(const SSL *ssl, unsigned long code);

#endif
