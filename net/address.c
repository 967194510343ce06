#include "net/address.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

#define MAPPED_V4_AT 12 /* where an IPv4-mapped address holds the IPv4 one */

/* Finds the host and the port, which is NULL if there is none. */
static bool split(const char *text, char host[INET6_ADDRSTRLEN], const char **port)
{
    const char *colon = strchr(text, ':');
    const char *rest = colon && colon == strrchr(text, ':') ? colon : text + strlen(text);
    size_t len = (size_t)(rest - text);

    if (*text == '[') {
        len = strcspn(++text, "]");
        if (text[len] != ']')
            return false;
        rest = text + len + 1;
    }
    if (len >= INET6_ADDRSTRLEN || (*rest && *rest != ':'))
        return false;
    memcpy(host, text, len);
    host[len] = '\0';
    *port = *rest ? rest + 1 : NULL;
    return true;
}

static bool parse_host(const char *host, struct address *out)
{
    memset(out, 0, sizeof(*out));
    if (inet_pton(AF_INET, host, &out->v4.sin_addr) == 1) {
        out->v4.sin_family = AF_INET;
        out->len = sizeof(out->v4);
    } else if (inet_pton(AF_INET6, host, &out->v6.sin6_addr) == 1) {
        out->v6.sin6_family = AF_INET6;
        out->len = sizeof(out->v6);
    }
    return out->len != 0;
}

bool address_parse(const char *text, uint16_t default_port, struct address *out, struct error *err)
{
    char host[INET6_ADDRSTRLEN];
    const char *port_text = NULL;
    uint64_t port = default_port;
    struct address address;

    if (!split(text, host, &port_text) || !parse_host(host, &address))
        return malformed(err,
                         "\"%.80s\" is not a numeric address; write it like 127.0.0.1:3452 or "
                         "[::1]:3452 (names are not looked up)",
                         text);
    if (port_text && (!text_to_uint(port_text, UINT16_MAX, &port) || port == 0))
        return malformed(err, "the port of \"%.80s\" must be from 1 to 65535", text);
    *out = address_with_port(&address, (uint16_t)port);
    return true;
}

static bool is_v6(const struct address *address)
{
    return address->any.sa_family == AF_INET6;
}

struct label address_label(const struct address *address)
{
    struct label label = {"none"};
    char host[INET6_ADDRSTRLEN];
    const void *octets =
        is_v6(address) ? (const void *)&address->v6.sin6_addr : (const void *)&address->v4.sin_addr;

    if (!address->len || !inet_ntop(address->any.sa_family, octets, host, sizeof(host)))
        return label;
    if (!address_port(address))
        snprintf(label.text, sizeof(label.text), "%s", host);
    else if (is_v6(address))
        snprintf(label.text, sizeof(label.text), "[%s]:%u", host, address_port(address));
    else
        snprintf(label.text, sizeof(label.text), "%s:%u", host, address_port(address));
    return label;
}

uint16_t address_port(const struct address *address)
{
    return ntohs(is_v6(address) ? address->v6.sin6_port : address->v4.sin_port);
}

struct address address_with_port(const struct address *address, uint16_t port)
{
    struct address result = *address;

    if (is_v6(address))
        result.v6.sin6_port = htons(port);
    else
        result.v4.sin_port = htons(port);
    return result;
}

/* The host as an IPv6 address, so that both families compare alike. */
static struct in6_addr mapped_host(const struct address *address)
{
    struct in6_addr host = {.s6_addr = {[MAPPED_V4_AT - 2] = 0xff, 0xff}};

    if (is_v6(address))
        return address->v6.sin6_addr;
    memcpy(&host.s6_addr[MAPPED_V4_AT], &address->v4.sin_addr, sizeof(address->v4.sin_addr));
    return host;
}

bool address_is_loopback(const struct address *address)
{
    struct in6_addr host = mapped_host(address);

    return IN6_IS_ADDR_LOOPBACK(&host) ||
           (IN6_IS_ADDR_V4MAPPED(&host) && host.s6_addr[MAPPED_V4_AT] == IN_LOOPBACKNET);
}

bool address_same_host(const struct address *a, const struct address *b)
{
    struct in6_addr x = mapped_host(a);
    struct in6_addr y = mapped_host(b);

    return a->len && b->len && IN6_ARE_ADDR_EQUAL(&x, &y);
}

bool address_equal(const struct address *a, const struct address *b)
{
    if (!a->len || !b->len)
        return a->len == b->len;
    return address_same_host(a, b) && address_port(a) == address_port(b);
}

bool address_is_wildcard(const struct address *address)
{
    return address->any.sa_family == AF_INET ? address->v4.sin_addr.s_addr == INADDR_ANY
                                             : IN6_IS_ADDR_UNSPECIFIED(&address->v6.sin6_addr);
}

bool address_list_has_host(const struct address_list *list, const struct address *host)
{
    for (size_t i = 0; i < list->count; i++)
        if (address_same_host(&list->items[i], host))
            return true;
    return false;
}

bool address_lists_equal(const struct address_list *a, const struct address_list *b)
{
    bool same = a->count == b->count;

    for (size_t i = 0; i < a->count && same; i++)
        same = address_equal(&a->items[i], &b->items[i]);
    return same;
}
