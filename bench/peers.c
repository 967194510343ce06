/*
 * bench-peers CONFIG plays every peer of a site, and notes when each request arrived. A line
 * "write ID SERIAL" or "stop ID SERIAL" on its input has it tell, and forget, what came of that.
 */
#include <inttypes.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>

#include "base/mem.h"
#include "bench/roles.h"
#include "n50/sbi.h"
#include "net/socket.h"

#define LARGE_PDU 4096
#define KEPT_OCTETS (32 * 1024 * 1024) /* of freed memory, or each large PDU would fault it in */

/* The writes, or the stops, of one message. */
struct tally {
    struct gist sum;
    bool *reached; /* for each peer */
    size_t peers;
    size_t requests;
    size_t signed_requests;
    int64_t last_ns;
    struct buf first_pdu;
};

struct end {
    const struct peer_config *peer;
    struct link *link;
    struct http2 *http2; /* of an AMF, in place of the link */
    int64_t read_ns;     /* when the kernel got what was last read; 0 on SCTP and HTTP/2 */
};

struct arrival {
    struct end *end;
    int32_t stream; /* of HTTP/2 */
    int64_t at_ns;
    struct buf pdu;
    STAILQ_ENTRY(arrival) next;
};

static struct event_base *base;
static struct config *config;
static struct tally *tallies;
static size_t tally_count;
static struct driver stamping_driver;
static STAILQ_HEAD(, arrival) backlog = STAILQ_HEAD_INITIALIZER(backlog);
static struct event *backlog_turn;

static _Noreturn void give_up(const char *why)
{
    fprintf(stderr, "bench-peers: %s\n", why);
    exit(EXIT_FAILURE);
}

static int64_t nanoseconds(struct timespec time)
{
    return time.tv_sec * INT64_C(1000000000) + time.tv_nsec;
}

static struct tally *tally_of(const struct gist *gist)
{
    for (struct tally *tally = tallies; tally && tally < tallies + tally_count; tally++)
        if (tally->sum.deed == gist->deed && tally->sum.message_id == gist->message_id &&
            tally->sum.serial == gist->serial)
            return tally;

    struct tally *tally = ARRAY_ADD(tallies, tally_count);

    tally->sum =
        (struct gist){.deed = gist->deed, .message_id = gist->message_id, .serial = gist->serial};
    tally->reached = xcalloc(config->peer_count, sizeof(bool));
    return tally;
}

static void count_in(struct tally *tally, const struct arrival *arrival, const struct gist *gist)
{
    bool *reached = &tally->reached[arrival->end->peer - config->peers];

    if (tally->requests++ == 0 && arrival->pdu.len < LARGE_PDU)
        buf_add(&tally->first_pdu, arrival->pdu.data, arrival->pdu.len);
    tally->peers += !*reached;
    *reached = true;
    tally->signed_requests += gist->is_signed;
    tally->sum.cells += gist->cells;
    tally->sum.areas += gist->areas;
    tally->last_ns = MAX(tally->last_ns, arrival->at_ns);
}

static void serve(struct arrival *arrival)
{
    const struct peer_config *peer = arrival->end->peer;
    struct buf answer = {0};
    struct gist gist;
    struct error err;

    if (!roles[peer->protocol].answer(peer, arrival->pdu.data, arrival->pdu.len, &gist, &answer,
                                      &err))
        give_up(err.text);
    if (gist.deed != DEED_OTHER)
        count_in(tally_of(&gist), arrival, &gist);
    if (arrival->end->link)
        link_send(arrival->end->link, answer.data, answer.len);
    else if (arrival->end->http2)
        http2_respond(
            arrival->end->http2, arrival->stream,
            &(struct http2_message){.status = 200, .body = answer.data, .len = answer.len});
    buf_free(&answer);
    buf_free(&arrival->pdu);
    free(arrival);
}

static void serve_backlog(evutil_socket_t fd, short what, void *arg)
{
    struct arrival *arrival = STAILQ_FIRST(&backlog);

    (void)fd, (void)what, (void)arg;
    if (!arrival)
        return;
    STAILQ_REMOVE_HEAD(&backlog, next);
    serve(arrival);
    evtimer_add(backlog_turn, &(struct timeval){0});
}

/* Large requests take turns, one for each round of the loop, so that they keep no other unread. */
static void arrive(struct end *end, int32_t stream, const uint8_t *data, size_t len)
{
    struct arrival *arrival = xcalloc(1, sizeof(*arrival));
    struct timespec now;

    clock_gettime(CLOCK_REALTIME, &now);
    arrival->end = end;
    arrival->stream = stream;
    arrival->at_ns = arrival->end->read_ns ? arrival->end->read_ns : nanoseconds(now);
    buf_add(&arrival->pdu, data, len);
    if (len < LARGE_PDU) {
        serve(arrival);
        return;
    }
    STAILQ_INSERT_TAIL(&backlog, arrival, next);
    evtimer_add(backlog_turn, &(struct timeval){0});
}

