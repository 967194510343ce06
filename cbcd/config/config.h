/* The site's configuration, as plain values. docs/configuration.md describes each key. */
#ifndef CBCD_CONFIG_CONFIG_H
#define CBCD_CONFIG_CONFIG_H

#include "cbs/cell.h"
#include "net/link.h"
#include "net/mutual_tls.h"

enum protocol {
    PROTOCOL_SBC,
    PROTOCOL_SABP,
    PROTOCOL_CBSP,
    PROTOCOL_N50,
};

#define PROTOCOL_COUNT 4

/* N50 reaches the same technologies as SBc-AP, and carries the same IEs to them. */
static inline enum protocol protocol_serves_like(enum protocol protocol)
{
    return protocol == PROTOCOL_N50 ? PROTOCOL_SBC : protocol;
}

enum security {
    SECURITY_AUTO,
    SECURITY_BOTH,
    SECURITY_REL8,
    SECURITY_EXTENDED,
    SECURITY_NONE,
    SECURITY_QUICK_TAG,
};

/* As the file spells them. */
const char *protocol_name(enum protocol protocol);
const char *security_name(enum security security);

#define MAX_POOL_SIZE 64
#define MIN_PDU 4096 /* holds the longest message with its coordinates, signatures and one cell */

/* What a peer, or the radio network behind it, cannot do. */
enum lack {
    LACKS_CONCURRENCY = 1,
    LACKS_AREAS = 2,
    LACKS_COORDINATES = 4,
    LACKS_INDICATIONS = 8,
};

/* Of LACs or TACs. */
struct area_range {
    uint32_t first;
    uint32_t last;
};

struct peer_config {
    char *name;
    char *route; /* what delivers to its cells: its `pool`, or else its own name */
    enum protocol protocol;
    enum transport transport; /* for SBc, by default kernel SCTP if there is any */
    uint16_t udp_port;
    bool companion;              /* it gets signatures as companion messages too */
    bool key_update;             /* it takes the PWS Key Update */
    bool is_5gs;                 /* it reaches gNBs and ng-eNBs: an AMF, or a PWS-IWF */
    bool plain_repetition;       /* repetition_coding = "plain" */
    uint16_t extended_ie;        /* 65000; for CBSP 0xF0 */
    struct address_list connect; /* empty if the peer connects to cbcd */
    struct address_list bind;
    struct address_list accept_from; /* a peer may have both this and `connect` */
    enum security security;
    unsigned lacks;            /* a set of enum lack; the same for all members of a pool */
    size_t max_pdu;            /* 32000; for N50 9000 */
    unsigned timeout;          /* seconds to wait for an answer; 3 */
    unsigned keep_alive;       /* seconds, or 0 for none; CBSP 30, N50 60 */
    struct area_range *serves; /* the areas of its rows, where the cell file names no peer */
    size_t serves_count;

    /* Of an AMF. Each is NULL unless it is given. */
    struct tls_files tls;
    char *tls_name;
    char *api_prefix;
    char *nf_id;
};

struct id_range {
    uint16_t first;
    uint16_t last;
};

#define OPERATOR_NAME "operator" /* alerts from cbcctl come under it, so no CBE may have it */

struct client_config {
    char *name;
    char *certificate;
    struct id_range *message_ids;
    size_t message_id_count;
    bool network_wide;
    bool require_shape;            /* an area that has only geocodes is refused */
    bool live_drills;              /* a Test or an Exercise may ask for a live identifier */
    unsigned rate_limit;           /* warnings a minute; 0: none */
    unsigned max_messages;         /* that are live or waiting; 0: any number */
    unsigned max_age;              /* seconds, of an alert with no expiry; 0: any */
    char *trust;                   /* the keys with which it signs warnings itself, or NULL */
    struct id_range message_codes; /* its own, if it does */
    char *area;                    /* a GeoJSON file, or NULL */
    char *xml_certificate;         /* whose key must have signed its alerts, or NULL */
};

struct key_config {
    uint8_t pkid;
    char *private_key; /* a file, or a PKCS#11 URI */
    char *rel8_key;    /* it has either this */
    char *certificate; /* or an implicit certificate */
    int32_t nsuc;      /* the counter of a key that the store does not know; -1 if not given */
};

/* The `warnings` group, in seconds. */
struct timing_config {
    unsigned default_duration;  /* 3600 */
    unsigned max_duration;      /* 86400 */
    unsigned primary_duration;  /* 300; 3600 at most */
    unsigned repetition_period; /* 60 */
};

/* Times are seconds, and 0 turns off what it is for. */
struct signing_config {
    uint16_t entity;
    bool reject_on_failure;
    struct key_config *keys;
    size_t key_count;
    char *key_folder; /* for the keys that cbcd makes */
    unsigned key_lifetime;
    unsigned hold_off;
    unsigned test_interval;
    unsigned quick_tag_period;
    struct id_range message_codes; /* those that this site may use */

    /* Service messages. */
    uint16_t control_id; /* of CA, counter and time updates */
    uint16_t companion_id;
    unsigned counter_interval;
    unsigned announcement_interval;
    unsigned time_interval;
    struct key_config *quorum; /* the certified keys that sign CA and time updates */
    size_t quorum_count;
    char **cas; /* files of further CAs to publish */
    size_t ca_count;
};

struct account {
    bool is_group;
    unsigned id;
};

struct accounts {
    struct account *items;
    size_t count;
};

/* Who may use the control socket, besides root and the daemon's own user. */
struct admin_config {
    struct accounts readers;
    struct accounts senders;
    bool two_person;
};

/* Paths are ready to open. */
struct config {
    struct plmn *plmns;
    size_t plmn_count;
    char *store; /* a path, or a URI as it was written */
    char *mark;  /* the file of store/mark.h */
    char *node;  /* its name among those that share the store */
    char *control_socket;
    char *cells;    /* NULL: no cell is listed */
    char *geocodes; /* a GeoJSON file, or NULL */
    char *profile;  /* a path if it holds a slash or a dot; else a name, in lower case */
    char *language; /* the main one, which wins over the profile's; or NULL */
    struct timing_config warnings;
    struct signing_config signing;
    struct admin_config admin;
    struct address metrics;  /* where to serve them, if anywhere */
    unsigned retention_days; /* 0: for ever */
    struct {
        struct address listen;
        char *certificate;
        char *private_key;
        char *ca;
        struct client_config *clients;
        size_t client_count;
    } cbe;
    struct address_list listen[PROTOCOL_COUNT];
    struct peer_config *peers;
    size_t peer_count;
};

#define CONFIG_DEFAULT_PATH "/etc/cbcd/cbcd.conf"

/* Whether that value of `store` names a PostgreSQL database. */
bool is_store_uri(const char *store);
/* The error does not quote it, since it may hold a password. */
bool check_store_uri(const char *uri, struct error *err);

/* Reads and checks the file and its includes. Opens no other file that they name. */
struct config *config_load(const char *path, struct error *err);
/* NULL is allowed. */
void config_free(struct config *config);

/* NULL if there is none, as for the operator. */
const struct client_config *config_find_client(const struct config *config, const char *name);
/* Whether its warnings may go to cells that the cell file lacks. */
bool client_reaches_unlisted_cells(const struct client_config *client);

/* The peer of that name in any letter case, or else the first member of that pool, or NULL. */
const struct peer_config *config_find_peer(const struct config *config, const char *name);

#endif
