/*
 * Checks a message's signatures: rules 1 and 2 of docs/dev/signing.md. It keeps no state, needs
 * only libcrypto, does no I/O and never aborts: if memory runs out, a signature counts as bad.
 */
#ifndef SIGNER_VERIFY_H
#define SIGNER_VERIFY_H

#include "cbs/message.h"
#include "signer/ecqv.h"
#include "signer/quick_tag.h"

/* Of several signatures on one thing, the verdict that is last in this list counts. */
enum verdict {
    VERDICT_UNSIGNED,
    VERDICT_UNKNOWN_KEY,
    VERDICT_BAD_SIGNATURE,
    VERDICT_REPLAYED,
    VERDICT_EXPIRED,
    VERDICT_AUTHENTICATED,
};

/* "unsigned", "unknown-key", "bad-signature", "replayed", "expired" or "authenticated". */
const char *verdict_name(enum verdict verdict);

/* Nothing verifies under a key that is retired or revoked. */
enum key_state {
    KEY_NEXT,
    KEY_CURRENT,
    KEY_PREVIOUS,
    KEY_RETIRED,
    KEY_REVOKED,
};

/*
 * Blocks of SAI 4 and 5 need only their CA. Such a key is listed for what the certificate cannot
 * say: its stored NSUC, that it is revoked, and which certificate a Rel-8 IE's PKID stands for.
 */
struct trusted_key {
    uint16_t entity;
    uint8_t pkid;
    uint16_t nsuc; /* the stored one: the lowest that is accepted */
    enum key_state state;
    enum sai sai;
    EVP_PKEY *public_key;
    EVP_PKEY *rel8_public_key;           /* NULL: it signs no Rel-8 IE */
    struct ecqv_certificate certificate; /* under SAI 4 and 5, in place of both keys */
    bool is_learnt; /* from a block, to keep its NSUC; it has no entity, and no PKID names it */
};

/* Frees what it holds. */
void trusted_key_free(struct trusted_key *key);
bool key_is_in_use(const struct trusted_key *key);

struct verifier {
    const struct trusted_key *keys;
    size_t key_count;
    const struct trusted_ca *cas;
    size_t ca_count;
    const struct quick_secret *secrets;
    size_t secret_count;
    unsigned rel8_window;   /* how many NSUCs to try, from the stored one up */
    unsigned rel8_max_age;  /* seconds that the timestamp may be behind the clock */
    unsigned rel8_max_lead; /* and ahead of it */
};

/* With the default limits: 256 NSUCs, 1 hour, 5 minutes. It borrows the keys, and has no CA. */
struct verifier verifier_of(const struct trusted_key *keys, size_t key_count);

/* The security IEs that came with a message. */
struct security_ies {
    const uint8_t *rel8;     /* REL8_OCTETS, or NULL */
    const uint8_t *extended; /* octets beyond EXTENDED_MAX_OCTETS are not read */
    size_t extended_len;     /* 0: absent */
};

/* All but the verdict is a mere claim under unknown-key and bad-signature. */
struct finding {
    enum verdict verdict;
    bool has_pkid;
    bool has_nsuc; /* that of a Rel-8 IE is known only if its signature is good */
    uint8_t pkid;
    uint16_t nsuc;
    enum sai sai;                        /* 0: the Rel-8 IE */
    int64_t expiry;                      /* 0: it has none */
    const struct trusted_key *key;       /* one of the verifier's, or NULL */
    struct ecqv_certificate certificate; /* of a block of SAI 4 or 5 */
};

/* `a`, unless `b` has the better verdict. */
struct finding better_finding(struct finding a, struct finding b);

/* Whatever is absent, be it a signature or that part of the message, is unsigned. */
struct verification {
    /* Each signature. */
    struct finding rel8;
    struct finding primary_block;
    struct finding content_block;
    /* Each part of the message, by its best signature. */
    struct finding primary;
    struct finding content;
    bool quick_tag; /* the primary notification has a good one, which changes no verdict */
};

/*
 * `now` is in Unix seconds. The message is taken as it is: whoever has GSM's pages without their
 * lengths calls cbs_set_canonical_lengths first.
 */
struct verification verify_message(const struct verifier *verifier,
                                   const struct cbs_message *message,
                                   const struct security_ies *ies, int64_t now);

#endif
