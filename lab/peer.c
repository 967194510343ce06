#include "lab/peer.h"

#include <stdlib.h>
#include <strings.h>

#include "base/log.h"
#include "base/mem.h"
#include "lab/amf_link.h"
#include "lab/handset.h"
#include "lab/phone.h"
#include "lab/view.h"

static const struct timeval retry_time = {0, 200000};
static const struct timeval call_time = {LINK_CONNECT_SECONDS + 1, 0};

const struct role *role_of(const struct peer_config *config)
{
    static const struct role *const roles[PROTOCOL_COUNT] = {[PROTOCOL_SBC] = &mme_role,
                                                             [PROTOCOL_SABP] = &rnc_role,
                                                             [PROTOCOL_CBSP] = &bsc_role,
                                                             [PROTOCOL_N50] = &amf_role};

    return roles[config->protocol];
}

bool peer_is_named(const struct peer_config *config, const char *name)
{
    return strcasecmp(config->name, name) == 0 || strcasecmp(config->route, name) == 0;
}

static bool is_loopback(const struct address_list *list, struct error *err)
{
    for (size_t i = 0; i < list->count; i++)
        if (!address_is_loopback(&list->items[i]))
            return fail(err, "%s is not a loopback address; if it is meant, give --any-address",
                        address_label(&list->items[i]).text);
    return true;
}

bool peer_stays_on_loopback(const struct config *site, const struct peer_config *config,
                            struct error *err)
{
    bool calls = !config->connect.count || role_of(config)->calls_back;

    return (is_loopback(&config->connect, err) && is_loopback(&config->accept_from, err) &&
            (!calls || is_loopback(&site->listen[config->protocol], err))) ||
           fail_within(err, "peer %s", config->name);
}

static struct link_options listening_options(const struct peer *peer)
{
    return (struct link_options){.transport = peer->config->transport,
                                 .local = peer->config->connect,
                                 .frame = peer->role->frame,
                                 .ppid = peer->role->ppid,
                                 .udp_port = peer->config->udp_port};
}

/* cbcd knows a peer by the address that it comes from. */
static struct link *call_cbcd(struct peer *peer, const struct link_handlers *handlers)
{
    struct link_options options = listening_options(peer);

    if (peer->config->accept_from.count)
        options.local = peer->config->accept_from;
    for (size_t i = 0; i < options.local.count; i++)
        options.local.items[i] = address_with_port(&options.local.items[i], 0);
    options.remote = peer->lab->config->listen[peer->config->protocol];
    return link_connect(peer->lab->base, &options, handlers, peer);
}

void peer_print_link(const struct peer *peer, const char *why_down)
{
    json_t *event = peer_event(peer, "link");

    set_text(event, "state", why_down ? "down" : "up");
    set_text(event, "why", why_down);
    output_event(&peer->lab->output, event);
}

void peer_link_up(struct peer *peer)
{
    peer->enbs_return = peer->enbs_late_ms ? lab_now(peer->lab) + peer->enbs_late_ms : 0;
    peer_print_link(peer, NULL);
}

static void take_link(struct peer *peer, struct link *link)
{
    peer->outbox.link = link;
    peer_link_up(peer);
    if (peer->role->greet && !peer->silent)
        peer->role->greet(peer);
}

static void after_link(struct peer *peer, const char *why)
{
    outbox_close(&peer->outbox);
    peer_print_link(peer, why);
    if (peer->power == POWER_ON && !peer->listener)
        evtimer_add(peer->retry, &retry_time);
}

void peer_drop_link(struct peer *peer, const char *why)
{
    if (peer->outbox.link)
        after_link(peer, why);
    else if (peer->amf)
        amf_link_drop(peer->amf, why);
}

static void on_up(void *owner)
{
    struct peer *peer = owner;
    struct link *link = peer->attempt;

    peer->attempt = NULL;
    take_link(peer, link);
}

static void on_message(void *owner, const uint8_t *pdu, size_t len)
{
    struct peer *peer = owner;

    peer->role->receive(peer, pdu, len);
}

static void on_down(void *owner, const char *why)
{
    struct peer *peer = owner;

    if (peer->attempt) {
        peer->attempt = NULL;
        evtimer_add(peer->retry, &retry_time);
    } else {
        peer->outbox.link = NULL;
        after_link(peer, why);
    }
}

static const struct link_handlers link_handlers = {on_up, on_message, on_down};

/* The newer link wins: over UDP, nothing tells of a cbcd that was killed. */
static void on_accept(void *owner, struct link *link)
{
    const struct peer *peer = owner;

    if (peer->amf) {
        amf_link_accept(peer->amf, link);
        return;
    }
    if (peer->outbox.link && peer->lacks & MME_LACKS_SECOND_LINK) {
        link_close(link);
        return;
    }
    peer_drop_link(owner, "a new link takes its place");
    link_adopt(link, &link_handlers, owner);
    take_link(owner, link);
}

static void on_retry(evutil_socket_t fd, short what, void *arg)
{
    struct peer *peer = arg;

    (void)fd, (void)what;
    peer->attempt = call_cbcd(peer, &link_handlers);
}

static void on_call_up(void *owner)
{
    (void)owner; /* the report is in the link's queue already */
}

