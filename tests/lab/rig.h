/*
 * A lab on real links, with the test in the place of cbcd. Its peers, all in 001-01:
 *
 *   mme1 and mme2, of the pool "pool"   eNB 1: 257 and 258 in TAC 1, 259 in TAC 2
 *                                       eNB 2: 513 in TAC 2;  gNB 5: 81921 in TAC 3
 *   rnc1                                LAC 1: 1, 2 and 3
 *   bsc1                                LAC 1: 1 and 2;  LAC 2: 3
 *   bsc2, which connects to cbcd        none listed
 */
#ifndef TESTS_LAB_RIG_H
#define TESTS_LAB_RIG_H

#include "lab/peer.h"
#include "tests/support/support.h"

#define HOME_PLMN ((struct plmn){1, 1, 2})

enum rig_peer {
    MME1,
    MME2,
    RNC1,
    BSC1,
    BSC2,
    RIG_PEERS,
};

extern struct lab *lab;
extern struct config site;
extern struct error err;

void rig_setup(void);
void rig_teardown(void);
/* Makes the lab anew. With `cells`, a route has those in place of its own. */
bool rig_remake(const struct lab_options *options, const struct target_route *cells);

void rig_turn(void);
/* cbcd's end of the link. For a peer that calls, this listens and waits for the call. */
void rig_connect(enum rig_peer peer);
void rig_listen(enum rig_peer peer);
/* Opens a further link, and waits until the peer closes it. */
void rig_await_second_link_closed(enum rig_peer peer);
bool rig_has_link(enum rig_peer peer);
void rig_disconnect(enum rig_peer peer);

/* Sends the PDU, frees it, and waits until the lab has printed it. */
void rig_send(enum rig_peer peer, struct buf *pdu);
/* The next PDU from the peer. It lasts until the next call. */
const struct buf *rig_receive(enum rig_peer peer);

/* Runs a command, which must succeed. */
void command(const char *line);

/* Everything that the lab has printed. */
const char *rig_output(void);
/* The latest event of that kind, which lasts until the next call, and how many there have been. */
const json_t *last_event(const char *kind);
size_t event_count(const char *kind);
/* That event has these members, which are written as in JSON but with single quotes. */
void assert_event(const char *kind, const char *members);
/* Likewise for the handset in the latest reply. */
void assert_reply_handset(const char *members);

/* Such as "4370/16 content 257 258; 4352/0 primary 513": identifier/serial, part, cell numbers. */
void assert_air(const char *expected);

struct cell_id cell_of(enum rat rat, uint32_t area, uint64_t number);
struct cbs_content content_of(const char *text);

#endif
