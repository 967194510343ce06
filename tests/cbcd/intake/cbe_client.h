/* The server and its clients share one thread: a client that must wait turns the server's loop. */
#ifndef TESTS_CBCD_INTAKE_CBE_CLIENT_H
#define TESTS_CBCD_INTAKE_CBE_CLIENT_H

#include "cbcctl/certificate.h"
#include "cbcd/intake/connection.h"
#include "cbcd/intake/server.h"
#include "tests/support/support.h"

#define POST "POST /cap HTTP/1.1\r\nHost: cbc\r\n"
#define HELLO POST "Content-Length: 5\r\n\r\nhello"

/* The server, whose clients are "lab" and "met". */

extern struct config config;
extern struct event_base *base;
extern struct cbe_server *server;
extern size_t request_count;
extern bool answer_later; /* then each request is held */
extern struct cbe_request *held[CBE_MAX_PER_CLIENT];

void make_certificate(enum certificate_role role, const char *name, const char *ca, int64_t age);
void make_site(void);
void capture_log(void);
size_t count_in_log(const char *part);
void on_request(void *owner, struct cbe_request *request, const struct client_config *client,
                struct buf body);
void start(void);
void stop(void);
void turn(void);
/* Fires once each timer that would run out within that time. */
void skip_seconds(int seconds);
void await_log(const char *part);

/* Its clients. */

extern struct buf heard; /* what the last one read */

int dial(void);
bool is_closed(int fd);
void await_close(int fd);
/* With the certificate of that name, or none. */
SSL *new_client(const char *name, int version);
SSL *client_of(const char *name);
void hang_up(SSL *ssl);
bool say(SSL *ssl, const char *text);
/* Reads until `part` has come, or to the end. */
bool hear(SSL *ssl, const char *part);
void exchange(SSL *ssl, const char *request, const char *answer);
void assert_serving(void);

#endif
