#include "cbcd/delivery/peer.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/log.h"

#define COMPLAINTS_A_MINUTE 10
#define FAILURES_A_MINUTE 60

void peer_log(const struct peer *peer, int level, const char *format, ...)
{
    char text[1024];
    va_list args;

    va_start(args, format);
    vsnprintf(text, sizeof(text), format, args);
    va_end(args);
    log_about((struct log_subject){.peer = peer->config->name}, level, "%s: %s", peer->config->name,
              text);
}

const struct address *peer_remote(const struct peer *peer)
{
    return peer->n50 ? n50_client_remote(peer->n50) : link_remote(peer->link);
}

void peer_trace(const struct peer *peer, const struct address *remote, bool outgoing,
                const uint8_t *data, size_t len)
{
    peer->context->trace(peer->context->owner, peer, remote, outgoing, data, len);
}

void peer_send(const struct peer *peer, struct link *link, const struct buf *pdu)
{
    link_send(link, pdu->data, pdu->len);
    peer_trace(peer, link_remote(link), true, pdu->data, pdu->len);
}

static void log_within_limit(const struct peer *peer, struct log_limit *limit, unsigned most,
                             int64_t warning, const char *what)
{
    if (clock_ms() - limit->minute_began >= 60000)
        *limit = (struct log_limit){.minute_began = clock_ms()};
    if (++limit->lines <= most)
        log_about((struct log_subject){.peer = peer->config->name, .warning = warning}, LOG_WARNING,
                  "%s: %.1000s%s", peer->config->name, what,
                  limit->lines == most ? " (no more for a minute)" : "");
}

void peer_complain(struct peer *peer, const char *what)
{
    log_within_limit(peer, &peer->complaints, COMPLAINTS_A_MINUTE, 0, what);
}

void peer_log_diagnostics(struct peer *peer, const struct received_pdu *pdu)
{
    struct error text;

    if (!pdu->diagnostics.len)
        return;
    error_set(&text, ERROR_FAILED, "Criticality Diagnostics: %s", (char *)pdu->diagnostics.data);
    peer_complain(peer, text.text);
}

void peer_log_failure(struct peer *peer, int64_t warning, const char *what)
{
    log_within_limit(peer, &peer->failure_lines, FAILURES_A_MINUTE, warning, what);
}
