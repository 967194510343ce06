/* Keys in PEM, for the key files and the trust file. Nothing here ever asks for a passphrase. */
#ifndef SIGNER_PEM_H
#define SIGNER_PEM_H

#include <openssl/types.h>

#include "base/error.h"

#define PEM_MAX_OCTETS 32768

/* Both check the key, and give it one spelling: a named curve and an uncompressed point. */
EVP_PKEY *pem_load_private(const char *path, struct error *err);
EVP_PKEY *pem_parse_public(const char *pem, struct error *err);

/* A new file that only its owner can read. */
bool pem_create_private(const char *path, const EVP_PKEY *key, struct error *err);

/* The caller frees it. */
char *pem_of_public(const EVP_PKEY *key);

/* Says "`what`: OpenSSL's reason", and empties this thread's queue of OpenSSL errors. */
void error_from_openssl(struct error *err, const char *what);
#define fail_openssl(err, what) (error_from_openssl(err, what), false)

#endif
