/* What the store holds. The numbers of these enums are stored, and so never change. */
#ifndef CBCD_STORE_RECORDS_H
#define CBCD_STORE_RECORDS_H

#include "cbcd/cap/cap.h"
#include "cbcd/cells/target.h"
#include "cbcd/config/config.h"
#include "cbcd/store/sent_ies.h"
#include "cbs/message.h"
#include "signer/verify.h"

/* A message only ever moves down this list, and the last three are final. */
enum message_state {
    MESSAGE_WAITING = 0, /* for its start, when it will be signed */
    MESSAGE_LIVE = 1,
    MESSAGE_EXPIRED = 2,
    MESSAGE_REPLACED = 3,
    MESSAGE_CANCELLED = 4,
};

/* The part of a message that changes. */
struct progress {
    enum message_state state;
    int64_t ends; /* its expiry, or when it was ended before that */
    bool primary_over;
    bool closed; /* it has ended, and no peer is owed a stop */
};

struct security_info {
    char signer[65]; /* the key's fingerprint: a PKID can pass to another key */
    int pkid;        /* -1: not signed */
    uint16_t nsuc;
    struct signature signature;
    struct signature_blocks unfenced; /* for the content where no coordinates travel with it */
};

enum message_role {
    ROLE_WARNING = 0,
    ROLE_PRESIGNED = 1, /* a warning that its CBE has signed */
    ROLE_COMPANION = 2, /* carries another message's signature */
    ROLE_SERVICE = 3,   /* cbcd's own: a test, an update or a key announcement */
};

/* One version of one broadcast. An update makes a new message, which replaces the old. */
struct message {
    int64_t id;
    int64_t replaces; /* 0: none */
    enum message_role role;
    int64_t companion_of;
    int64_t yields_to; /* a waiting message of an update, whose start ends this one; or 0 */
    struct progress progress;
    int64_t starts;
    int64_t primary_ends;
    int64_t expires;
    unsigned period;
    char language[3];
    struct cbs_message cbs;
    struct security_info security;
    bool listed_only; /* its CBE may not reach unlisted cells; delivery sets it, and it is not
                         stored */
    struct target target;
    struct buf packed_target; /* until it is stored; and see OPEN_MESSAGES_PACKED */
    char *area;               /* GeoJSON, for maps; NULL if it was given by name */
    bool damaged;             /* it can only be stopped; with no route, in every cell */
};

/* An alert with its updates: what an operator lists and cancels. */
struct warning {
    int64_t id;
    char *cbe;
    enum cap_status status;
    int64_t received;
    int64_t last_sent;     /* an Update sent before this has been overtaken */
    int64_t last_received; /* of its newest alert */
    bool cancelled;
    bool suspended; /* an older store has it, and it waits for the operator */
    int64_t family; /* the warning that sibling Updates split this one from, or else its own id */
    struct cap_name *alerts; /* oldest first */
    size_t alert_count;
    struct message **messages; /* oldest first */
    size_t message_count;
};

enum cell_state {
    CELL_PENDING = 0,
    CELL_ACCEPTED = 1,  /* by the peer, which has said nothing of this cell */
    CELL_SCHEDULED = 2, /* the peer has named this cell as broadcasting */
    CELL_FAILED = 3,
    CELL_DISPLACED = 4, /* by a newer ETWS */
    CELL_STOPPING = 5,
    CELL_STOPPED = 6,
    CELL_NOT_SENT = 7, /* it ended before the peer could be reached */
};

#define CELL_STATE_COUNT 8

/* A protocol's own causes are 0 to 255. */
enum {
    CAUSE_NONE = 256,
    CAUSE_NO_ANSWER = 257,
    CAUSE_NOT_CONFIRMED = 258,
    CAUSE_BAD_ANSWER = 259,
    CAUSE_CELL_DOWN = 260,
    CAUSE_NOTHING_SCHEDULED = 261,
    CAUSE_NOT_ENCODED = 262,
    CAUSE_LEFT_OUT = 263,
    CAUSE_STOP_UNREPORTED = 264,
    CAUSE_CHANNEL_FULL = 265,
    CAUSE_LACKS_AREAS = 266,
    CAUSE_NO_CELL_NAMED = 267,
};

struct cell_status {
    uint8_t state; /* enum cell_state */
    bool counted;
    uint16_t cause;
    uint16_t broadcasts; /* if counted */
};

