/* Inside signer/: what a signing key holds. It is constant once loaded, so threads can share it. */
#ifndef SIGNER_KEY_PARTS_H
#define SIGNER_KEY_PARTS_H

#include "signer/ca_files.h"
#include "signer/key.h"
#include "signer/token.h"

struct signing_key {
    enum sai sai;
    struct token_key *token; /* or NULL */
    unsigned timeout_ms;
    EVP_PKEY *main; /* with a token, only the public key */
    EVP_PKEY *rel8;
    struct certificate_file issued; /* under SAI 4 and 5 */
    char *public_pem;
    char *rel8_public_pem;
    char *fingerprint;
};

#endif
