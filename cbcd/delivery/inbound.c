#include "cbcd/delivery/inbound.h"

#include <stdlib.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/delivery/connection.h"

#define MAX_REPORT_LINKS 256 /* beyond that, the oldest is closed */
#define QUIET_MS 10000       /* between two log lines about strangers */

struct port {
    struct inbound *inbound;
    enum protocol protocol;
    struct address address;
    struct listener *listener;
};

struct report_link {
    struct inbound *inbound;
    struct link *link;
    TAILQ_ENTRY(report_link) next;
};

struct inbound {
    const struct peer_context *context;
    struct peer **peers;
    size_t peer_count;
    struct port **ports;
    size_t port_count;
    TAILQ_HEAD(, report_link) reports;
    size_t report_count;
    int64_t quiet_until;
};

static bool is_listed(const struct address_list *list, const struct address *address,
                      bool (*same)(const struct address *, const struct address *))
{
    for (size_t i = 0; i < list->count; i++)
        if (same(&list->items[i], address))
            return true;
    return false;
}

static bool may_be_caller(const struct peer *peer, enum protocol protocol, const struct link *link)
{
    const struct peer_config *config = peer->config;

    return config->protocol == protocol &&
           (is_listed(&config->accept_from, link_remote(link), address_same_host) ||
            (protocol == PROTOCOL_SABP &&
             is_listed(&config->connect, link_remote(link), address_same_host)));
}

static void forget_report_link(struct inbound *inbound, struct report_link *report)
{
    TAILQ_REMOVE(&inbound->reports, report, next);
    inbound->report_count--;
    free(report);
}

/* Several RNCs may share an address. The service areas that it names tell them apart. */
static void on_report(void *owner, const uint8_t *data, size_t len)
{
    const struct report_link *report = owner;
    const struct inbound *inbound = report->inbound;

    for (size_t i = 0; i < inbound->peer_count; i++)
        if (may_be_caller(inbound->peers[i], PROTOCOL_SABP, report->link))
            peer_receive(inbound->peers[i], report->link, data, len);
}

static void on_report_link_down(void *owner, const char *why)
{
    struct report_link *report = owner;

    (void)why;
    forget_report_link(report->inbound, report);
}

static void close_report_link(struct inbound *inbound, struct report_link *report)
{
    link_close(report->link);
    forget_report_link(inbound, report);
}

static void add_report_link(struct inbound *inbound, struct link *link)
{
    static const struct link_handlers handlers = {.message = on_report,
                                                  .down = on_report_link_down};
    struct report_link *report = xcalloc(1, sizeof(*report));

    *report = (struct report_link){.inbound = inbound, .link = link};
    TAILQ_INSERT_TAIL(&inbound->reports, report, next);
    link_adopt(link, &handlers, report);
    if (++inbound->report_count > MAX_REPORT_LINKS)
        close_report_link(inbound, TAILQ_FIRST(&inbound->reports));
}

void inbound_offer(struct peer *peer)
{
    struct inbound *inbound = peer->context->inbound;
    struct report_link *report;
    struct report_link *newest = NULL;

    TAILQ_FOREACH (report, &inbound->reports, next)
        if (may_be_caller(peer, PROTOCOL_SABP, report->link))
            newest = report;
    if (!newest)
        return;
    peer_adopt(peer, newest->link);
    forget_report_link(inbound, newest);
}

void inbound_complain(void *owner, const char *what)
{
    struct inbound *inbound = owner;

    if (clock_ms() < inbound->quiet_until)
        return;
    inbound->quiet_until = clock_ms() + QUIET_MS;
    log_warning("%s", what);
}

static void on_accept_n50(void *owner, struct link *link)
{
    const struct port *port = owner;

    n50_server_accept(port->inbound->context->n50_server, link);
}

static void on_accept(void *owner, struct link *link)
{
    const struct port *port = owner;
    struct inbound *inbound = port->inbound;
    struct peer *peer = NULL;
    struct error text;

    for (size_t i = 0; i < inbound->peer_count && !peer; i++)
        if (may_be_caller(inbound->peers[i], port->protocol, link))
            peer = inbound->peers[i];
    if (!peer) {
        error_set(&text, ERROR_FAILED,
                  "refused a %s connection from %s: no peer has that address in accept_from",
                  protocol_name(port->protocol), address_label(link_remote(link)).text);
        inbound_complain(inbound, text.text);
        link_close(link);
    } else if (port->protocol == PROTOCOL_SABP && (peer->config->connect.count || peer->link)) {
        add_report_link(port->inbound, link);
    } else {
        peer_adopt(peer, link);
    }
}

static bool open_port(struct inbound *inbound, enum protocol protocol,
                      const struct address *address, struct error *err)
{
    const struct link_options options = {
        .transport = TRANSPORT_TCP, .local = {{*address}, 1}, .frame = adapter_of(protocol)->frame};

    for (size_t i = 0; i < inbound->port_count; i++)
        if (inbound->ports[i]->protocol == protocol &&
            address_equal(&inbound->ports[i]->address, address))
            return true;

    struct port *port = xcalloc(1, sizeof(*port));

    *port = (struct port){.inbound = inbound, .protocol = protocol, .address = *address};
    *ARRAY_ADD(inbound->ports, inbound->port_count) = port;
    port->listener = listener_open(inbound->context->base, &options,
                                   protocol == PROTOCOL_N50 ? on_accept_n50 : on_accept, port, err);
    return port->listener || fail_within(err, "listen.%s", protocol_name(protocol));
}

static void close_port(struct inbound *inbound, size_t index)
{
    listener_close(inbound->ports[index]->listener);
    free(inbound->ports[index]);
    inbound->ports[index] = inbound->ports[--inbound->port_count];
}

bool inbound_listen(struct inbound *inbound, const struct config *config, struct error *err)
{
    size_t before = inbound->port_count;
    bool ok = true;

    if (!inbound->context->linked)
        return true;
    for (enum protocol protocol = 0; protocol < PROTOCOL_COUNT; protocol++)
        for (size_t i = 0; i < config->listen[protocol].count && ok; i++)
            ok = open_port(inbound, protocol, &config->listen[protocol].items[i], err);
    for (size_t i = inbound->port_count; i > 0; i--) {
        const struct port *port = inbound->ports[i - 1];

        if (ok ? !is_listed(&config->listen[port->protocol], &port->address, address_equal)
               : i > before)
            close_port(inbound, i - 1);
    }
    return ok;
}

struct inbound *inbound_new(const struct peer_context *context)
{
    struct inbound *inbound = xcalloc(1, sizeof(*inbound));

    inbound->context = context;
    TAILQ_INIT(&inbound->reports);
    return inbound;
}

void inbound_set_peers(struct inbound *inbound, struct peer **peers, size_t count)
{
    inbound->peers = peers;
    inbound->peer_count = count;
}

void inbound_close(struct inbound *inbound)
{
    struct report_link *following = NULL;

    for (struct report_link *report = TAILQ_FIRST(&inbound->reports); report; report = following) {
        following = TAILQ_NEXT(report, next);
        close_report_link(inbound, report);
    }
    n50_server_hang_up(inbound->context->n50_server);
    while (inbound->port_count)
        close_port(inbound, inbound->port_count - 1);
}

void inbound_free(struct inbound *inbound)
{
    inbound_close(inbound);
    free(inbound->ports);
    free(inbound);
}
