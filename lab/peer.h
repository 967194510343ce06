/* One MME, AMF, RNC or BSC: its link to cbcd, and how it has been told to misbehave. */
#ifndef LAB_PEER_H
#define LAB_PEER_H

#include "lab/lab.h"
#include "lab/outbox.h"

struct amf_link;
struct peer;

enum report {
    REPORT_RESTART,
    REPORT_FAILURE,
};

/* How the protocols differ. */
struct role {
    enum rat rat;
    link_frame_fn *frame;
    uint32_t ppid;
    uint8_t unknown_ie_cause;
    bool calls_back;                  /* it opens a connection of its own for a report */
    void (*greet)(struct peer *peer); /* on each new link; may be NULL */
    void (*receive)(struct peer *peer, const uint8_t *pdu, size_t len); /* not for an AMF */
    /* The cells are sorted by node. */
    void (*report)(struct peer *peer, enum report report, struct cell_list cells);
};

extern const struct role mme_role;
extern const struct role amf_role;
extern const struct role rnc_role;
extern const struct role bsc_role;

/* What it does with a request that has the extended IE. */
enum extension {
    EXTENSION_ACCEPT,
    EXTENSION_IGNORE,
    EXTENSION_REJECT,
    EXTENSION_SILENT,
    EXTENSION_DROP_LINK,
};

/* What an MME fails to do, as one that is in use does. Bits, in the order of the command's words.
 */
enum mme_lack {
    MME_LACKS_AREAS = 1 << 0,
    MME_LACKS_CONCURRENCY = 1 << 1,
    MME_LACKS_COORDINATES = 1 << 2,
    MME_LACKS_INDICATIONS = 1 << 3,
    MME_LACKS_SECURITY = 1 << 4,
    MME_LACKS_RESTARTS = 1 << 5,
    MME_LACKS_STOP_ALL = 1 << 6,
    MME_LACKS_LARGE_PDUS = 1 << 7,
    MME_LACKS_SECOND_LINK = 1 << 8,
};

enum power {
    POWER_NOT_YET,
    POWER_ON,
    POWER_OFF,
};

struct peer {
    struct lab *lab;
    const struct peer_config *config;
    const struct role *role;
    struct air *air;

    enum power power;
    struct listener *listener;
    struct link *attempt;
    struct event *retry;
    struct outbox outbox; /* holds the link, once that is up */
    struct link *call;    /* an RNC's own connection */
    struct event *hang_up;
    struct amf_link *amf; /* an AMF's connections, in place of the link, while it is on */

    bool silent;
    bool no_indications;
    bool no_key_update;
    bool no_report_areas;
    enum extension extension;
    int refusal; /* the cause for which it refuses every request, or NO_REFUSAL */

    /* Of an MME or an AMF. */
    struct keyring keys;
    unsigned lacks;       /* a set of enum mme_lack */
    int64_t enbs_late_ms; /* how long after each new link its nodes return, */
    int64_t enbs_return;  /* and when that is for this link */

    struct heard *last; /* the last message that went on air, or NULL */
    enum rat last_rat;
};

const struct role *role_of(const struct peer_config *config);
/* By its own name or its pool's, in any letter case. */
bool peer_is_named(const struct peer_config *config, const char *name);
/* Whether every address that the peer would bind or connect to is a loopback one. */
bool peer_stays_on_loopback(const struct config *site, const struct peer_config *config,
                            struct error *err);

struct peer *peer_new(struct lab *lab, const struct peer_config *config, struct air *air);
void peer_free(struct peer *peer);

/* Starts to listen or to connect. */
bool peer_switch_on(struct peer *peer, struct error *err);
void peer_switch_off(struct peer *peer);
void peer_drop_link(struct peer *peer, const char *why);

void peer_link_up(struct peer *peer);
void peer_print_link(const struct peer *peer, const char *why_down);

/* These send a PDU that was just encoded, or log why it could not be, and free it. */
void peer_send(struct peer *peer, struct buf *pdu, const struct error *err);
void peer_send_report(struct peer *peer, struct buf *pdu, const struct error *err);

/* A new event of that kind about this peer. */
json_t *peer_event(const struct peer *peer, const char *kind);
/* Prints what has stopped in its cells since the last call, and tells the handsets there. */
void peer_print_stopped(struct peer *peer, const char *reason);
void peer_expire(struct peer *peer, int64_t now);
/* By the keys of its last Key Update, or else of the trust file. */
struct verification peer_verify(struct peer *peer, const struct heard *heard, int64_t now);
/* Prints what a handset shows of a message in those cells. With no cells, it is a tampered copy. */
void peer_print_warning(const struct peer *peer, const struct heard *heard,
                        const struct verification *verification, struct cell_list cells);

#endif
