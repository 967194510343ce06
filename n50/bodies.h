/*
 * The bodies of the Namf_Communication operations that a CBCF uses (TS 29.518 clause 6.1.6), in
 * both directions. What is read points into the body, and into `memory`, which the caller frees
 * even after a failure.
 */
#ifndef N50_BODIES_H
#define N50_BODIES_H

#include "asn1/forms.h"
#include "ngap/ngap.h"

#define N50_API "/namf-comm/v1/non-ue-n2-messages"
#define N50_TRANSFER_PATH N50_API "/transfer"
#define N50_SUBSCRIPTIONS_PATH N50_API "/subscriptions"

#define N50_NO_CAUSE (-1)

/* It owns both members. */
struct n50_body {
    char *type;
    struct buf octets;
};

void n50_body_free(struct n50_body *body);

/* A body as it arrived. */
struct n50_content {
    const char *type; /* or NULL */
    const uint8_t *data;
    size_t len;
};

/* PwsInformation: an NGAP-PDU, and what the JSON repeats of it. */
struct n50_pws {
    uint8_t procedure;
    uint16_t message_id;
    uint16_t serial;
    struct pdu_octets pdu;
};

struct n50_pws n50_pws_of(const struct ngap_msg *msg, const struct buf *pdu);

/* NonUeN2MessageTransfer */

struct n50_transfer {
    struct n50_pws pws;
    enum rat rat;           /* RAT_NR for gNBs, or RAT_LTE for ng-eNBs */
    struct sbc_tais tais;   /* the nodes that serve these, or with none, all nodes, */
    struct sbc_nodes nodes; /* unless this names them */
    bool wants_responses;
    const char *nf_id; /* or NULL; it is not read back */
};

struct n50_body n50_write_transfer(const struct n50_transfer *transfer);
bool n50_read_transfer(struct n50_content content, struct n50_transfer *transfer,
                       struct pdu_memory *memory, struct error *err);

/* What a 200 says. */
struct n50_acceptance {
    struct sbc_tais unknown_tais;
    bool subscription_missing;
};

struct n50_body n50_write_acceptance(const struct n50_pws *pws,
                                     const struct n50_acceptance *acceptance);
/* An empty body is an acceptance too, since some AMFs send none. */
bool n50_read_acceptance(struct n50_content content, struct n50_acceptance *acceptance,
                         struct pdu_memory *memory, struct error *err);

/* Errors of any operation. */

struct n50_problem {
    unsigned status;
    int pws_cause; /* an enum sbc_cause, or N50_NO_CAUSE */
    char cause[64];
    char detail[256];
};

/* A bare ProblemDetails, unless it has a `pws_cause`. */
struct n50_body n50_write_problem(const struct n50_problem *problem);
/* The body and all its members are optional, so this cannot fail. The texts are printable. */
struct n50_problem n50_read_problem(unsigned status, struct n50_content content);

/* NonUeN2InfoSubscribe */

enum n50_class {
    N50_RESPONSES, /* PWS-BCAL */
    N50_RESTARTS,  /* PWS-RF, which includes failures */
};

#define N50_CLASS_COUNT 2

const char *n50_class_name(enum n50_class kind);

struct n50_body n50_write_subscription(enum n50_class kind, const char *callback,
                                       const char *nf_id);
/* Returns the callback URI, which the caller frees. */
char *n50_read_subscription(struct n50_content content, enum n50_class *kind, struct error *err);

struct n50_body n50_write_subscription_id(const char *id);
/* NULL if it has none. The caller frees it. */
char *n50_read_subscription_id(struct n50_content content);

/* NonUeN2InfoNotify */

struct n50_notification {
    struct n50_pws pws;
    struct sbc_nodes empty_nodes; /* those that answered with no area */
    struct sbc_nodes sender;      /* the node that sent the PDU, if the AMF tells */
};

struct n50_body n50_write_notification(const struct n50_notification *notification,
                                       enum n50_class kind, const char *subscription_id);
bool n50_read_notification(struct n50_content content, struct n50_notification *notification,
                           struct pdu_memory *memory, struct error *err);

#endif
