/* An AMF's HTTP/2: the connections from cbcd, its subscriptions, and the notifications to them. */
#ifndef LAB_AMF_LINK_H
#define LAB_AMF_LINK_H

#include "lab/peer.h"
#include "n50/bodies.h"

/* Where the answer to a transfer goes. */
struct amf_stream {
    unsigned connection;
    int32_t id;
};

/* amf.c: it serves a transfer. */
void amf_receive(struct peer *peer, struct amf_stream stream, struct n50_content content);

/* With TLS it shows the certificate that cbcd is configured with for that peer. */
struct amf_link *amf_link_new(struct peer *peer, struct error *err);
/* NULL is allowed. */
void amf_link_free(struct amf_link *amf);

void amf_link_accept(struct amf_link *amf, struct link *link);
/* Closes the connections from cbcd. The subscriptions stay. */
void amf_link_drop(struct amf_link *amf, const char *why);

bool amf_link_has_subscriber(const struct amf_link *amf, enum n50_class kind);
void amf_link_unsubscribe(struct amf_link *amf);

/* These two are as late as the peer's delay says. The first takes over the body. */
void amf_link_answer(struct amf_link *amf, struct amf_stream stream, unsigned status,
                     struct n50_body body);
void amf_link_notify(struct amf_link *amf, enum n50_class kind,
                     const struct n50_notification *notification);

#endif
