/* Prometheus's text format, from what the loop knows. The names in labels need no escaping. */
#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/http.h>
#include <event2/listener.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/admin/admin.h"
#include "cbcd/runtime/logging.h"

#define MAX_HEADER_OCTETS 8192
#define MAX_CONNECTIONS 16
#define IDLE_SECONDS 10

/* libevent's server has no cap on connections, and the CBE port needs the same descriptors. */
struct metrics {
    struct evhttp *http;
    struct evconnlistener *listener;
    struct timer next_turn;
    struct bufferevent *newest[MAX_CONNECTIONS]; /* a ring, with a reference to each */
    size_t accepted;
};

static void add_family(struct buf *out, const char *name, const char *type, const char *help)
{
    buf_printf(out, "# HELP cbcd_%s %s\n# TYPE cbcd_%s %s\n", name, help, name, type);
}

static void add_links(struct buf *out, const struct network *network)
{
    add_family(out, "peer_up", "gauge", "Whether the peer can be sent to.");
    for (size_t i = 0; i < network->peer_count; i++)
        buf_printf(out, "cbcd_peer_up{peer=\"%s\",protocol=\"%s\"} %d\n",
                   network->peers[i]->config->name,
                   protocol_name(network->peers[i]->config->protocol),
                   network->peers[i]->state == PEER_UP);
    add_family(out, "failed_cells", "gauge",
               "Cells that have reported a failure, by peer or pool.");
    for (size_t i = 0; i < network->route_count; i++)
        if (network->routes[i]->peer_count)
            buf_printf(out, "cbcd_failed_cells{peer=\"%s\"} %zu\n", network->routes[i]->name,
                       route_failed_cell_count(network->routes[i]));
}

static void add_counters(struct buf *out, const struct counters *counters)
{
    add_family(out, "answers_total", "counter",
               "CAP messages by HTTP status; from 400 on, refusals.");
    for (int i = 0; i < COUNTED_STATUSES; i++)
        buf_printf(out, "cbcd_answers_total{status=\"%d\"} %" PRIu64 "\n", counted_statuses[i],
                   counters->answers[i]);
    add_family(out, "latency_seconds", "histogram",
               "From an alert's last octet until it is signed, stored and handed to delivery.");
    for (int i = 0; i < LATENCY_BUCKETS; i++)
        buf_printf(out, "cbcd_latency_seconds_bucket{le=\"%g\"} %" PRIu64 "\n", latency_bounds[i],
                   counters->within[i]);
    buf_printf(out,
               "cbcd_latency_seconds_bucket{le=\"+Inf\"} %" PRIu64
               "\ncbcd_latency_seconds_sum %.6f\n"
               "cbcd_latency_seconds_count %" PRIu64 "\n",
               counters->latency_count, counters->latency_sum, counters->latency_count);
}

/* A value of NEVER is left out. */
static void add_keys(struct buf *out, const struct key_status *status)
{
    static const char *const gauges[][2] = {
        {"nsuc", "The key's next NSUC."},
        {"nsuc_floor", "The lowest NSUC that handsets must still accept."},
        {"key_expiry_timestamp_seconds", "When the key's life ends."},
        {"key_certificate_expiry_timestamp_seconds",
         "When the key's implicit certificate runs out."},
    };

    for (size_t n = 0; n < ARRAY_LEN(gauges); n++) {
        add_family(out, gauges[n][0], "gauge", gauges[n][1]);
        for (size_t i = 0; i < status->count; i++) {
            const struct key_summary *key = &status->keys[i];
            const int64_t values[ARRAY_LEN(gauges)] = {key->next_nsuc, key->floor, key->rolls,
                                                       key->certified_until ? key->certified_until
                                                                            : NEVER};

            if (key->state <= KEY_PREVIOUS && values[n] != NEVER)
                buf_printf(out, "cbcd_%s{pkid=\"%u\",state=\"%s\"} %" PRId64 "\n", gauges[n][0],
                           key->pkid, key_state_name(key->state), values[n]);
        }
    }
}

static void add_tls_certificates(struct buf *out, const struct admin_parts *parts)
{
    const struct config *config = parts->transactions->site->config;

    add_family(out, "tls_certificate_expiry_timestamp_seconds", "gauge",
               "When a TLS certificate expires: a CBE's, or with none named, cbcd's.");
    buf_printf(out, "cbcd_tls_certificate_expiry_timestamp_seconds{cbe=\"\"} %" PRId64 "\n",
               cbe_server_expiry(parts->health->cbe_server, NULL));
    for (size_t i = 0; i < config->cbe.client_count; i++)
        buf_printf(out, "cbcd_tls_certificate_expiry_timestamp_seconds{cbe=\"%s\"} %" PRId64 "\n",
                   config->cbe.clients[i].name,
                   cbe_server_expiry(parts->health->cbe_server, &config->cbe.clients[i]));
}

/* The alarms about single peers that have no metric of their own. */
static void add_peer_alarms(struct buf *out, const struct health *health)
{
    static const char *const names[] = {"key-update", "peer-unknown"};
    json_t *alarms = health_list_alarms(health);

    for (size_t i = 0; i < ARRAY_LEN(names); i++) {
        bool raised = false;

        for (size_t n = 0; n < json_array_size(alarms); n++)
            raised |= strcmp(json_string_value(json_object_get(json_array_get(alarms, n), "name")),
                             names[i]) == 0;
        buf_printf(out, "cbcd_alarm{name=\"%s\"} %d\n", names[i], raised);
    }
    json_decref(alarms);
}

