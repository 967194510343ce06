/*
 * libpws-verify: what a handset does with signed public warnings. Give it the keys, then each
 * message that is received, and it says what to do. The manual is dev/handset.md.
 *
 * It does no I/O, reads no clock, never aborts, and keeps no pointer that it is given. A handle
 * serves one thread at a time; handles share nothing.
 *
 * Every struct starts with its size. Set that to sizeof, and all that you do not need to zero.
 * Later releases only add members at the end, functions, and values of the enums.
 */
#ifndef PWS_VERIFY_H
#define PWS_VERIFY_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* After any but PWS_OK, nothing has changed. */
enum pws_status {
    PWS_OK = 0,
    PWS_INVALID = 1, /* an argument is missing, malformed or out of range */
    PWS_BAD_KEY = 2, /* a key is damaged, of another kind, or there under another identifier */
    PWS_FULL = 3,    /* there is no room for another */
    PWS_NO_MEMORY = 4,
    PWS_UNSUPPORTED = 5, /* a member is set that only a later release knows */
};

const char *pws_status_text(enum pws_status status);

struct pws_handset;

struct pws_config {
    size_t size;

    /* Where an unsigned warning is shown: at most 32 PLMNs, each like "001-01". */
    const char *const *unsigned_plmns;
    size_t unsigned_plmn_count;

    uint32_t rel8_window;   /* how many NSUCs to try for a Rel-8 IE; 0: 256 */
    uint32_t rel8_max_age;  /* seconds that its timestamp may be behind the clock; 0: 3600 */
    uint32_t rel8_max_lead; /* and ahead of it; 0: 300 */
    uint32_t quiet_seconds; /* after a failed secondary notification; 0: 600 */

    /* The last updates that the provisioning allows for. Only higher numbers are applied. */
    uint32_t ca_sequence;
    uint32_t time_sequence;

    /* The identifiers of the messages that are not warnings; 0: not in use. They may be equal. */
    uint16_t ca_update_id;
    uint16_t counter_update_id; /* of key announcements too */
    uint16_t time_update_id;
    uint16_t companion_id;
};

/* With `config` NULL, all is as for zeros. */
enum pws_status pws_new(const struct pws_config *config, struct pws_handset **handset);
void pws_free(struct pws_handset *handset);

/*
 * A public key is a SubjectPublicKeyInfo in DER or PEM. One on P-224 may also be its compressed
 * point, 29 octets.
 */
struct pws_key {
    size_t size;
    uint16_t entity;
    uint16_t nsuc; /* the published one */
    uint16_t pkid;
    uint16_t sai;
    const void *key; /* SAI 1 to 3: the public key. SAI 4 and 5: the certificate, 31 octets */
    size_t key_len;
    const void *rel8_key; /* SAI 1 to 3, optional: the public key for the Rel-8 IE */
    size_t rel8_key_len;
};

/* In place of any key with that PKID. Giving the same key again never lowers its stored NSUC. */
enum pws_status pws_add_key(struct pws_handset *handset, const struct pws_key *key);

/* Nothing verifies under that key, even if its CA is trusted, until it is added again. */
void pws_revoke_key(struct pws_handset *handset, uint8_t pkid);

#define PWS_UPDATE_CA 0x1U /* with any other CA, it makes a quorum */
#define PWS_CA_SAI_4 0x2U  /* its certificates are for SAI 4 alone, */
#define PWS_CA_SAI_5 0x4U  /* or for SAI 5 alone; with neither flag, for both */

/*
 * In place of any CA with that CA-ID. There may be 16. The SAI stays with the CA-ID, whatever a CA
 * update does to it.
 */
enum pws_status pws_add_ca(struct pws_handset *handset, uint8_t ca_id, unsigned flags,
                           const void *key, size_t key_len);

/* A quick-tag secret of 32 octets. The last 4 epochs that were added are kept. */
enum pws_status pws_add_secret(struct pws_handset *handset, uint8_t epoch, const void *secret,
                               size_t len);

/* Forgets the secret of an epoch that is over. */
void pws_revoke_secret(struct pws_handset *handset, uint8_t epoch);

/* The serving PLMN, like "001-01", and whether the handset has authenticated it (0 or 1). */
enum pws_status pws_set_network(struct pws_handset *handset, const char *plmn, int authenticated);

