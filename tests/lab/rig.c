#include "tests/lab/rig.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/mem.h"
#include "cbs/pages.h"
#include "cbsp/cbsp.h"
#include "lab/command.h"
#include "sabp/sabp.h"
#include "sbc/sbc.h"

struct lab *lab;
struct config site;
struct error err;

static struct event_base *base;
static struct peer_config peers[RIG_PEERS];
static struct plmn plmn;
static FILE *output;
static char *printed;
static size_t printed_len;
static json_t *latest;

static struct end {
    struct link *link;
    struct listener *listener;
    bool up;
    struct buf *pdus;
    size_t count;
    size_t taken;
} ends[RIG_PEERS];

struct cell_id cell_of(enum rat rat, uint32_t area, uint64_t number)
{
    uint32_t node = rat == RAT_LTE ? (uint32_t)number >> 8 : rat == RAT_NR ? 5 : 0;

    return (struct cell_id){number, area, node, HOME_PLMN, (uint8_t)rat};
}

struct cbs_content content_of(const char *text)
{
    struct cbs_content content;

    assert_ok(cbs_text_encode(text, "en", &content, &err));
    return content;
}

/* The host follows from the process, so that tests can run side by side. */
static struct address_list own_address(uint16_t port)
{
    unsigned id = (unsigned)getpid();
    char *host = xasprintf("127.%u.%u.%u", 128 + (id >> 16), id >> 8 & 255, id & 255);
    struct address_list list = {.count = 1};

    assert_ok(address_parse(host, port, list.items, &err));
    free(host);
    return list;
}

static void describe_site(void)
{
    static char names[][5] = {"mme1", "mme2", "rnc1", "bsc1", "bsc2", "pool"};

    for (unsigned i = 0; i < RIG_PEERS; i++) {
        peers[i] = (struct peer_config){
            .name = names[i],
            .route = names[i <= MME2 ? RIG_PEERS : i],
            .protocol = i <= MME2   ? PROTOCOL_SBC
                        : i == RNC1 ? PROTOCOL_SABP
                                    : PROTOCOL_CBSP,
            .transport = i <= MME2 ? TRANSPORT_SCTP_UDP : TRANSPORT_TCP,
            .udp_port = SCTP_UDP_PORT,
            .extended_ie = i <= RNC1 ? 65000 : CBSP_DEFAULT_EXTENDED_IEI,
        };
        if (i == BSC2)
            peers[i].accept_from = own_address(0);
        else
            peers[i].connect = own_address((uint16_t)(3000 + i));
    }
    plmn = HOME_PLMN;
    site =
        (struct config){.plmns = &plmn, .plmn_count = 1, .peers = peers, .peer_count = RIG_PEERS};
    site.listen[PROTOCOL_CBSP] = own_address(3100);
    site.listen[PROTOCOL_SABP] = own_address(3101);
}

bool rig_remake(const struct lab_options *options, const struct target_route *cells)
{
    struct cell_id lte[] = {cell_of(RAT_LTE, 1, 257), cell_of(RAT_LTE, 1, 258),
                            cell_of(RAT_LTE, 2, 259), cell_of(RAT_LTE, 2, 513),
                            cell_of(RAT_NR, 3, 81921)};
    struct cell_id umts[] = {cell_of(RAT_UMTS, 1, 1), cell_of(RAT_UMTS, 1, 2),
                             cell_of(RAT_UMTS, 1, 3)};
    struct cell_id gsm[] = {cell_of(RAT_GSM, 1, 1), cell_of(RAT_GSM, 1, 2), cell_of(RAT_GSM, 2, 3)};
    struct target_route routes[] = {{peers[BSC1].route, false, gsm, ARRAY_LEN(gsm)},
                                    {peers[MME1].route, false, lte, ARRAY_LEN(lte)},
                                    {peers[RNC1].route, false, umts, ARRAY_LEN(umts)}};
    struct lab_options own = *options;

    for (size_t i = 0; cells && i < ARRAY_LEN(routes); i++)
        if (strcmp(routes[i].name, cells->name) == 0)
            routes[i] = *cells;
    for (unsigned i = 0; i < RIG_PEERS; i++)
        rig_disconnect(i);
    own.output.file = output;
    lab_free(lab);
    lab = lab_new(base, &site, &(struct target){routes, ARRAY_LEN(routes)}, &own, &err);
    return lab && lab_start(lab, &err);
}

void rig_setup(void)
{
    base = event_base_new();
    output = open_memstream(&printed, &printed_len);
    describe_site();
    assert_ok(rig_remake(&(struct lab_options){.output.json = true}, NULL));
}

void rig_teardown(void)
{
    for (unsigned i = 0; i < RIG_PEERS; i++) {
        rig_disconnect(i);
        listener_close(ends[i].listener);
        ends[i].listener = NULL;
    }
    lab_free(lab);
    lab = NULL;
    event_base_free(base);
    fclose(output);
    free(printed);
    json_decref(latest);
    latest = NULL;
}

void rig_turn(void)
{
    ck_assert_int_eq(event_base_loop(base, EVLOOP_ONCE), 0);
}

static void on_up(void *end)
{
    ((struct end *)end)->up = true;
}

