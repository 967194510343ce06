/* What every transport must do. Each test runs once for each of them. */
#include <string.h>

#include "base/mem.h"
#include "tests/net/ends.h"

#define LARGE 200000 /* fits the kernel's SCTP send buffer under the default wmem_max */

/* The kernel's comes last, so that it can be left out. */
static const enum transport transports[] = {TRANSPORT_TCP, TRANSPORT_SCTP_UDP, TRANSPORT_SCTP};

START_TEST(messages_pass_over_ipv4)
{
    connect_ends(transports[_i], "127.0.0.1");
    assert_link_works();
}
END_TEST

START_TEST(messages_pass_over_ipv6)
{
    connect_ends(transports[_i], "::1");
    assert_link_works();
    assert_contains(address_label(link_remote(server.link)).text, "[::1]:");
}
END_TEST

START_TEST(large_and_small_messages_keep_their_bounds)
{
    connect_ends(transports[_i], "127.0.0.1");
    for (int i = 0; i < 35; i++) {
        send_message(&client, LARGE);
        send_message(&client, 4);
    }
    run_until(server.messages == 70 || !server.link);
    ck_assert_uint_eq(server.octets, 35 * (LARGE + 4));
}
END_TEST

START_TEST(what_is_sent_while_connecting_waits)
{
    struct link_options listening = listening_on(transports[_i], "127.0.0.1");
    struct link_options connecting = connecting_to(&listening);

    start_server(&listening);
    start_client(&client, &connecting);
    send_message(&client, 10);
    run_until(server.messages);
    ck_assert_uint_eq(server.octets, 10);
}
END_TEST

START_TEST(source_address_is_the_one_given)
{
    struct link_options listening = listening_on(transports[_i], "127.0.0.1");
    struct link_options connecting = connecting_to(&listening);

    connecting.local = addresses("127.0.0.4", 0);
    start_server(&listening);
    start_client(&client, &connecting);
    run_until(server.link);
    assert_contains(address_label(link_remote(server.link)).text, "127.0.0.4:");
}
END_TEST

START_TEST(refusal_arrives_through_down)
{
    struct link_options listening = listening_on(transports[_i], "127.0.0.1");
    struct link_options connecting = connecting_to(&listening);

    start_client(&client, &connecting);
    ck_assert_str_eq(client.why, "");
    run_until(!client.link);
    assert_contains(client.why, "cannot connect to 127.0.0.1:");
    assert_contains(client.why, "refused");
    ck_assert_uint_eq(client.ups, 0);
}
END_TEST

START_TEST(next_address_is_tried_after_a_refusal)
{
    struct link_options listening = listening_on(transports[_i], "127.0.0.3");
    struct link_options connecting = connecting_to(&listening);

    connecting.remote = addresses("127.0.0.2 127.0.0.3", address_port(listening.local.items));
    start_server(&listening);
    start_client(&client, &connecting);
    assert_link_works();
    assert_contains(address_label(link_remote(client.link)).text, "127.0.0.3:");
}
END_TEST

START_TEST(address_in_use_is_named)
{
    struct link_options listening = listening_on(transports[_i], "127.0.0.1");

    start_server(&listening);
    assert_fails(listener_open(base, &listening, NULL, NULL, &err), "cannot bind to 127.0.0.1:");
    assert_contains(err.text, "choose another port");
}
END_TEST

START_TEST(closing_is_reported_to_the_other_end)
{
    connect_ends(transports[_i], "127.0.0.1");
    send_message(&server, 10);
    close_end(&server);
    run_until(!client.link);
    ck_assert_uint_eq(client.messages, 1);
    assert_contains(client.why, "peer");
}
END_TEST

/* SIGPIPE would end the test. */
START_TEST(sending_to_a_closed_peer_fails_quietly)
{
    connect_ends(transports[_i], "127.0.0.1");
    close_end(&server);
    for (int i = 0; i < 5; i++)
        send_message(&client, 10);
    run_until(!client.link);
    ck_assert_str_ne(client.why, "");
}
END_TEST

