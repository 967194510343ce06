#include "cbcd/delivery/amf.h"

#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "cbcd/delivery/adapter_n50.h"
#include "cbcd/delivery/pending.h"

/* Restarts may have gone unheard, just as while a link was down. */
static void on_resubscribed(void *owner)
{
    struct peer *peer = owner;

    peer_log(peer, LOG_INFO, "subscribed anew");
    peer->events->up(peer->route, peer);
}

static void on_answered(void *owner, void *pending, const struct n50_outcome *outcome)
{
    struct received_pdu answer;

    n50_read_outcome(outcome, &answer);
    pending_answer(owner, pending, &answer);
    free(answer.items);
}

static void on_complaint(void *peer, const char *what)
{
    peer_complain(peer, what);
}

static bool on_notification(void *owner, const struct n50_notification *notification,
                            const struct address *from, struct error *err)
{
    struct peer *peer = owner;
    struct received_pdu pdu = {.parts = PART_BOTH, .result = RESULT_UNSURE, .cause = CAUSE_NONE};
    bool ok = n50_read_indication(peer->config, notification, &pdu, err);

    peer_trace(peer, from, false, notification->pws.pdu.data, notification->pws.pdu.len);
    peer_log_diagnostics(peer, &pdu);
    if (ok)
        peer->events->indication(peer->route, peer, &pdu);
    free(pdu.items);
    buf_free(&pdu.diagnostics);
    return ok;
}

void amf_init(struct peer *peer, const struct link_handlers *link)
{
    const struct n50_client_handlers handlers = {link->up, on_resubscribed, on_answered,
                                                 on_complaint, link->down};

    peer->amf = xcalloc(1, sizeof(*peer->amf));
    peer->n50 = n50_client_new(peer->context->base, peer->amf, &handlers, peer);
}

void amf_free(struct peer *peer)
{
    n50_server_remove(peer->context->n50_server, peer->amf);
    n50_client_free(peer->n50);
    free(peer->amf);
}

static bool is_same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

bool amf_is_unchanged(const struct peer *peer, const struct config *site,
                      const struct peer_config *config)
{
    const struct peer_config *old = peer->config;

    return address_lists_equal(&peer->amf->listen, &site->listen[PROTOCOL_N50]) &&
           is_same_text(old->tls.ca, config->tls.ca) &&
           is_same_text(old->tls_name, config->tls_name) &&
           is_same_text(old->api_prefix, config->api_prefix) &&
           is_same_text(old->nf_id, config->nf_id) &&
           !((old->lacks ^ config->lacks) & LACKS_INDICATIONS);
}

void amf_configure(struct peer *peer, const struct config *site, SSL_CTX *tls)
{
    const struct peer_config *config = peer->config;

    *peer->amf = (struct n50_amf){
        .name = config->name,
        .api_prefix = config->api_prefix,
        .nf_id = config->nf_id,
        .connect = config->connect,
        .bind = config->bind,
        .accept_from = config->accept_from,
        .listen = site->listen[PROTOCOL_N50],
        .tls = tls,
        .tls_name = config->tls_name,
        .timeout = config->timeout,
        .keep_alive = config->keep_alive,
        .wants_responses = !(config->lacks & LACKS_INDICATIONS),
    };
    /* This has its certificate checked anew, against what the files hold now. */
    n50_server_remove(peer->context->n50_server, peer->amf);
    n50_server_add(peer->context->n50_server, peer->amf, on_notification, peer);
    if (!peer->amf->listen.count)
        peer_log(peer, LOG_WARNING,
                 "a gNB that restarts will go unheard; add listen = { n50 = \"ADDRESS\"; };");
}