static void on_message(void *owner, const uint8_t *data, size_t len)
{
    struct end *end = owner;

    buf_add(ARRAY_ADD(end->pdus, end->count), data, len);
}

static void on_down(void *end, const char *why)
{
    (void)why;
    ((struct end *)end)->link = NULL;
}

static const struct link_handlers handlers = {on_up, on_message, on_down};

static void on_accept(void *owner, struct link *link)
{
    struct end *end = owner;

    link_close(end->link);
    end->link = link;
    end->up = true;
    link_adopt(link, &handlers, end);
}

static struct link_options options_for(enum rig_peer peer)
{
    return (struct link_options){.transport = peers[peer].transport,
                                 .remote = peers[peer].connect,
                                 .frame = role_of(&peers[peer])->frame,
                                 .ppid = SBC_PPID,
                                 .udp_port = SCTP_UDP_PORT};
}

void rig_listen(enum rig_peer peer)
{
    struct link_options options = options_for(peer);

    options.local = site.listen[peers[peer].protocol];
    if (!ends[peer].listener)
        ends[peer].listener = listener_open(base, &options, on_accept, &ends[peer], &err);
    assert_ok(ends[peer].listener);
}

void rig_disconnect(enum rig_peer peer)
{
    struct end *end = &ends[peer];

    link_close(end->link);
    for (size_t i = 0; i < end->count; i++)
        buf_free(&end->pdus[i]);
    free(end->pdus);
    *end = (struct end){.listener = end->listener};
}

void rig_connect(enum rig_peer peer)
{
    struct link_options options = options_for(peer);
    struct end *end = &ends[peer];

    rig_disconnect(peer);
    if (options.remote.count)
        end->link = link_connect(base, &options, &handlers, end);
    else
        rig_listen(peer);
    while (!end->up && (end->link || !options.remote.count))
        rig_turn();
    while (end->link && !lab->peers[peer]->outbox.link)
        rig_turn();
}

void rig_await_second_link_closed(enum rig_peer peer)
{
    struct link_options options = options_for(peer);
    struct end second = {0};

    second.link = link_connect(base, &options, &handlers, &second);
    while (second.link)
        rig_turn();
}

bool rig_has_link(enum rig_peer peer)
{
    return ends[peer].link;
}

void rig_send(enum rig_peer peer, struct buf *pdu)
{
    size_t before = strlen(rig_output());

    ck_assert_ptr_nonnull(ends[peer].link);
    link_send(ends[peer].link, pdu->data, pdu->len);
    buf_free(pdu);
    while (!strstr(rig_output() + before, lab->output.json ? "\"request\"" : "received"))
        rig_turn();
}

const struct buf *rig_receive(enum rig_peer peer)
{
    struct end *end = &ends[peer];

    while (end->taken == end->count)
        rig_turn();
    return &end->pdus[end->taken++];
}

void command(const char *line)
{
    assert_ok(command_run(lab, line, &err));
}

const char *rig_output(void)
{
    fflush(output);
    return printed;
}

size_t event_count(const char *kind)
{
    char *start = xasprintf("{\"event\":\"%s\"", kind);
    const char *last = NULL;
    size_t count = 0;

    for (const char *at = rig_output(); (at = strstr(at, start)); at++, count++)
        last = at;
    json_decref(latest);
    latest = last ? json_loadb(last, strcspn(last, "\n"), 0, NULL) : NULL;
    free(start);
    return count;
}

const json_t *last_event(const char *kind)
{
    ck_assert_msg(event_count(kind) && latest, "there is no %s event", kind);
    return latest;
}

static void assert_members(const json_t *event, const char *members)
{
    char *text = xasprintf("{%s}", members);
    const char *key = NULL;
    json_t *value = NULL;

    for (char *quote = text; (quote = strchr(quote, '\''));)
        *quote = '"';

    json_t *expected = json_loads(text, 0, NULL);

    ck_assert_msg(expected, "not JSON: %s", text);
    json_object_foreach (expected, key, value)
        ck_assert_msg(json_equal(value, json_object_get(event, key)), "wrong %s for %s in %.900s",
                      key, text, json_dumps(event, JSON_COMPACT));
    json_decref(expected);
    free(text);
}

void assert_event(const char *kind, const char *members)
{
    assert_members(last_event(kind), members);
}

void assert_reply_handset(const char *members)
{
    assert_members(json_object_get(last_event("reply"), "handset"), members);
}

void assert_air(const char *expected)
{
    struct buf text = {0};
    size_t i = 0;
    size_t j = 0;
    json_t *entry = NULL;
    json_t *cell = NULL;

    command("air");

    const json_t *air = json_object_get(last_event("reply"), "air");

    json_array_foreach (air, i, entry) {
        buf_printf(&text, "%s%d/%d %s", i ? "; " : "",
                   (int)json_integer_value(json_object_get(entry, "message_id")),
                   (int)json_integer_value(json_object_get(entry, "serial")),
                   json_string_value(json_object_get(entry, "part")));
        json_array_foreach (json_object_get(entry, "cells"), j, cell)
            buf_printf(&text, " %s", strrchr(json_string_value(cell), '-') + 1);
    }

    char *actual = buf_take_text(&text);

    ck_assert_str_eq(actual, expected);
    free(actual);
}
