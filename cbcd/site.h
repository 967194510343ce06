/* The configuration with the files that it names. Constant once loaded; a reload makes a new one.
 */
#ifndef CBCD_SITE_H
#define CBCD_SITE_H

#include "cbcd/delivery/areas.h"
#include "cbcd/plan/plan.h"
#include "cbcd/worker.h"
#include "signer/trust.h"

struct site {
    struct config *config;
    struct planner *planner;
    struct area_sizes areas;
    struct trust *signers;   /* for each client: the keys with which it signs, if any */
    unsigned holders;        /* counted on the event loop alone */
    struct worker *freed_by; /* if not NULL, so that freeing a million cells delays no warning */
};

/* It starts with one holder. */
struct site *site_load(const char *config_path, struct error *err);
struct site *site_hold(struct site *site);
/* NULL is allowed. */
void site_release(struct site *site);

/* `client` is one of this site's. */
const struct trust *site_signer(const struct site *site, const struct client_config *client);
/* The CBE that signs under that PKID, or NULL. */
const struct client_config *site_pkid_owner(const struct site *site, unsigned pkid);

#endif
