/* A handset with its keys and CAs, and messages for it, through the interface of libpws-verify. */
#ifndef TESTS_SIGNER_HANDSET_RIG_H
#define TESTS_SIGNER_HANDSET_RIG_H

#include "signer/provision.h"
#include "signer/service.h"
#include "tests/signer/fixture.h"

#define CMAS 4371
#define HOUR 3600
#define CA_UPDATE_ID 900
#define SERVICE_ID 901 /* of the other three */

/* Who signs. */
struct sender {
    struct signing_key *key;
    uint16_t entity;
    uint8_t pkid;
};

/* One part of a message, as it is on the air. */
struct aired {
    struct cbs_message message;
    struct signature signature;
};

extern struct error err;
extern struct trust trust;
extern struct pws_config config;
extern struct pws_handset *handset;
extern struct pws_result result;
extern int64_t now;
extern unsigned flags;
extern const struct quick_secret *quick;
extern struct test_ca cas[4];     /* each has its index as its CA-ID; the last is not trusted */
extern struct sender senders[80]; /* in the order in which they were made */
extern const struct sender *cbc;

const struct sender *keep(struct signing_key *key, uint16_t entity, uint8_t pkid);
const struct sender *listed(const struct sender *sender);
const struct sender *certified(uint8_t ca, enum sai sai, uint8_t pkid);
void switch_on(void);
void allow_unsigned(void);
void handset_setup(void);
void handset_teardown(void);
/* It expires in an hour. With no sender it is unsigned. */
struct aired signed_by(const struct sender *sender, struct cbs_message message, uint16_t nsuc);
struct aired content(const struct sender *sender, uint16_t id, uint16_t serial, uint16_t nsuc);
struct aired primary(const struct sender *sender, uint16_t id, uint16_t serial, uint16_t nsuc);
/* Under a serial number of its own. */
struct aired service(const struct sender *sender, struct service_message service);
struct aired forged(struct aired aired);
struct aired stripped(struct aired aired);
void hear(struct aired aired);
/* By a message that changes nothing: a time update that is too old to count. */
bool accepts(const struct sender *sender, uint16_t nsuc);

#define expect(aired, name, what)                                                                  \
    do {                                                                                           \
        hear(aired);                                                                               \
        ck_assert_str_eq(pws_verdict_name(result.verdict), name);                                  \
        ck_assert_int_eq(result.action, what);                                                     \
    } while (0)

#define assert_stored(sender, nsuc)                                                                \
    ck_assert(accepts(sender, nsuc) && ((nsuc) == 0 || !accepts(sender, (uint16_t)((nsuc)-1))))

#endif
