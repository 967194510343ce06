/* Signed warnings as the requests of each interface, and what cbcctl verify makes of them. */
#ifndef TESTS_CBCCTL_REQUESTS_H
#define TESTS_CBCCTL_REQUESTS_H

#include "cbsp/cbsp.h"
#include "sbc/sbc.h"
#include "tests/cbcctl/capture.h"
#include "tests/signer/fixture.h"

#define CMAS 4371
#define COMPANION_ID 900
#define VERIFY "verify --trust trust.json "

struct aired {
    struct cbs_message message;
    struct signature signature;
};

extern struct sign_terms terms;
extern struct cbsp_cell every_cell;
extern struct cbsp_dialect dialect;
extern uint16_t extended_id;

/* The fixture: a key, and trust.json. */
void begin(void);
void end(void);

struct aired sign(struct cbs_message message);
struct aired warning(uint16_t serial);
struct aired primary(uint16_t id);
struct aired companion_of(const struct aired *genuine);

/* A write of SBc-AP without its extended IE. It borrows from `aired`. */
struct sbc_msg write_of(const struct aired *aired);
/* That request in SBc-AP, S1AP or NGAP. */
void encode_as(enum interface interface, const struct sbc_msg *msg, struct buf *out);
/* It lasts until the next call. */
struct pdu_octets request(enum interface interface, struct aired aired);
void add_request(enum interface interface, struct aired aired);

/* Those members of each warning, and then the packets that are unreadable. */
void assert_report(int status, const char *arguments, const char *names, const char *expected);
/* The same, of the packets so far. */
void assert_capture(int status, const char *names, const char *expected);

#endif
