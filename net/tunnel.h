/*
 * Inside net/: usrsctp's packets in UDP datagrams (RFC 6951), on sockets of our own. usrsctp's own
 * UDP mode binds every address, and as root it opens raw sockets that break other associations.
 */
#ifndef NET_TUNNEL_H
#define NET_TUNNEL_H

#include "net/driver.h"

#define TUNNEL_MAX_PATHS 4096

/* A UDP socket. It is closed when the last of its users has released it. */
struct tunnel;

/* A tunnel and a remote UDP address. A pointer to it is usrsctp's AF_CONN address. */
struct path {
    struct tunnel *tunnel; /* NULL: this entry is free */
    struct address remote;
    unsigned users;
    uint64_t heard; /* orders the paths by their last datagram */
};

/* Listeners on one UDP address share its tunnel. */
struct tunnel *tunnel_listen(struct event_base *base, const struct address *local,
                             struct error *err);
void tunnel_release(struct tunnel *tunnel);

/* A held path through a new tunnel. The link fails if ICMP says that nobody is there. */
struct path *path_connect(struct link *link, struct error *err);

/* usrsctp's timers run only while a path is held. */
void path_hold(struct path *path);
void path_release(struct path *path);

#endif
