/* The configuration with the files that it names. It is constant; a reload makes a new site. */
#ifndef CBCD_PLAN_SITE_H
#define CBCD_PLAN_SITE_H

#include "cbcd/cells/areas.h"
#include "cbcd/plan/plan.h"
#include "cbcd/runtime/worker.h"
#include "signer/trust.h"

struct site {
    struct config *config;
    struct planner *planner;
    struct area_sizes areas;
    struct trust *signers;   /* for each client: the keys with which it signs, if any */
    SSL_CTX **peer_tls;      /* for each peer: NULL unless it has `tls` */
    unsigned holders;        /* counted on the event loop alone */
    struct worker *freed_by; /* or NULL; freeing a million cells on the loop would delay warnings */
    struct site *before_loss; /* held since a reload lost many cells: the site that had them */
    int64_t lost_at;
    struct error loss; /* what is lost; its text is empty if that is not much */
};

/* It starts with one holder. */
struct site *site_load(const char *config_path, struct error *err);
struct site *site_hold(struct site *site);
/* NULL is allowed. */
void site_release(struct site *site);

/*
 * The three steps by which a reload watches for lost cells. While the alarm stands, a reload is
 * compared with the site before the loss, so that loading the same file again does not end it.
 */
/* The site to compare with, which the caller releases. */
struct site *site_hold_baseline(struct site *current);
/* On the thread that has loaded `fresh`. */
void site_compare_cells(struct site *fresh, const struct site *baseline);
/* Once `fresh` is in use. */
void site_note_loss(struct site *fresh, struct site *baseline);
bool site_has_lost_cells(const struct site *site);

/* `client` is one of this site's. */
const struct trust *site_signer(const struct site *site, const struct client_config *client);
/* The CBE that signs under that PKID, or NULL. */
const struct client_config *site_pkid_owner(const struct site *site, unsigned pkid);

#endif
