/* Keys in PEM, for the key files and the trust file. Nothing here ever asks for a passphrase. */
#ifndef SIGNER_PEM_H
#define SIGNER_PEM_H

#include <openssl/types.h>

#include "base/buf.h"

#define PEM_MAX_OCTETS 32768

/*
 * A file of text that only its owner can read, with LF line ends and a NUL after it. No other copy
 * is left in memory. The caller frees it either way, which wipes it.
 */
bool secret_file_read(const char *path, struct buf *text, struct error *err);
void secret_file_free(struct buf *text);

/* Both check the key, and give it one spelling: a named curve and an uncompressed point. */
EVP_PKEY *pem_load_private(const char *path, struct error *err);
EVP_PKEY *pem_parse_public(const char *pem, struct error *err);

/* As pem_load_private, and refuses a key that is not on P-224. */
EVP_PKEY *pem_load_p224(const char *path, struct error *err);

/* A new file that only its owner can read. */
bool pem_create_private(const char *path, const EVP_PKEY *key, struct error *err);

/* The caller frees it. */
char *pem_of_public(const EVP_PKEY *key);

/* Says "`what`: OpenSSL's reason", and empties this thread's queue of OpenSSL errors. */
void error_from_openssl(struct error *err, const char *what);
#define fail_openssl(err, what) (error_from_openssl(err, what), false)

/* Says what the key at `place` is, and that it must be `wanted`. */
void error_wrong_kind(struct error *err, const char *place, const EVP_PKEY *key,
                      const char *wanted);
#define fail_wrong_kind(err, ...) (error_wrong_kind(err, __VA_ARGS__), false)

#endif
