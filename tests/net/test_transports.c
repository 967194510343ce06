/* What is particular to TCP, and to SCTP over UDP. */
#include "tests/net/ends.h"

#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

START_TEST(tcp_joins_a_message_sent_octet_by_octet)
{
    struct buf message = test_message(20);

    connect_ends(TRANSPORT_TCP, "127.0.0.1");
    for (size_t i = 0; i < message.len; i++) {
        ck_assert_uint_eq(server.messages, 0);
        link_send(client.link, &message.data[i], 1);
        event_base_loop(base, EVLOOP_ONCE);
    }
    run_until(server.messages);
    ck_assert_uint_eq(server.octets, 20);
    buf_free(&message);
}
END_TEST

START_TEST(tcp_ends_a_stream_that_cannot_be_framed)
{
    connect_ends(TRANSPORT_TCP, "127.0.0.1");
    send_message(&client, 10);
    link_send(client.link, (const uint8_t *)"\0\0\0\1", 4);
    run_until(!server.link);
    ck_assert_uint_eq(server.messages, 1);
    assert_contains(server.why, "not a message");
}
END_TEST

START_TEST(tcp_drops_what_is_unsent_at_close)
{
    struct link_options listening = listening_on(TRANSPORT_TCP, "127.0.0.1");
    struct link_options connecting = connecting_to(&listening);
    int listening_fd = raw_socket(SOCK_STREAM, 0, listening.local.items);
    char data[4096];
    ssize_t got = 1;

    /* The smallest window, so that most of the message stays in the sender's kernel. */
    ck_assert_int_eq(setsockopt(listening_fd, SOL_SOCKET, SO_RCVBUF, &(int){1}, sizeof(int)), 0);
    ck_assert_int_eq(listen(listening_fd, 1), 0);
    start_client(&client, &connecting);
    run_until(client.ups);

    int fd = accept(listening_fd, NULL, NULL);

    send_message(&client, 100000);
    close_end(&client);
    while (got > 0)
        got = read(fd, data, sizeof(data));
    ck_assert_int_eq(got, -1); /* a reset, and not the end of the stream */
    close(fd);
    close(listening_fd);
}
END_TEST

static int count_readers(const struct event_base *loop, const struct event *event, void *count)
{
    (void)loop;
    *(int *)count += (event_get_events(event) & EV_READ) != 0;
    return 0;
}

START_TEST(listener_out_of_descriptors_pauses_and_recovers)
{
    struct link_options listening = listening_on(TRANSPORT_TCP, "127.0.0.1");
    const struct address *to = listening.local.items;
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    int readers = 0;
    struct rlimit limit;

    start_server(&listening);
    ck_assert_int_eq(connect(fd, &to->any, to->len), 0);
    getrlimit(RLIMIT_NOFILE, &limit);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, limit.rlim_max});
    event_base_loop(base, EVLOOP_ONCE);
    setrlimit(RLIMIT_NOFILE, &limit);
    event_base_foreach_event(base, count_readers, &readers);
    ck_assert_int_eq(readers, 0);
    ck_assert_uint_eq(server.ups, 0);
    run_until(server.ups);
    close(fd);
}
END_TEST

START_TEST(udp_listeners_share_hosts_and_ports)
{
    struct link_options first = listening_on(TRANSPORT_SCTP_UDP, "127.0.0.1");
    struct link_options second = first;
    uint16_t port = address_port(first.local.items);

    first.local = addresses("127.0.0.1:1 127.0.0.2", port);

    struct listener *other = listener_open(base, &first, NULL, NULL, &err);
    struct link_options connecting = connecting_to(&second);

    assert_ok(other);
    start_server(&second);
    start_client(&client, &connecting);
    assert_link_works();
    listener_close(other);
    assert_link_works();
}
END_TEST

START_TEST(udp_refuses_a_port_that_nobody_listens_on)
{
    struct link_options listening = listening_on(TRANSPORT_SCTP_UDP, "127.0.0.1");
    struct link_options connecting = connecting_to(&listening);

    start_server(&listening);
    connecting.remote = addresses("127.0.0.1", 1);
    start_client(&client, &connecting);
    run_until(!client.link);
    assert_contains(client.why, "refused");
}
END_TEST

START_TEST(udp_listener_survives_stray_datagrams)
{
    struct link_options listening = connect_ends(TRANSPORT_SCTP_UDP, "127.0.0.1");
    struct link_options connecting = connecting_to(&listening);
    struct address to = address_with_port(listening.local.items, listening.udp_port);

    /* From more senders than it has paths for. */
    for (unsigned i = 0; i < 5000; i++) {
        char host[32];

        snprintf(host, sizeof(host), "127.1.%u.%u", i / 250, i % 250 + 1);

        int fd = raw_socket(SOCK_DGRAM, 0, addresses(host, 0).items);

        ck_assert_int_eq(sendto(fd, host, i % 10, 0, &to.any, to.len), i % 10);
        close(fd);
        event_base_loop(base, EVLOOP_NONBLOCK);
    }
    assert_link_works();
    close_end(&client);
    start_client(&client, &connecting);
    assert_link_works();
}
END_TEST

START_TEST(silent_address_times_out)
{
    struct link_options listening = listening_on(TRANSPORT_SCTP_UDP, "127.0.0.1");
    struct link_options connecting = connecting_to(&listening);
    int fd = raw_socket(SOCK_DGRAM, 0, addresses("127.0.0.1", listening.udp_port).items);

    start_client(&client, &connecting);
    run_until(!client.link);
    assert_contains(client.why, "no answer");
    close(fd);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, ends_setup, ends_teardown);
    tcase_add_test(tests, tcp_joins_a_message_sent_octet_by_octet);
    tcase_add_test(tests, tcp_ends_a_stream_that_cannot_be_framed);
    tcase_add_test(tests, tcp_drops_what_is_unsent_at_close);
    tcase_add_test(tests, listener_out_of_descriptors_pauses_and_recovers);
    tcase_add_test(tests, udp_listeners_share_hosts_and_ports);
    tcase_add_test(tests, udp_refuses_a_port_that_nobody_listens_on);
    tcase_add_test(tests, udp_listener_survives_stray_datagrams);
    tcase_add_test(tests, silent_address_times_out);
}