static void on_call_down(void *owner, const char *why)
{
    struct peer *peer = owner;

    peer->call = NULL;
    log_info("%s: the connection for its reports has ended: %s", peer->config->name, why);
}

static void on_hang_up(evutil_socket_t fd, short what, void *arg)
{
    struct peer *peer = arg;

    (void)fd, (void)what;
    link_close(peer->call);
    peer->call = NULL;
}

struct peer *peer_new(struct lab *lab, const struct peer_config *config, struct air *air)
{
    struct peer *peer = xcalloc(1, sizeof(*peer));

    peer->lab = lab;
    peer->config = config;
    peer->role = role_of(config);
    peer->air = air;
    peer->refusal = NO_REFUSAL;
    peer->retry = evtimer_new(lab->base, on_retry, peer);
    peer->hang_up = evtimer_new(lab->base, on_hang_up, peer);
    outbox_init(&peer->outbox, lab->base);
    return peer;
}

void peer_free(struct peer *peer)
{
    outbox_free(&peer->outbox);
    amf_link_free(peer->amf);
    peer->amf = NULL;
    peer_switch_off(peer);
    event_free(peer->retry);
    event_free(peer->hang_up);
    if (peer->last)
        buf_free(&peer->last->extended);
    free(peer->last);
    keyring_free(&peer->keys);
    free(peer);
}

bool peer_switch_on(struct peer *peer, struct error *err)
{
    struct link_options options = listening_options(peer);

    if (peer->power == POWER_ON)
        return true;
    if (peer->role == &amf_role && !peer->amf && !(peer->amf = amf_link_new(peer, err)))
        return fail_within(err, "peer %s", peer->config->name);
    if (!options.local.count)
        peer->attempt = call_cbcd(peer, &link_handlers);
    else if (!(peer->listener = listener_open(peer->lab->base, &options, on_accept, peer, err)))
        return fail_within(err, "peer %s", peer->config->name);
    peer->power = POWER_ON;
    return true;
}

void peer_switch_off(struct peer *peer)
{
    peer->power = POWER_OFF;
    listener_close(peer->listener);
    link_close(peer->attempt);
    link_close(peer->call);
    peer->listener = NULL;
    peer->attempt = peer->call = NULL;
    evtimer_del(peer->retry);
    peer_drop_link(peer, "switched off");
    amf_link_free(peer->amf);
    peer->amf = NULL;
}

void peer_send(struct peer *peer, struct buf *pdu, const struct error *err)
{
    if (pdu->len)
        outbox_send(&peer->outbox, pdu->data, pdu->len);
    else
        log_error("%s cannot encode a PDU: %s", peer->config->name, err->text);
    buf_free(pdu);
}

void peer_send_report(struct peer *peer, struct buf *pdu, const struct error *err)
{
    static const struct link_handlers handlers = {on_call_up, on_message, on_call_down};
    bool calls_back = peer->role->calls_back && peer->listener &&
                      peer->lab->config->listen[peer->config->protocol].count;

    if (!calls_back || !pdu->len) {
        peer_send(peer, pdu, err);
        return;
    }
    if (!peer->call)
        peer->call = call_cbcd(peer, &handlers);
    link_send(peer->call, pdu->data, pdu->len);
    evtimer_add(peer->hang_up, &call_time);
    buf_free(pdu);
}

json_t *peer_event(const struct peer *peer, const char *kind)
{
    json_t *event = lab_event(peer->lab, kind);

    set_text(event, "peer", peer->config->name);
    set_text(event, "route", peer->config->route);
    return event;
}

void peer_print_stopped(struct peer *peer, const char *reason)
{
    const struct warning *warning = NULL;

    TAILQ_FOREACH (warning, &peer->air->warnings, next) {
        if (!warning->stopped.count)
            continue;

        json_t *event = peer_event(peer, "stopped");

        set_number(event, "message_id", true, warning->heard.cbs.message_id);
        set_number(event, "serial", true, warning->heard.cbs.serial);
        set_text(event, "part", part_name(warning->part));
        set_text(event, "reason", reason);
        set_cells(&peer->lab->output, event, warning->stopped);
        output_event(&peer->lab->output, event);
        handsets_miss(peer->lab, warning);
    }
    air_tidy(peer->air);
}

void peer_expire(struct peer *peer, int64_t now)
{
    phones_listen(peer->lab, peer->air, now);
    air_expire(peer->air, now);
    peer_print_stopped(peer, "ran-out");
}

struct verification peer_verify(struct peer *peer, const struct heard *heard, int64_t now)
{
    struct keyring *file_keys = &peer->lab->file_keys;

    return keyring_verify(peer->keys.update ? &peer->keys : file_keys, &file_keys->trust, heard,
                          peer->last_rat, now);
}

void peer_print_warning(const struct peer *peer, const struct heard *heard,
                        const struct verification *verification, struct cell_list cells)
{
    json_t *event = peer_event(peer, "warning");

    set_text(event, "rat", rat_name(peer->last_rat));
    set_flag(event, "tampered", !cells.count);
    view_warning(event, peer->lab, &heard->cbs, verification);
    set_cells(&peer->lab->output, event, cells);
    output_event(&peer->lab->output, event);
}
