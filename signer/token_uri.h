/* A PKCS#11 URI (RFC 7512), taken apart so that its PIN goes nowhere but to the token. */
#ifndef SIGNER_TOKEN_URI_H
#define SIGNER_TOKEN_URI_H

#include "base/error.h"

struct token_uri {
    char *object; /* the URI with only what names the key; fit for errors and logs */
    char *module; /* NULL: those that p11-kit knows */
    char *pin;
};

/* Also true for a mistyped one with a PIN, which an error about a missing file would quote. */
bool is_token_uri(const char *text);

/* Reads the file of a pin-source too. After false there is nothing to free. */
bool token_uri_read(const char *text, struct token_uri *uri, struct error *err);
void token_uri_free(struct token_uri *uri);

#endif