START_TEST(message_handler_may_close_its_link)
{
    connect_ends(transports[_i], "127.0.0.1");
    server.then = close_end;
    for (int i = 0; i < 3; i++)
        send_message(&client, 10);
    run_until(!client.link);
    ck_assert_uint_eq(server.messages, 1);
    ck_assert_str_eq(server.why, "");
}
END_TEST

static void close_everything(struct end *end)
{
    (void)end;
    close_end(&client);
    close_end(&server);
    listener_close(listener);
    listener = NULL;
}

START_TEST(handler_may_close_a_link_that_is_ready_too)
{
    connect_ends(transports[_i], "127.0.0.1");
    client.then = server.then = close_everything;
    send_message(&client, 10);
    send_message(&server, 10);
    event_base_dispatch(base);
    ck_assert_uint_eq(client.messages + server.messages, 1);
}
END_TEST

START_TEST(up_and_accept_handlers_may_close_everything)
{
    for (unsigned side = 0; side < 2; side++) {
        struct link_options listening = listening_on(transports[_i], "127.0.0.1");
        struct link_options connecting = connecting_to(&listening);
        struct end *closer = side ? &server : &client;

        start_server(&listening);
        start_client(&client, &connecting);
        closer->ups = 0;
        closer->then = close_everything;
        event_base_dispatch(base);
        ck_assert_uint_eq(closer->ups, 1);
    }
}
END_TEST

START_TEST(link_outlives_its_listener_which_can_return)
{
    struct link_options listening = connect_ends(transports[_i], "127.0.0.1");
    struct link_options connecting = connecting_to(&listening);

    listener_close(listener);
    assert_link_works();
    close_end(&server);
    run_until(!client.link);
    start_server(&listening);
    start_client(&client, &connecting);
    assert_link_works();
}
END_TEST

START_TEST(flood_gets_a_bounded_share_of_each_turn)
{
    connect_ends(transports[_i], "127.0.0.1");
    for (int i = 0; i < 2000; i++)
        send_message(&client, 4);
    while (server.messages < 2000) {
        size_t before = server.messages;

        event_base_loop(base, EVLOOP_ONCE);
        ck_assert_uint_le(server.messages - before, LINK_TURN);
    }
}
END_TEST

START_TEST(peer_that_does_not_read_is_dropped)
{
    connect_ends(transports[_i], "127.0.0.1");
    for (size_t sent = 0; sent < 4 * (size_t)LINK_MAX_QUEUED; sent += LARGE)
        send_message(&client, LARGE);
    run_until(!client.link);
    assert_contains(client.why, "does not read");
}
END_TEST

/* Not the kernel's SCTP, whose send buffer may be too small to try. */
START_TEST(message_above_the_limit_ends_the_link)
{
    connect_ends(transports[_i], "127.0.0.1");
    send_message(&client, (size_t)LINK_MAX_MESSAGE);
    send_message(&client, LINK_MAX_MESSAGE + 1);
    run_until(!server.link);
    ck_assert_uint_eq(server.messages, 1);
    assert_contains(server.why, "more than 1 MiB");
}
END_TEST

void add_tests(TCase *tests)
{
    const TTest *for_all[] = {
        messages_pass_over_ipv4,
        large_and_small_messages_keep_their_bounds,
        what_is_sent_while_connecting_waits,
        source_address_is_the_one_given,
        refusal_arrives_through_down,
        next_address_is_tried_after_a_refusal,
        address_in_use_is_named,
        closing_is_reported_to_the_other_end,
        sending_to_a_closed_peer_fails_quietly,
        message_handler_may_close_its_link,
        handler_may_close_a_link_that_is_ready_too,
        up_and_accept_handlers_may_close_everything,
        link_outlives_its_listener_which_can_return,
        flood_gets_a_bounded_share_of_each_turn,
        peer_that_does_not_read_is_dropped,
    };
    int count = wants_kernel_tests() ? 3 : 2;

    tcase_add_checked_fixture(tests, ends_setup, ends_teardown);
    for (size_t i = 0; i < ARRAY_LEN(for_all); i++)
        tcase_add_loop_test(tests, for_all[i], 0, count);
    if (has_ipv6_loopback())
        tcase_add_loop_test(tests, messages_pass_over_ipv6, 0, count);
    tcase_add_loop_test(tests, message_above_the_limit_ends_the_link, 0, 2);
}
