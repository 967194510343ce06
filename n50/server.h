/*
 * Where AMFs send their notifications (TS 29.518 clause 5.2.2.4.4). Nothing in one names its AMF,
 * so each AMF has a path of its own, on which it is known by its certificate or else its address.
 */
#ifndef N50_SERVER_H
#define N50_SERVER_H

#include "n50/amf.h"
#include "n50/bodies.h"
#include "net/link.h"

/* Beyond either, the connection that has been idle longest is closed. */
#define N50_CONNECTIONS_PER_AMF 8
#define N50_STRANGERS 16 /* connections that have shown no AMF's address or certificate */

struct n50_server;

/* Returns false, having changed nothing, if the PDU cannot be used. */
typedef bool n50_notify_fn(void *owner, const struct n50_notification *notification,
                           const struct address *from, struct error *err);
typedef void n50_complain_fn(void *owner, const char *what);

struct n50_server *n50_server_new(struct event_base *base, n50_complain_fn *complain, void *owner);
void n50_server_free(struct n50_server *server);

/* `amf` must last until it is removed. */
void n50_server_add(struct n50_server *server, const struct n50_amf *amf, n50_notify_fn *notify,
                    void *owner);
void n50_server_remove(struct n50_server *server, const struct n50_amf *amf);

/* Takes over a link whose `frame` is http2_frame. */
void n50_server_accept(struct n50_server *server, struct link *link);
void n50_server_hang_up(struct n50_server *server);

#endif
