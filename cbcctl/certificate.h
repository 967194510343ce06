/* The TLS certificates of a lab site: P-256, valid for ten years. */
#ifndef CBCCTL_CERTIFICATE_H
#define CBCCTL_CERTIFICATE_H

#include <stdint.h>

#include "base/error.h"

enum certificate_role {
    CERTIFICATE_CA,
    CERTIFICATE_SERVER, /* for 127.0.0.1, ::1 and localhost */
    CERTIFICATE_CBE,
};

struct certificate_files {
    const char *certificate;
    const char *key;
};

/*
 * Writes a new key, which only its owner can read, and its certificate: both or neither.
 * Overwrites nothing. `issuer` is NULL for a CA, which signs for itself.
 */
bool certificate_create(enum certificate_role role, const char *name,
                        const struct certificate_files *files,
                        const struct certificate_files *issuer, int64_t now, struct error *err);

#endif
