#include "tests/net/ends.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/mem.h"

struct event_base *base;
struct listener *listener;
struct end client;
struct end server;
struct error err;

void ends_setup(void)
{
    base = event_base_new();
    client = server = (struct end){0};
    listener = NULL;
}

/* With nothing open, nothing may be left on the loop: usrsctp's timer least of all. */
void ends_teardown(void)
{
    close_end(&client);
    close_end(&server);
    listener_close(listener);
    ck_assert_int_eq(event_base_loop(base, EVLOOP_NONBLOCK), 1);
    event_base_free(base);
}

bool wants_kernel_tests(void)
{
    const char *need = getenv("CBCD_NEED_KERNEL_SCTP");

    if (kernel_has_sctp() || (need && strcmp(need, "1") == 0))
        return true;
    puts("skipped: the tests of kernel SCTP, which this kernel lacks");
    fflush(stdout);
    return false;
}

bool has_ipv6_loopback(void)
{
    struct sockaddr_in6 address = {.sin6_family = AF_INET6, .sin6_addr = in6addr_loopback};
    int fd = socket(AF_INET6, SOCK_DGRAM, 0);
    bool bound = fd >= 0 && bind(fd, (struct sockaddr *)&address, sizeof(address)) == 0;

    if (fd >= 0)
        close(fd);
    if (!bound)
        puts("skipped: the tests of IPv6, since this machine has no ::1");
    fflush(stdout);
    return bound;
}

struct address_list addresses(const char *hosts, uint16_t port)
{
    struct address_list list = {0};
    char *copy = xstrdup(hosts);

    for (char *rest = copy; rest;)
        assert_ok(address_parse(strsep(&rest, " "), port, &list.items[list.count++], &err));
    free(copy);
    return list;
}

int raw_socket(int type, int protocol, const struct address *local)
{
    int fd = socket(AF_INET, type, protocol);

    ck_assert_int_eq(bind(fd, &local->any, local->len), 0);
    return fd;
}

static uint16_t free_port(int type)
{
    struct address address = addresses("127.0.0.1", 0).items[0];
    int fd = raw_socket(type, 0, &address);

    ck_assert_int_eq(getsockname(fd, &address.any, &address.len), 0);
    close(fd);
    return address_port(&address);
}

static ssize_t frame(const uint8_t *data, size_t len)
{
    if (len < 4)
        return 0;

    size_t size = get_uint(data, 4);

    return size < 4 ? -1 : size <= len ? (ssize_t)size : 0;
}

struct link_options listening_on(enum transport transport, const char *hosts)
{
    return (struct link_options){
        .transport = transport,
        .local = addresses(hosts, free_port(SOCK_STREAM)),
        .frame = frame,
        .ppid = TEST_PPID,
        .udp_port = free_port(SOCK_DGRAM),
    };
}

struct link_options connecting_to(const struct link_options *listening)
{
    struct link_options options = *listening;

    options.remote = listening->local;
    options.local.count = 0;
    return options;
}

struct buf test_message(size_t size)
{
    struct buf message = {0};

    put_uint(buf_extend(&message, size), size, 4);
    for (size_t i = 4; i < size; i++)
        message.data[i] = (uint8_t)(i % 251);
    return message;
}

static void run_then(struct end *end)
{
    void (*then)(struct end *) = end->then;

    end->then = NULL;
    if (then)
        then(end);
}

static void on_up(void *owner)
{
    struct end *end = owner;

    end->ups++;
    run_then(end);
}

static void on_message(void *owner, const uint8_t *data, size_t len)
{
    struct end *end = owner;
    struct buf expected = test_message(len);

    ck_assert_ptr_nonnull(end->link);
    run_then(end); /* first, since the data must outlive a link_close in the handler */
    ck_assert(memcmp(data, expected.data, len) == 0);
    buf_free(&expected);
    end->messages++;
    end->octets += len;
}

static void on_down(void *owner, const char *why)
{
    struct end *end = owner;

    ck_assert_ptr_nonnull(end->link);
    end->link = NULL;
    snprintf(end->why, sizeof(end->why), "%s", why);
}

static const struct link_handlers handlers = {on_up, on_message, on_down};

static void on_accept(void *owner, struct link *link)
{
    struct end *end = owner;

    close_end(end);
    end->link = link;
    link_adopt(link, &handlers, end);
    on_up(end);
}

void start_server(const struct link_options *options)
{
    listener = listener_open(base, options, on_accept, &server, &err);
    assert_ok(listener);
}

void start_client(struct end *end, const struct link_options *options)
{
    *end = (struct end){0};
    end->link = link_connect(base, options, &handlers, end);
}

struct link_options connect_ends(enum transport transport, const char *hosts)
{
    struct link_options listening = listening_on(transport, hosts);
    struct link_options connecting = connecting_to(&listening);

    start_server(&listening);
    start_client(&client, &connecting);
    run_until((client.ups && server.ups) || !client.link);
    ck_assert_str_eq(client.why, "");
    return listening;
}

void close_end(struct end *end)
{
    link_close(end->link);
    end->link = NULL;
}

void send_message(const struct end *end, size_t size)
{
    struct buf message = test_message(size);

    ck_assert_msg(end->link, "the link is down: %s", end->why);
    link_send(end->link, message.data, message.len);
    buf_free(&message);
}

void assert_link_works(void)
{
    size_t at_server = server.octets + 100;
    size_t at_client = client.octets + 200;

    send_message(&client, 100);
    run_until(server.octets == at_server || !client.link);
    ck_assert_str_eq(client.why, "");
    send_message(&server, 200);
    run_until(client.octets == at_client || !client.link);
    ck_assert_str_eq(client.why, "");
}
