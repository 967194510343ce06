/* TLS in which both ends show a certificate, on octets that the caller carries. */
#ifndef NET_MUTUAL_TLS_H
#define NET_MUTUAL_TLS_H

#include <openssl/types.h>

#include "base/buf.h"
#include "net/address.h"

/* Paths of PEM files. */
struct tls_files {
    char *certificate; /* with any intermediate ones after it */
    char *private_key;
    char *ca; /* that the other end's certificate must come from */
};

/* At least one. The caller frees them with sk_X509_pop_free. */
struct stack_st_X509 *mtls_read_certificates(const char *path, struct error *err);

/* For either end. Its handshakes succeed only with a certificate from the CA. */
SSL_CTX *mtls_context(const struct tls_files *files, struct error *err);

/*
 * A session for HTTP/2. Its handshake takes any certificate, because one port may
 * serve several CAs: nothing may be sent or believed before mtls_verify has passed.
 */
SSL *mtls_begin(SSL_CTX *context, bool is_server, const char *server_name);
/* Takes octets from the other end, and appends what they decrypt to. */
bool mtls_receive(SSL *ssl, const uint8_t *data, size_t len, struct buf *plain, struct error *err);
/* Appends the octets for the other end: those of the handshake, and those that hold `plain`. */
void mtls_send(SSL *ssl, const struct buf *plain, struct buf *out);

/*
 * Whether the other end's certificate comes from that context's CA, and is for the DNS `name`, or
 * with NULL for one of the addresses.
 */
bool mtls_verify(const SSL *ssl, SSL_CTX *context, const char *name,
                 const struct address_list *addresses, struct error *err);

#endif
