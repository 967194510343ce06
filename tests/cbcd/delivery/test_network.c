/* What a reload does to the requests that are under way. */
#include <unistd.h>

#include "base/mem.h"
#include "cbcd/delivery/connection.h"
#include "cbcd/delivery/dispatch.h"
#include "cbcd/delivery/network.h"
#include "net/driver.h"
#include "tests/support/support.h"

#define MANY_AREAS 1000

static bool is_in_charge(void *owner)
{
    (void)owner;
    return true;
}

static void on_pdu(void *owner, const struct peer *peer, const struct address *remote,
                   bool outgoing, const uint8_t *data, size_t len)
{
    (void)owner, (void)peer, (void)remote, (void)outgoing, (void)data, (void)len;
}

static void adopt_link(struct peer *peer)
{
    const struct listener listener = {.base = peer->context->base};
    int ends[2];

    ck_assert_int_eq(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends), 0);
    close(ends[1]);
    peer_adopt(peer, link_accepted(&listener, &(struct address){0}, ends[0]));
}

static struct peer_config member_of_pool(char *name)
{
    static char pool[] = "pool";

    return (struct peer_config){.name = name,
                                .route = pool,
                                .protocol = PROTOCOL_SBC,
                                .security = SECURITY_NONE,
                                .max_pdu = MIN_PDU};
}

/* The answer is so large that it waits for its turn. */
static void deny_stop(struct peer *peer, const struct message *message)
{
    static struct sbc_tai areas[MANY_AREAS];
    const struct sbc_msg msg = {.type = SBC_STOP_RESPONSE,
                                .message_id = message->cbs.message_id,
                                .serial = message->cbs.serial,
                                .cause = SBC_CAUSE_TRACKING_AREA_INVALID,
                                .unknown_tais = {areas, MANY_AREAS}};
    struct buf pdu = {0};
    struct error err;

    for (uint32_t i = 0; i < MANY_AREAS; i++)
        areas[i] = (struct sbc_tai){{1, 1, 2}, i + 1};
    ck_assert_msg(sbc_encode(&msg, &pdu, &err), "%s", err.text);
    peer_receive(peer, peer->link, pdu.data, pdu.len);
    ck_assert_uint_eq(peer->held.len, pdu.len);
    buf_free(&pdu);
}

START_TEST(a_member_that_leaves_cannot_deny_a_stop_for_its_pool)
{
    static char names[][2] = {"a", "b"};
    struct peer_config members[] = {member_of_pool(names[0]), member_of_pool(names[1])};
    const struct config both = {.peers = members, .peer_count = 2};
    const struct config second = {.peers = &members[1], .peer_count = 1};
    const struct message message = {.progress.state = MESSAGE_CANCELLED, .cbs.message_id = 4371};
    const struct cell_id cell = {.rat = RAT_LTE, .plmn = {1, 1, 2}, .area = 1};
    struct event_base *base = event_base_new();
    struct network *network = network_new(
        (struct peer_context){.base = base, .trace = on_pdu, .in_charge = is_in_charge});

    network_configure(network, &both, &(struct target){0}, NULL, NULL);
    adopt_link(network->peers[0]);
    adopt_link(network->peers[1]);

    struct leg *leg =
        leg_new(network->routes[0], 1, &message, PART_CONTENT,
                (struct scope){.rat = RAT_LTE, .cells = xmemdup(&cell, sizeof(cell)), .count = 1});

    leg_assume_held(leg);
    route_send_stops(leg->route);
    ck_assert(pending_awaits(network->peers[0], REQUEST_STOP));
    deny_stop(network->peers[0], &message);
    network_configure(network, &second, &(struct target){0}, NULL, NULL);
    ck_assert_int_eq(leg_status(leg, 0).state, CELL_STOPPING);
    route_send_stops(leg->route);
    ck_assert(pending_awaits(network->peers[0], REQUEST_STOP));
    network_stop(network);
    leg_free(leg);
    network_free(network);
    event_base_free(base);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_member_that_leaves_cannot_deny_a_stop_for_its_pool);
}