/* Each is 1 more than the milliseconds since the message's start, or 0 if it has not happened. */
struct cell_times {
    uint32_t reached; /* its first report of the broadcast, or else the peer's acceptance */
    uint32_t stopped; /* the last confirmation of a stop */
};

enum parts {
    PART_PRIMARY = 1,
    PART_CONTENT = 2,
    PART_BOTH = 3,
};

/* How one message, or one part of it, has fared on one route. */
struct route_report {
    char *route;
    enum protocol protocol;
    enum parts parts;
    struct sent_ies sent;
    bool everywhere;
    struct cell_id *cells;
    size_t cell_count;
    struct cell_status *status; /* for each cell, and then one for "everywhere" */
    struct cell_times *times;   /* likewise; NULL in a report that was stored without them */
    bool recovered; /* another process had it before, so a cell may have had it sooner */
};

struct report {
    struct route_report *routes;
    size_t route_count;
};

#define TRIGGER_ID 4400
#define NSUC_LAST 65535

struct key_record {
    char *fingerprint;
    uint8_t pkid;
    enum key_state state;
    int64_t since;      /* it has been in that state */
    uint32_t next_nsuc; /* 65536 once the last has been used */
    int32_t published;  /* the NSUC that was last told to verifiers; -1: the key never was */
    char *path;         /* of the private key; empty if the configuration lists it */
    char *second_path;  /* of its Rel-8 key or its certificate */
    enum sai sai;
    char *public_pem;
    char *rel8_public_pem;
    struct ecqv_certificate certificate;
    struct trusted_ca ca; /* if it has a certificate */
};

/* In the order of their enrolment. */
struct key_records {
    struct key_record *items;
    size_t count;
};

/* It never wraps: once the last is used, that is used again. */
uint16_t key_next_nsuc(const struct key_record *key);
/* It signs or will, and the configuration does not list it. */
bool key_needs_loading(const struct key_record *key);
/* Next, current or previous. */
bool key_is_trusted(const struct key_record *key);
/* Each gives the first, or NULL. Of keys with one PKID: the trusted one, else the newest. */
struct key_record *keys_in_state(const struct key_records *keys, enum key_state state);
struct key_record *keys_with_fingerprint(const struct key_records *keys, const char *fingerprint);
struct key_record *keys_with_pkid(const struct key_records *keys, int64_t pkid);
void key_records_free(struct key_records *keys);

const char *message_state_name(enum message_state state);
enum parts message_parts(const struct message *message);
/* Empty if it is not signed. `fenced`: the Warning Area Coordinates travel with it. */
struct buf message_extended_ie(const struct message *message, enum parts parts, bool fenced);
/* Whether its primary notification has a quick tag, and may go out with that alone. */
bool message_may_go_by_tag(const struct message *message);
/* For such a message: the extended IE without the signature of its primary notification. */
struct buf message_tag_and_text_ie(const struct message *message, enum parts parts, bool fenced);
/* Whether somebody asked for it, unlike a companion or a service message. */
bool message_is_warning(const struct message *message);
bool message_role_is_warning(enum message_role role);
/* The geo-fencing trigger, which makes phones check their position again. */
bool message_is_trigger(const struct message *message);
bool message_role_is_trigger(enum message_role role, uint16_t message_id);
/* A live warning message that has coordinates. */
bool message_wants_trigger(const struct message *message, int64_t now);
bool message_has_ended(const struct message *message);
/* Waiting or live, and with time left. */
bool message_is_running(const struct message *message, int64_t now);
/* Waiting, and its time has come. */
bool message_is_due(const struct message *message, int64_t now);
/* The same identifier and message code: to an RNC or a BSC, the same message. */
bool message_shares_code(const struct message *a, const struct message *b);
bool message_has_same_fence(const struct message *a, const struct message *b);
/* Whether a person would be told the same; and whether the same octets would be signed. */
bool message_says_the_same(const struct message *a, const struct message *b);
bool message_signs_the_same(const struct message *a, const struct message *b);
void message_free(struct message *message);

bool warning_is_running(const struct warning *warning, int64_t now);
void warning_add_alert(struct warning *warning, const struct cap_name *name);
/* NULL is allowed. */
void warning_free(struct warning *warning);

/* From and to the milliseconds since the message's start. */
uint32_t cell_time_of(int64_t ms);
int64_t cell_time_ms(uint32_t time);
void report_free(struct report *report);

#endif
