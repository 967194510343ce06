/* What is particular to the kernel's SCTP. tests/tools/with-kernel-sctp provides such a kernel. */
#include "tests/net/ends.h"

#include <errno.h>
#include <net/if.h>
#include <netinet/sctp.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

START_TEST(missing_kernel_sctp_names_the_cure)
{
    struct link_options listening = listening_on(TRANSPORT_SCTP, "127.0.0.1");
    struct link_options connecting = connecting_to(&listening);

    assert_fails(listener_open(base, &listening, NULL, NULL, &err), "use \"sctp-udp\"");
    start_client(&client, &connecting);
    run_until(!client.link);
    assert_contains(client.why, "this kernel has no SCTP");
}
END_TEST

/* A plain socket that listens, and tells the PPID of what it receives. */
static int raw_sctp_listener(const struct link_options *options)
{
    struct sctp_event_subscribe events = {.sctp_data_io_event = 1};
    int fd = raw_socket(SOCK_STREAM | SOCK_NONBLOCK, IPPROTO_SCTP, options->local.items);

    ck_assert_int_eq(setsockopt(fd, IPPROTO_SCTP, SCTP_EVENTS, &events, 1), 0);
    ck_assert_int_eq(listen(fd, 1), 0);
    return fd;
}

static void assert_receives_ppid(int fd)
{
    struct sctp_sndrcvinfo info = {0};
    char data[100];
    int flags = 0;

    send_message(&client, 10);
    ck_assert_int_eq(sctp_recvmsg(fd, data, sizeof(data), NULL, NULL, &info, &flags), 10);
    ck_assert_uint_eq(ntohl(info.sinfo_ppid), TEST_PPID);
}

START_TEST(kernel_offers_all_its_addresses_and_the_ppid)
{
    struct link_options listening = listening_on(TRANSPORT_SCTP, "127.0.0.1");
    struct link_options connecting = connecting_to(&listening);
    int listening_fd = raw_sctp_listener(&listening);
    struct sockaddr *offered = NULL;

    connecting.local = addresses("127.0.0.4 127.0.0.5", 0);
    start_client(&client, &connecting);
    run_until(client.ups);

    int fd = accept(listening_fd, NULL, NULL);

    ck_assert_int_eq(sctp_getpaddrs(fd, 0, &offered), 2);
    sctp_freepaddrs(offered);
    assert_receives_ppid(fd);
    close(fd);
    run_until(!client.link);
    assert_contains(client.why, "has closed");
    close(listening_fd);
}
END_TEST

START_TEST(kernel_listens_on_both_families_at_once)
{
    struct link_options listening = listening_on(TRANSPORT_SCTP, "127.0.0.2 ::1");
    struct link_options connecting = connecting_to(&listening);

    start_server(&listening);
    for (size_t i = 0; i < listening.local.count; i++) {
        connecting.remote = (struct address_list){{listening.local.items[i]}, 1};
        start_client(&client, &connecting);
        assert_link_works();
        close_end(&client);
    }
}
END_TEST

START_TEST(kernel_wants_one_port_for_all_addresses)
{
    struct link_options listening = listening_on(TRANSPORT_SCTP, "127.0.0.2:2000 127.0.0.3:2001");

    assert_fails(listener_open(base, &listening, NULL, NULL, &err), "give them the same port");
}
END_TEST

static void configure_interface(const char *name, unsigned long request, struct ifreq settings)
{
    int fd = socket(AF_INET, SOCK_DGRAM, 0);

    snprintf(settings.ifr_name, sizeof(settings.ifr_name), "%s", name);
    ck_assert_msg(ioctl(fd, request, &settings) == 0, "%s: %s", name, strerror(errno));
    close(fd);
}

static void switch_interface(const char *name, bool on)
{
    configure_interface(name, SIOCSIFFLAGS, (struct ifreq){.ifr_flags = on ? IFF_UP : 0});
}

/* That address alone, and not all of 127.0.0.0/8. */
static void give_address(const char *name, const char *host)
{
    configure_interface(name, SIOCSIFADDR,
                        (struct ifreq){.ifr_addr = addresses(host, 0).items[0].any});
    configure_interface(name, SIOCSIFNETMASK,
                        (struct ifreq){.ifr_addr = addresses("255.255.255.255", 0).items[0].any});
}

