/* Inside libpws-verify: all that a handset remembers. Nothing in it grows. */
#ifndef SIGNER_HANDSET_STATE_H
#define SIGNER_HANDSET_STATE_H

#include <pws/verify.h>

#include "signer/service.h"
#include "signer/verify.h"

#define MAX_LEARNT 64
#define MAX_KEYS (256 + MAX_LEARNT)
#define MAX_HOLDS 64
#define MAX_MEMOS 128
#define MAX_COMPANIONS 16
#define MAX_VOTES 4 /* of one CA */
#define MAX_PLMNS 32
#define MAX_CLOCK (INT64_C(1) << 40)

struct plmn_name {
    char text[sizeof("001-001")];
};

/* A length of time. It is over if the clock is set back by as much, too. */
struct span {
    int64_t start;
    int64_t seconds; /* 0: none */
};

/* A verified warning, which keeps its key's stored NSUC where it is. */
struct hold {
    struct span span;
    const struct trusted_key *key;
    uint16_t message_id;
    uint16_t serial;
};

/* A message that was acted on. */
struct memo {
    struct span span;
    uint16_t message_id;
    uint16_t serial;
    bool is_primary;
    enum pws_action action;
};

struct kept_companion {
    struct span span;
    struct companion companion;
};

/* A CA or time update that was verified under one CA. */
struct vote {
    enum service_type type; /* 0: none */
    uint32_t sequence;
    uint32_t value; /* the CA-ID, or the time */
    uint8_t public_key[POINT_OCTETS];
    int pkid; /* -1 under SAI 4 */
};

/* Each CA has its own, so that none can crowd out another's votes. */
struct ballot {
    struct vote votes[MAX_VOTES];
    unsigned next;
};

struct pws_handset {
    struct pws_config config; /* with the defaults filled in, and no pointer */
    struct plmn_name unsigned_plmns[MAX_PLMNS];
    struct plmn_name plmn;
    bool plmn_is_authenticated;

    struct trusted_key keys[MAX_KEYS];
    uint16_t floors[MAX_KEYS]; /* what each stored NSUC rises to once nothing holds it */
    size_t key_count;
    struct hold holds[MAX_HOLDS];
    bool wants_keys;

    struct trusted_ca cas[MAX_CAS];
    struct ballot ballots[MAX_CAS];
    size_t ca_count;
    uint8_t ca_sais[UINT8_MAX + 1]; /* by CA-ID, as pws_add_ca gave them; no update carries one */

    struct quick_secret secrets[MAX_QUICK_SECRETS];
    size_t secret_count;

    /* Apart, so that a flood of the others makes it forget no authenticated message. */
    struct memo authenticated[MAX_MEMOS];
    struct memo others[MAX_MEMOS];
    struct kept_companion companions[MAX_COMPANIONS];
    struct span quiet;
    int64_t clock_offset;
};

/* handset.c */

/* A struct's size in the first release, which ended with that member. */
#define SIZE_TO(type, member) (offsetof(struct type, member) + sizeof(((struct type *)0)->member))

/* Copies a caller's struct, which may be that of an earlier or a later release, into ours. */
enum pws_status take_sized(void *ours, size_t size, const void *theirs, size_t first_size);
/* How much of it is left; 0 if it is over. */
int64_t span_left(struct span span, int64_t now);
bool is_etws(uint16_t message_id);
bool unsigned_is_allowed(const struct pws_handset *handset);

/* keys.c */

/* The key that has this certificate, which is learnt if there is none. */
struct trusted_key *key_of_certificate(struct pws_handset *handset,
                                       const struct ecqv_certificate *certificate);
/* Whether it was given a key with that PKID, and still trusts it. */
bool has_key(struct pws_handset *handset, uint8_t pkid);
enum pws_status set_ca(struct pws_handset *handset, const struct trusted_ca *ca);
void remove_ca(struct pws_handset *handset, const struct trusted_ca *ca);

/* counters.c: rule 4 */

void raise_floor(struct pws_handset *handset, const struct trusted_key *key, uint16_t nsuc);
/* Raises each stored NSUC that no warning holds to its floor. */
void settle_counters(struct pws_handset *handset, int64_t now);
void forget_counter(struct pws_handset *handset, const struct trusted_key *key);
/* These two do nothing unless the finding is authenticated and has an NSUC. */
void hold_counter(struct pws_handset *handset, const struct cbs_message *message,
                  const struct finding *finding, int64_t now);
void apply_test(struct pws_handset *handset, const struct finding *finding);
/* The finding must be authenticated. */
void apply_counter_update(struct pws_handset *handset, const struct counter_update *update,
                          const struct finding *finding);

/* quorum.c */

/* Counts an authenticated CA or time update, and returns whether it has applied it. */
bool count_vote(struct pws_handset *handset, const struct service_message *update,
                const struct finding *finding, int64_t callers_now);

/* memory.c: rule 3, and the companions */

/* Whether it has done as much for this message already. If not, it has now. */
bool is_duplicate(struct pws_handset *handset, const struct cbs_message *message,
                  enum pws_action action, int64_t now);
bool was_authenticated(struct pws_handset *handset, const struct cbs_message *message,
                       bool is_primary, int64_t now);
void keep_companion(struct pws_handset *handset, const struct companion *companion, int64_t now);

#endif
