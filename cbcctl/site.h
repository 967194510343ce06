/* Makes the files of a working site, bound to loopback. */
#ifndef CBCCTL_SITE_H
#define CBCCTL_SITE_H

#include "cbcd/config/config.h"
#include "signer/key.h"

struct site_options {
    const char *dir; /* made if it is missing */
    enum sai sai;
    uint16_t port;     /* of the CBEs; 0 for the sample's */
    const char *store; /* a URI, or a path as seen from `dir`; NULL for the sample's */
    bool amf;          /* with an AMF and its NR cells as well */
    /* Adds the store and trust.json. If it fails, the whole site is removed. May be NULL. */
    bool (*finish)(const char *config_path, const char *trust_path, struct error *err);
};

/* Overwrites nothing, and after a failure leaves nothing. */
bool site_create(const struct site_options *options, struct error *err);

#endif