static char *metrics_text(const struct admin_parts *parts)
{
    struct buf out = {0};

    add_family(&out, "active", "gauge", "Whether this node is the active one.");
    buf_printf(&out, "cbcd_active %d\n", parts->node->role.state == NODE_ACTIVE);
    add_family(&out, "warnings_running", "gauge", "Warnings that are live or waiting.");
    buf_printf(&out, "cbcd_warnings_running %zu\n", delivery_count_warnings(parts->delivery));
    add_family(&out, "alarm", "gauge", "Whether the alarm is raised.");
    for (size_t i = 0; i < ALARM_COUNT; i++)
        buf_printf(&out, "cbcd_alarm{name=\"%s\"} %d\n", alarm_name(i),
                   *parts->health->alarms[i].text != '\0');
    add_family(&out, "log_lines_dropped_total", "counter", "Lines that the log had no room for.");
    buf_printf(&out, "cbcd_log_lines_dropped_total %" PRIu64 "\n", logging_dropped());
    add_peer_alarms(&out, parts->health);
    add_links(&out, parts->network);
    add_counters(&out, &parts->intake->counters);
    add_keys(&out, &parts->keys->status);
    add_tls_certificates(&out, parts);
    return buf_take_text(&out);
}

static json_t *view_metrics(const struct admin_parts *parts)
{
    char *text = metrics_text(parts);
    json_t *view = json_pack("{s:s}", "text", text);

    free(text);
    return view;
}

void admin_metrics(struct call *call)
{
    reply_with_fresh_keys(call, view_metrics);
}

/* It closes each connection, so that none can be kept open in idleness. */
static void on_scrape(struct evhttp_request *request, void *parts)
{
    struct evkeyvalq *headers = evhttp_request_get_output_headers(request);

    health_update(((const struct admin_parts *)parts)->health);

    char *text = metrics_text(parts);

    evhttp_add_header(headers, "Content-Type", "text/plain; version=0.0.4; charset=utf-8");
    evhttp_add_header(headers, "Connection", "close");
    evbuffer_add(evhttp_request_get_output_buffer(request), text, strlen(text));
    evhttp_send_reply(request, HTTP_OK, "OK", NULL);
    free(text);
}

static void close_stream(struct bufferevent *stream)
{
    if (!stream)
        return;
    bufferevent_trigger_event(stream, BEV_EVENT_ERROR, 0); /* unheard, if it has ended already */
    bufferevent_decref(stream);
}

static struct bufferevent *on_accept(struct event_base *base, void *owner)
{
    struct metrics *self = owner;
    struct bufferevent **place = &self->newest[self->accepted++ % MAX_CONNECTIONS];

    close_stream(*place);
    *place = bufferevent_socket_new(base, -1, BEV_OPT_CLOSE_ON_FREE);
    if (!*place)
        abort();
    bufferevent_incref(*place);
    /* Nothing else limits the line that gives a chunk's size. */
    bufferevent_setwatermark(*place, EV_READ, 0, 2 * MAX_HEADER_OCTETS);
    evconnlistener_disable(self->listener); /* one for each turn of the loop */
    timer_by(&self->next_turn, clock_ms() + 1);
    return *place;
}

static void accept_again(void *owner)
{
    struct metrics *self = owner;

    evconnlistener_enable(self->listener);
}

void metrics_close(struct metrics *metrics)
{
    if (!metrics)
        return;
    for (size_t i = 0; i < MAX_CONNECTIONS; i++)
        close_stream(metrics->newest[i]);
    timer_free(&metrics->next_turn);
    evhttp_free(metrics->http);
    free(metrics);
}

struct metrics *metrics_listen(const struct admin_parts *parts, struct error *err)
{
    const struct address *address = &parts->transactions->site->config->metrics;
    struct evconnlistener *listener = evconnlistener_new_bind(
        parts->base, NULL, NULL, LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC | LEV_OPT_REUSEABLE,
        SOMAXCONN, &address->any, (int)address->len);

    if (!listener) {
        error_set(err, ERROR_FAILED, "metrics: cannot listen on %s: %s",
                  address_label(address).text, strerror(errno));
        return NULL;
    }

    struct metrics *self = xcalloc(1, sizeof(*self));

    *self = (struct metrics){.http = evhttp_new(parts->base), .listener = listener};
    if (!self->http || !evhttp_bind_listener(self->http, listener))
        abort();
    timer_init(&self->next_turn, parts->base, accept_again, self);
    evhttp_set_bevcb(self->http, on_accept, self);
    evhttp_set_allowed_methods(self->http, EVHTTP_REQ_GET);
    evhttp_set_max_headers_size(self->http, MAX_HEADER_OCTETS);
    evhttp_set_max_body_size(self->http, 0);
    evhttp_set_timeout(self->http, IDLE_SECONDS);
    evhttp_set_cb(self->http, "/metrics", on_scrape, (void *)parts);
    return self;
}
