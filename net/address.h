/* Numeric IPv4 and IPv6 addresses. Names are not looked up: a warning must not wait for DNS. */
#ifndef NET_ADDRESS_H
#define NET_ADDRESS_H

#include <netinet/in.h>
#include <sys/socket.h>

#include "base/error.h"
#include "base/text.h"

#define ADDRESS_LIST_MAX 8

struct address {
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    };
    socklen_t len; /* 0: no address */
};

struct address_list {
    struct address items[ADDRESS_LIST_MAX];
    size_t count;
};

/* "127.0.0.1:80" or "[::1]:80"; with no port in the text, `default_port`. */
bool address_parse(const char *text, uint16_t default_port, struct address *out, struct error *err);
/* As address_parse reads it. Port 0 is left out. */
struct label address_label(const struct address *address);
uint16_t address_port(const struct address *address);
struct address address_with_port(const struct address *address, uint16_t port);
bool address_is_loopback(const struct address *address);
/* 0.0.0.0 or ::, which stand for any host. */
bool address_is_wildcard(const struct address *address);
bool address_equal(const struct address *a, const struct address *b);
/* Disregards the ports, and takes an IPv4-mapped address for its IPv4 one. */
bool address_same_host(const struct address *a, const struct address *b);
bool address_lists_equal(const struct address_list *a, const struct address_list *b);
bool address_list_has_host(const struct address_list *list, const struct address *host);

#endif