static void on_message(void *owner, const uint8_t *data, size_t len)
{
    arrive(owner, 0, data, len);
}

static void on_transfer(void *owner, int32_t stream, const struct http2_message *request)
{
    struct pdu_memory memory = {0};
    struct n50_transfer transfer;
    struct error err;

    if (!n50_read_transfer(sbi_content(request), &transfer, &memory, &err))
        give_up(err.text);
    arrive(owner, stream, transfer.pws.pdu.data, transfer.pws.pdu.len);
    pdu_memory_free(&memory);
}

/* The end itself stays, as the backlog may name it. */
static void on_down(void *owner, const char *why)
{
    struct end *end = owner;

    (void)why;
    end->link = NULL;
    end->http2 = NULL;
}

static ssize_t read_stamped(struct link *link, uint8_t *data, size_t len, bool *last)
{
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct timespec))];
    struct msghdr header = {.msg_iov = &(struct iovec){data, len},
                            .msg_iovlen = 1,
                            .msg_control = control,
                            .msg_controllen = sizeof(control)};
    ssize_t got = recvmsg(link->fd, &header, 0);
    struct timespec stamp = {0};

    if (got > 0 && CMSG_FIRSTHDR(&header))
        memcpy(&stamp, CMSG_DATA(CMSG_FIRSTHDR(&header)), sizeof(stamp));
    ((struct end *)link->owner)->read_ns = nanoseconds(stamp);
    *last = false;
    return got;
}

static void on_accept(void *owner, struct link *link)
{
    static const struct link_handlers handlers = {.message = on_message, .down = on_down};
    const struct end end = {.peer = owner, .link = link};

    link_adopt(link, &handlers, xmemdup(&end, sizeof(end)));
    if (link->driver == &tcp_driver && socket_set(link->fd, SOL_SOCKET, SO_TIMESTAMPNS, 1))
        link->driver = &stamping_driver;
}

static void on_accept_as_amf(void *owner, struct link *link)
{
    static const struct http2_handlers handlers = {.request = on_transfer, .down = on_down};
    struct end *end = xcalloc(1, sizeof(*end));

    end->peer = owner;
    end->http2 = http2_accept(base, link, NULL, &handlers, end);
}

static void tell_and_forget(struct tally *tally)
{
    char *pdu = text_of_octets(tally->first_pdu.data, tally->first_pdu.len);

    printf("{\"peers\": %zu, \"requests\": %zu, \"signed\": %zu, \"cells\": %zu, \"areas\": %zu, "
           "\"last_ns\": %" PRId64 ", \"pdu\": \"%s\"}\n",
           tally->peers, tally->requests, tally->signed_requests, tally->sum.cells,
           tally->sum.areas, tally->last_ns, pdu);
    free(pdu);
    free(tally->reached);
    buf_free(&tally->first_pdu);
    *tally = tallies[--tally_count];
}

/* The asker waits for each answer, so a line is all that there is to read. */
static void on_question(evutil_socket_t fd, short what, void *arg)
{
    char line[64];
    struct gist gist = {0};

    (void)fd, (void)what, (void)arg;
    if (!fgets(line, sizeof(line), stdin))
        exit(EXIT_SUCCESS);

    char *rest = line + strcspn(line, " ");

    gist.deed = strncmp(line, "stop", strlen("stop")) == 0 ? DEED_STOP : DEED_WRITE;
    gist.message_id = (uint16_t)strtoul(rest, &rest, 10);
    gist.serial = (uint16_t)strtoul(rest, &rest, 10);
    tell_and_forget(tally_of(&gist));
}

static void listen_as(struct peer_config *peer)
{
    const struct link_options options = {.transport = peer->transport,
                                         .local = peer->connect,
                                         .frame = roles[peer->protocol].frame,
                                         .ppid = roles[peer->protocol].ppid,
                                         .udp_port = peer->udp_port};
    struct error err;

    if (!listener_open(base, &options,
                       peer->protocol == PROTOCOL_N50 ? on_accept_as_amf : on_accept, peer, &err))
        give_up(err.text);
}

int main(int argc, char **argv)
{
    struct error err = {.text = "usage: bench-peers CONFIG"};

    if (argc != 2 || !(config = config_load(argv[1], &err)))
        give_up(err.text);
    base = event_base_new();
    mallopt(M_MMAP_THRESHOLD, KEPT_OCTETS);
    mallopt(M_TRIM_THRESHOLD, KEPT_OCTETS);
    stamping_driver = tcp_driver;
    stamping_driver.read = read_stamped;
    backlog_turn = evtimer_new(base, serve_backlog, NULL);
    for (size_t i = 0; i < config->peer_count; i++)
        listen_as(&config->peers[i]);
    event_add(event_new(base, fileno(stdin), EV_READ | EV_PERSIST, on_question, NULL), NULL);
    setvbuf(stdout, NULL, _IOLBF, 0);
    puts("{}");
    return event_base_dispatch(base);
}