#define PWS_PRIMARY 0x1U       /* it is an ETWS primary notification; else it is content */
#define PWS_NO_LENGTHS 0x2U    /* the pages' length octets are to be worked out, as on GSM */
#define PWS_CLOCK_TRUSTED 0x4U /* `now` is network time */

/* A primary notification, or a message with content, as it was received. */
struct pws_message {
    size_t size;
    const uint8_t *rel8; /* the Warning-Security-Information: 50 octets, or NULL */
    int64_t now;         /* Unix seconds, below 2^40 */
    uint32_t flags;
    uint32_t warning_type; /* of a primary notification: its two octets */
    uint16_t message_id;
    uint16_t serial;
    uint32_t dcs;           /* of content: the data coding scheme */
    const uint8_t *cb_data; /* the page count, then 82 octets and a length octet for each page */
    size_t cb_data_len;
    const uint8_t *coordinates; /* the Warning Area Coordinates, if any: at most 1024 octets */
    size_t coordinates_len;
    const uint8_t *extended; /* the extended IE, if any */
    size_t extended_len;
};

enum pws_verdict {
    PWS_UNSIGNED = 0,
    PWS_UNKNOWN_KEY = 1,
    PWS_BAD_SIGNATURE = 2,
    PWS_REPLAYED = 3,
    PWS_EXPIRED = 4,
    PWS_AUTHENTICATED = 5,
    PWS_DUPLICATE = 6,
};

/* "unsigned", "unknown-key" and so on. */
const char *pws_verdict_name(enum pws_verdict verdict);

/* Take a value that you do not know as PWS_IGNORE. */
enum pws_action {
    PWS_IGNORE = 0,
    PWS_SHOW = 1,
    PWS_SHOW_UNAUTHENTICATED = 2, /* show it, and say that it is */
    PWS_ASK_USER = 3,             /* it has expired, but by a clock that is not trusted */
    PWS_SOUND_EARLY = 4,          /* it has only a quick tag: sound, and wait for the secondary */
    PWS_STOP_ALERTING = 5,        /* a secondary notification has failed: stop, and say so */
    PWS_OFFER_AGAIN = 6,          /* a signature has come for `other_id` and `other_serial` */
};

enum pws_kind {
    PWS_WARNING = 0,
    PWS_TEST = 1,
    PWS_CA_UPDATE = 2,
    PWS_COUNTER_UPDATE = 3,
    PWS_TIME_UPDATE = 4,
    PWS_COMPANION = 5,
    PWS_UNREADABLE = 6, /* it has the identifier of a service message, but other content */
    PWS_KEY_ANNOUNCEMENT = 7,
};

/* The caller sets only the size. */
struct pws_result {
    size_t size;
    enum pws_action action;
    enum pws_kind kind;
    int64_t clock; /* what it was judged by: `now`, or that as a time update has corrected it */
    enum pws_verdict verdict;
    enum pws_verdict signature; /* the verdict before duplicates were looked for */

    /* Of its best signature; -1: not known. Mere claims under unknown-key and bad-signature. */
    int32_t sai; /* 0: the Rel-8 IE */
    int32_t pkid;
    int32_t nsuc;
    int32_t ca_id;

    int32_t applied; /* 1 if this message completed a CA or time update */
    uint16_t other_id;
    uint16_t other_serial;
};

enum pws_status pws_receive(struct pws_handset *handset, const struct pws_message *message,
                            struct pws_result *result);

/* That warning is off the air, so it no longer holds back the stored NSUC. */
void pws_cancelled(struct pws_handset *handset, uint16_t message_id, uint16_t serial);

/*
 * Call it at each area update. 1: ask for keys, because since the last call a test message has
 * failed, or a key announcement has named a key that the handset lacks.
 */
int pws_area_update(struct pws_handset *handset);

/*
 * What it has learnt over the air must outlast a restart: the CAs, the counters and the clock.
 * Returns the length of that, and writes it if `size` is enough. It holds no secret. 0: no memory.
 */
size_t pws_save(const struct pws_handset *handset, void *buffer, size_t size);

/*
 * Call it after adding the keys and CAs. If a CA update beyond `ca_sequence` had been applied, the
 * saved CAs take the place of those.
 */
enum pws_status pws_restore(struct pws_handset *handset, const void *saved, size_t len);

#ifdef __cplusplus
}
#endif

#endif
