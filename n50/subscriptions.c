#include "n50/subscriptions.h"

#include <openssl/sha.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "net/monotonic.h"

#define FIRST_GAP_MS 250
#define LAST_GAP_MS 64000

struct subscription {
    struct subscriptions *all;
    enum n50_class kind;
    struct sbi_uri uri; /* to delete; no path if there is nothing */
    bool stands;
    bool complained; /* since it last stood */
};

struct subscriptions {
    const struct n50_amf *amf;
    struct subscription_handlers handlers;
    void *owner;
    struct sbi *sbi;
    struct subscription each[N50_CLASS_COUNT];
    struct label nf_id;
    struct event *next_round;
    int64_t round_began;
    int64_t gap_ms;
    unsigned awaited; /* answers in this round */
    bool renewed;     /* any, in this round */
};

static bool is_wanted(const struct subscriptions *self, enum n50_class kind)
{
    return self->amf->listen.count && (kind == N50_RESTARTS || self->amf->wants_responses);
}

bool subscriptions_stand(const struct subscriptions *self)
{
    return self->each[N50_RESTARTS].stands &&
           (self->each[N50_RESPONSES].stands || !is_wanted(self, N50_RESPONSES));
}

/* The first address of the connection's IP version. A wildcard stands for the connection's own. */
static struct address callback_address(const struct subscriptions *self)
{
    const struct address_list *listen = &self->amf->listen;
    const struct address *local = sbi_local(self->sbi);
    const struct address *chosen = listen->items;

    for (size_t i = listen->count; i > 0; i--)
        if (listen->items[i - 1].any.sa_family == local->any.sa_family)
            chosen = &listen->items[i - 1];
    return address_is_wildcard(chosen) ? address_with_port(local, address_port(chosen)) : *chosen;
}

/* A UUID in the form of version 4, which stays the same from one start to the next. */
static struct label nf_id_of(const struct address *callback)
{
    const struct label text = address_label(callback);
    uint8_t octets[SHA256_DIGEST_LENGTH];
    struct label id;

    SHA256((const uint8_t *)text.text, strlen(text.text), octets);

    char *hex = text_of_octets(octets, sizeof(octets));

    snprintf(id.text, sizeof(id.text), "%.8s-%.4s-4%.3s-8%.3s-%.12s", hex, hex + 8, hex + 12,
             hex + 15, hex + 18);
    free(hex);
    return id;
}

const char *subscriptions_nf_id(const struct subscriptions *self)
{
    return self->amf->nf_id ? self->amf->nf_id : *self->nf_id.text ? self->nf_id.text : NULL;
}

/* The gap doubles while rounds follow closely, so that no AMF can keep the CBCF busy. */
static void plan_round(struct subscriptions *self)
{
    int64_t since = monotonic_ms() - self->round_began;
    int64_t wait = MAX(self->gap_ms - since, 0);

    if (evtimer_pending(self->next_round, NULL))
        return;
    self->gap_ms =
        since > LAST_GAP_MS ? FIRST_GAP_MS : MIN(MAX(2 * self->gap_ms, FIRST_GAP_MS), LAST_GAP_MS);
    event_after_ms(self->next_round, wait);
}

static void complain(struct subscription *subscription, const struct sbi_answer *answer)
{
    struct subscriptions *self = subscription->all;
    struct error text;

    sbi_describe(answer, &text);
    error_prefix(&text, "cannot subscribe to %s, so %s", n50_class_name(subscription->kind),
                 subscription->kind == N50_RESTARTS ? "restarts go unheard"
                                                    : "cells stay accepted");
    if (!subscription->complained)
        self->handlers.complain(self->owner, text.text);
    subscription->complained = true;
}

/* The location should be an absolute URI, but AMFs also send a bare path, or just the id. */
static char *path_to_delete(const struct sbi_answer *answer)
{
    const char *path = sbi_path_of(answer->response->headers[HTTP2_LOCATION]);
    char *id = path ? NULL : n50_read_subscription_id(sbi_content(answer->response));
    char *result = path ? xstrdup(path) : id ? xasprintf("%s/%s", answer->uri->path, id) : NULL;

    free(id);
    return result;
}