/* For the tests that change settings or cut paths. */
static void enter_own_network(void)
{
    ck_assert_msg(unshare(CLONE_NEWNET) == 0 || unshare(CLONE_NEWUSER | CLONE_NEWNET) == 0,
                  "cannot make a network namespace: %s", strerror(errno));
    switch_interface("lo", true);
}

START_TEST(kernel_link_survives_the_loss_of_a_path)
{
    enter_own_network();
    give_address("lo", "127.0.0.1");
    give_address("lo:2", "127.0.0.2");
    give_address("lo:3", "127.0.0.3");
    connect_ends(TRANSPORT_SCTP, "127.0.0.2 127.0.0.3");
    assert_link_works();
    switch_interface("lo:2", false);
    assert_link_works();
    ck_assert_uint_eq(server.ups, 1);
}
END_TEST

START_TEST(usrsctp_reaches_the_kernel)
{
    enter_own_network();
    write_file("/proc/sys/net/sctp/udp_port", "9899");

    struct link_options listening = listening_on(TRANSPORT_SCTP, "127.0.0.1");
    struct link_options connecting = connecting_to(&listening);
    int listening_fd = raw_sctp_listener(&listening);

    connecting.transport = TRANSPORT_SCTP_UDP;
    connecting.udp_port = SCTP_UDP_PORT;
    start_client(&client, &connecting);
    run_until(client.ups);

    int fd = accept(listening_fd, NULL, NULL);

    assert_receives_ppid(fd);
    close(fd);
    run_until(!client.link);
    assert_contains(client.why, "has closed");
    close(listening_fd);
}
END_TEST

/* The server is on either stack; the client is the kernel, at a port that stays the same. */
static struct link_options connect_kernel_to(enum transport transport)
{
    enter_own_network();

    struct link_options listening = listening_on(transport, "127.0.0.1");
    struct link_options connecting = connecting_to(&listening);

    if (transport == TRANSPORT_SCTP_UDP) {
        write_file("/proc/sys/net/sctp/udp_port", "9900");
        write_file("/proc/sys/net/sctp/encap_port", "9899");
        listening.udp_port = SCTP_UDP_PORT;
    }
    connecting.transport = TRANSPORT_SCTP;
    connecting.local = addresses("127.0.0.1", 2000);
    start_server(&listening);
    start_client(&client, &connecting);
    assert_link_works();
    return connecting;
}

START_TEST(kernel_reaches_usrsctp)
{
    connect_kernel_to(TRANSPORT_SCTP_UDP);
    send_message(&client, 100000);
    send_message(&server, 100000);
    run_until(client.octets > 100000 && server.octets > 100000);
    ck_assert_uint_eq(client.messages + server.messages, 4);
}
END_TEST

START_TEST(restart_of_the_peer_ends_the_link)
{
    struct link_options connecting = connect_kernel_to(_i);

    /* With a message in flight the client aborts, and the server never hears of it. */
    switch_interface("lo", false);
    send_message(&client, 10);
    close_end(&client);
    switch_interface("lo", true);
    start_client(&client, &connecting);
    run_until(!server.link);
    assert_contains(server.why, "has restarted");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, ends_setup, ends_teardown);
    if (!kernel_has_sctp())
        tcase_add_test(tests, missing_kernel_sctp_names_the_cure);
    if (!wants_kernel_tests())
        return;
    tcase_add_test(tests, kernel_offers_all_its_addresses_and_the_ppid);
    if (has_ipv6_loopback())
        tcase_add_test(tests, kernel_listens_on_both_families_at_once);
    tcase_add_test(tests, kernel_wants_one_port_for_all_addresses);
    tcase_add_test(tests, kernel_link_survives_the_loss_of_a_path);
    tcase_add_test(tests, usrsctp_reaches_the_kernel);
    tcase_add_test(tests, kernel_reaches_usrsctp);
    tcase_add_loop_test(tests, restart_of_the_peer_ends_the_link, TRANSPORT_SCTP,
                        TRANSPORT_SCTP_UDP + 1);
}
