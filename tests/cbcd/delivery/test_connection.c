/* A large PDU waits for its turn, but nothing that came later overtakes it. */
#include <stdlib.h>
#include <unistd.h>

#include "base/mem.h"
#include "cbcd/delivery/connection.h"
#include "cbcd/delivery/pending.h"
#include "cbsp/cbsp.h"
#include "net/driver.h"
#include "tests/support/support.h"

#define MANY_CELLS 1000
#define PATIENCE_MS 60000

static struct peer_context context;
static struct peer peer;
static int far_end = -1;
static struct buf record; /* a letter for each thing that the peer's owner is told */

static void note(char letter)
{
    buf_add(&record, &letter, 1);
}

static void on_up(struct route *route, struct peer *which)
{
    (void)route, (void)which;
}

static void on_changed(struct route *route)
{
    (void)route;
    note('d');
}

static void on_indication(struct route *route, struct peer *which, const struct received_pdu *pdu)
{
    (void)route, (void)which;
    note(pdu->item_count == MANY_CELLS ? 'L' : 's');
}

static void on_answer(struct pending *pending, const struct received_pdu *answer)
{
    (void)pending;
    note(answer->kind == RECEIVED_ANSWER ? 'A' : 't');
}

static void on_pdu(void *owner, const struct peer *which, const struct address *remote,
                   bool outgoing, const uint8_t *data, size_t len)
{
    (void)owner, (void)which, (void)remote, (void)outgoing, (void)data, (void)len;
}

static void adopt_link(void)
{
    const struct listener listener = {.base = context.base, .options.frame = cbsp_frame};
    int ends[2];

    ck_assert_int_eq(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends), 0);
    close(far_end);
    far_end = ends[1];
    peer_adopt(&peer, link_accepted(&listener, &(struct address){0}, ends[0]));
}

static void set_up(void)
{
    static const struct peer_events events = {on_up, on_changed, .indication = on_indication};
    static char name[] = "bsc";
    static const struct peer_config config = {
        .name = name, .protocol = PROTOCOL_CBSP, .security = SECURITY_NONE};

    context = (struct peer_context){.base = event_base_new(), .trace = on_pdu};
    context.run_queue = run_queue_new(context.base);
    buf_extend(&record, 0);
    peer_init(&peer, &config, &context, &events, NULL);
    adopt_link();
}

static void tear_down(void)
{
    peer_free(&peer);
    close(far_end);
    far_end = -1;
    run_queue_free(context.run_queue);
    event_base_free(context.base);
    buf_free(&record);
}

static void receive_message(struct cbsp_msg msg, size_t cells)
{
    struct buf pdu = {0};
    struct error err;

    for (size_t i = 0; i < cells; i++)
        *ARRAY_ADD(msg.cells.items, msg.cells.count) = (struct cbsp_cell){
            .id = {.cell = i, .area = 1, .plmn = {1, 1, 2}}, .discriminator = CBSP_CELL_CGI};
    ck_assert_msg(cbsp_encode(&msg, &(struct cbsp_dialect){0}, &pdu, &err), "%s", err.text);
    peer_receive(&peer, peer.link, pdu.data, pdu.len);
    free(msg.cells.items);
    buf_free(&pdu);
}

static void receive(enum cbsp_type type, size_t cells)
{
    receive_message((struct cbsp_msg){.type = type, .has_broadcast_type = true}, cells);
}

START_TEST(the_next_pdu_does_not_overtake_it)
{
    receive(CBSP_RESTART, MANY_CELLS);
    ck_assert_str_eq((char *)record.data, "");
    receive(CBSP_RESTART, 1);
    ck_assert_str_eq((char *)record.data, "Ls");
}
END_TEST

START_TEST(it_is_not_lost_with_its_link)
{
    receive(CBSP_RESTART, MANY_CELLS);
    adopt_link();
    ck_assert_str_eq((char *)record.data, "Ld");
}
END_TEST

START_TEST(an_answer_that_waits_is_no_time_out)
{
    const struct pending draft = {.request = {.kind = REQUEST_RESET, .scope.everywhere = true},
                                  .answered = on_answer};

    pending_send(&peer, &draft, 0);
    receive(CBSP_RESET_COMPLETE, MANY_CELLS);
    peer.timer.fire(&peer);
    ck_assert_str_eq((char *)record.data, "A");
}
END_TEST

static void use_a_whole_turn(void *letter)
{
    note(*(char *)letter);
    run_queue_spend(context.run_queue, SIZE_MAX / 2);
}

/* The next request of a leg waits for the answer to the last. */
START_TEST(only_the_answer_to_an_etws_goes_ahead_of_other_work)
{
    static char letter[] = "w";
    const struct message message = {.cbs.message_id = _i ? CBS_ID_ETWS_TEST : 4371};
    const struct pending draft = {.request = {.kind = REQUEST_STOP,
                                              .message = &message,
                                              .parts = PART_CONTENT,
                                              .scope.everywhere = true},
                                  .answered = on_answer};
    struct send_task other = {.run = use_a_whole_turn, .owner = letter};

    pending_send(&peer, &draft, PATIENCE_MS);
    run_queue_add(context.run_queue, &other);
    receive_message((struct cbsp_msg){.type = CBSP_KILL_COMPLETE,
                                      .has_channel = true,
                                      .message_id = message.cbs.message_id},
                    MANY_CELLS);
    while (other.listed || peer.held.len)
        event_base_loop(context.base, EVLOOP_ONCE);
    ck_assert_str_eq((char *)record.data, _i ? "Aw" : "wA");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, the_next_pdu_does_not_overtake_it);
    tcase_add_test(tests, it_is_not_lost_with_its_link);
    tcase_add_test(tests, an_answer_that_waits_is_no_time_out);
    tcase_add_loop_test(tests, only_the_answer_to_an_etws_goes_ahead_of_other_work, 0, 2);
}