static void on_subscribed(void *owner, const struct sbi_answer *answer)
{
    struct subscription *subscription = owner;
    struct subscriptions *self = subscription->all;

    subscription->stands = answer->response && answer->response->status / 100 == 2;
    if (subscription->stands) {
        subscription->uri = (struct sbi_uri){answer->uri->address, path_to_delete(answer)};
        subscription->complained = false;
        self->renewed = true;
    } else {
        complain(subscription, answer);
    }
    if (--self->awaited)
        return;
    if (!subscriptions_stand(self))
        plan_round(self);
    self->handlers.settled(self->owner, self->renewed);
}

static void subscribe(struct subscription *subscription)
{
    struct subscriptions *self = subscription->all;
    const struct n50_amf *amf = self->amf;
    const struct address address = callback_address(self);
    char *callback = xasprintf("%s://%s" N50_CALLBACK_PATH "%s", amf->tls ? "https" : "http",
                               address_label(&address).text, amf->name);
    char *path = xasprintf("%s" N50_SUBSCRIPTIONS_PATH, amf->api_prefix ? amf->api_prefix : "");

    self->nf_id = nf_id_of(&address);
    sbi_send(self->sbi, "POST", &(struct sbi_uri){.path = path},
             n50_write_subscription(subscription->kind, callback, subscriptions_nf_id(self)),
             on_subscribed, subscription);
    free(callback);
    free(path);
}

/*
 * Whatever the AMF answers, the old one is of no more use. The new ones wait for both deletions,
 * because an AMF that has restarted may give a new subscription the id of an old one.
 */
static void on_deleted(void *owner, const struct sbi_answer *answer)
{
    struct subscriptions *self = owner;

    (void)answer;
    if (--self->awaited)
        return;
    for (struct subscription *at = self->each; at < self->each + N50_CLASS_COUNT; at++) {
        if (at->stands || !is_wanted(self, at->kind))
            continue;
        free(at->uri.path);
        at->uri.path = NULL;
        self->awaited++;
        subscribe(at);
    }
    if (!self->awaited)
        self->handlers.settled(self->owner, false);
}

static void on_round(evutil_socket_t fd, short what, void *arg)
{
    struct subscriptions *self = arg;

    (void)fd, (void)what;
    self->round_began = monotonic_ms();
    self->renewed = false;
    self->awaited = 1;
    for (struct subscription *at = self->each; at < self->each + N50_CLASS_COUNT; at++) {
        if (at->stands || !at->uri.path)
            continue;
        self->awaited++;
        sbi_send(self->sbi, "DELETE", &at->uri, (struct n50_body){0}, on_deleted, self);
    }
    on_deleted(self, NULL);
}

void subscriptions_renew(struct subscriptions *self, struct sbi *sbi)
{
    if (self->awaited)
        return;
    self->sbi = sbi;
    for (enum n50_class kind = 0; kind < N50_CLASS_COUNT; kind++)
        self->each[kind].stands = false;
    plan_round(self);
}

void subscriptions_suspend(struct subscriptions *self)
{
    for (enum n50_class kind = 0; kind < N50_CLASS_COUNT; kind++)
        self->each[kind].stands = false;
    self->sbi = NULL;
    self->awaited = 0;
    self->gap_ms = 0;
    evtimer_del(self->next_round);
}

struct subscriptions *subscriptions_new(struct event_base *base, const struct n50_amf *amf,
                                        const struct subscription_handlers *handlers, void *owner)
{
    struct subscriptions *self = xcalloc(1, sizeof(*self));

    *self = (struct subscriptions){.amf = amf, .handlers = *handlers, .owner = owner};
    for (enum n50_class kind = 0; kind < N50_CLASS_COUNT; kind++)
        self->each[kind] = (struct subscription){.all = self, .kind = kind};
    self->next_round = evtimer_new(base, on_round, self);
    return self;
}

void subscriptions_free(struct subscriptions *self)
{
    for (enum n50_class kind = 0; kind < N50_CLASS_COUNT; kind++)
        free(self->each[kind].uri.path);
    event_free(self->next_round);
    free(self);
}
