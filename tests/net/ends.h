/* A client and a server on one loop, which record what happens to their links. */
#ifndef TESTS_NET_ENDS_H
#define TESTS_NET_ENDS_H

#include "net/link.h"
#include "tests/support/support.h"

#define TEST_PPID 24

struct end {
    struct link *link;
    unsigned ups; /* for the server, the links that it accepted */
    size_t messages;
    size_t octets;
    char why[256];              /* empty until the link goes down */
    void (*then)(struct end *); /* runs inside the next `up` or `message` handler */
};

extern struct event_base *base;
extern struct listener *listener;
extern struct end client;
extern struct end server;
extern struct error err;

#define run_until(condition)                                                                       \
    while (!(condition))                                                                           \
    ck_assert_int_eq(event_base_loop(base, EVLOOP_ONCE), 0)

void ends_setup(void);
void ends_teardown(void);

/* False, with a note, if the kernel has no SCTP and CBCD_NEED_KERNEL_SCTP=1 is not set. */
bool wants_kernel_tests(void);
bool has_ipv6_loopback(void);

/* Hosts are separated by spaces. */
struct address_list addresses(const char *hosts, uint16_t port);
/* A bound IPv4 socket, for an end that is not one of our links. */
int raw_socket(int type, int protocol, const struct address *local);
/* Options to listen on the hosts, at a port that was free. */
struct link_options listening_on(enum transport transport, const char *hosts);
struct link_options connecting_to(const struct link_options *listening);

void start_server(const struct link_options *options);
void start_client(struct end *end, const struct link_options *options);
/* Starts both and waits for the link. Returns the server's options. */
struct link_options connect_ends(enum transport transport, const char *hosts);
void close_end(struct end *end);

/* Its size in 4 octets, then a pattern, which the receiving end checks. The caller frees it. */
struct buf test_message(size_t size);
void send_message(const struct end *end, size_t size);
/* A message each way. */
void assert_link_works(void);

#endif
