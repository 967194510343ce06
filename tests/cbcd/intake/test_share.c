/* A CBE's allowances, the order of its queue, and the framing of its requests. */
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbcd/intake/framing.h"
#include "cbcd/intake/queue.h"
#include "cbcd/intake/share.h"
#include "tests/support/support.h"

#define MIB ((size_t)1024 * 1024)
#define NOW_MS 1000000
#define DAY_MS 86400000

static const struct {
    size_t whole;
    enum allowance what;
    int period_ms;
} allowances[] = {
    {120, ALLOW_WARNINGS, 60000},
    {30000, ALLOW_WORK, 60000},
    {256 * MIB, ALLOW_BODIES, DAY_MS},
    {32 * MIB, ALLOW_RECORDS, DAY_MS},
};

START_TEST(an_allowance_runs_out_for_one_cbe_and_comes_back)
{
    const struct client_config limited = {.rate_limit = 120};
    const struct client_config unlimited = {0};
    enum allowance what = allowances[_i].what;
    size_t whole = allowances[_i].whole;
    int64_t later = NOW_MS + allowances[_i].period_ms / 2;
    struct shares shares = {0};
    struct share *town = share_of(&shares, "town");

    ck_assert(share_affords(town, &limited, what, whole, NOW_MS));
    share_charge(town, &limited, what, whole, NOW_MS);
    ck_assert(!share_affords(share_of(&shares, "town"), &limited, what, 1, NOW_MS));
    ck_assert(share_affords(share_of(&shares, "city"), &limited, what, whole, NOW_MS));
    ck_assert(share_affords(town, &unlimited, what, whole, NOW_MS));
    ck_assert(share_affords(town, &limited, what, whole / 2, later));
    ck_assert(!share_affords(town, &limited, what, whole / 2 + 1, later));
    shares_free(&shares);
}
END_TEST

START_TEST(a_low_rate_limit_still_gives_2_s_of_work)
{
    const struct client_config client = {.rate_limit = 1};
    const struct share share = {0};

    ck_assert(share_affords(&share, &client, ALLOW_WORK, 2000, NOW_MS));
    ck_assert(!share_affords(&share, &client, ALLOW_WORK, 2001, NOW_MS));
}
END_TEST

START_TEST(large_bodies_that_are_pending_leave_room_for_a_cancel)
{
    struct share share = {0};
    struct error err;

    for (int i = 0; i < 8; i++)
        assert_ok(share_admit(&share, 8 * MIB, &err));
    assert_fails(share_admit(&share, MIB, &err), "64 MiB");
    for (int i = 8; i < 256; i++)
        assert_ok(share_admit(&share, 1000, &err));
    assert_fails(share_admit(&share, 1000, &err), "256 messages");
    share_release(&share, 8 * MIB);
    assert_ok(share_admit(&share, MIB, &err));
}
END_TEST

static char quake_id[] = "quake";
static char flood_id[] = "flood";
static struct cap_name to_quake = {.identifier = quake_id};
static const struct cap_alert quake = {.name.identifier = quake_id};
static const struct cap_alert flood = {.name.identifier = flood_id};
static const struct cap_alert sequel = {
    .name.identifier = flood_id, .references = &to_quake, .reference_count = 1};

#define READ(...)                                                                                  \
    {                                                                                              \
        .stage = ARRIVAL_READ, .alert = __VA_ARGS__                                                \
    }

static const struct {
    struct arrival earlier;
    struct arrival later;
    bool overtakes;
} orders[] = {
    {READ(&flood), READ(&quake, .is_etws = true), true},
    {READ(NULL), READ(&quake, .is_etws = true), true},
    {READ(&flood), READ(&quake), false},
    {READ(&flood), READ(&quake, .is_etws = true, .keeps_its_place = true), false},
    {READ(&flood), READ(&sequel, .is_etws = true), false},
    {READ(&flood, .is_etws = true), READ(&quake, .is_etws = true), false},
    {READ(&sequel), READ(&quake, .is_etws = true), false},
    {{.stage = ARRIVAL_UNREAD}, READ(&quake, .is_etws = true), false},
};

START_TEST(only_an_etws_that_stands_alone_overtakes)
{
    struct arrivals arrivals = TAILQ_HEAD_INITIALIZER(arrivals);
    struct arrival earlier = orders[_i].earlier;
    struct arrival later = orders[_i].later;

    TAILQ_INSERT_TAIL(&arrivals, &earlier, next);
    TAILQ_INSERT_TAIL(&arrivals, &later, next);
    ck_assert(arrival_may_overtake(&arrivals, &later) == orders[_i].overtakes);
}
END_TEST

static size_t given_to_workers;

static void count_given(void *arrival)
{
    (void)arrival;
    given_to_workers++;
}

static void do_nothing(void *arrival)
{
    (void)arrival;
}

static void leave(void *arrival)
{
    queue_leave(arrival);
}

/* A worker stays busy until the loop takes its result. Each CBE sends two large alerts. */
START_TEST(a_17th_cbe_waits_for_a_thread_and_each_uses_one)
{
    const struct queue_steps steps = {count_given, do_nothing, do_nothing, leave, do_nothing};
    struct event_base *base = event_base_new();
    struct arrival arrivals[17][2];
    char names[ARRAY_LEN(arrivals)][2] = {0};
    struct queues queues;
    struct error err;

    assert_ok(queues_start(&queues, base, steps, &err));
    for (size_t cbe = 0; cbe < ARRAY_LEN(arrivals); cbe++) {
        names[cbe][0] = (char)('a' + cbe);
        for (size_t i = 0; i < 2; i++) {
            arrivals[cbe][i] = (struct arrival){.owner = &arrivals[cbe][i], .octets = MIB};
            queue_join(&queues, names[cbe], &arrivals[cbe][i]);
        }
        ck_assert_uint_eq(given_to_workers, cbe < 16 ? cbe + 1 : 16);
    }
    while (!queues_are_empty(&queues))
        event_base_loop(base, EVLOOP_ONCE);
    ck_assert_uint_eq(given_to_workers, 2 * ARRAY_LEN(arrivals));
    queues_free(&queues);
    event_base_free(base);
}
END_TEST

#define CHUNKED "POST /cap;a HTTP/1.1\r\ntransfer-encoding:  Chunked\r\n\r\n"

/* A ^ is a semicolon that has to become a space. */
static const char *const streams[] = {
    CHUNKED "3^a=\"b^c\"\r\n1;\n\r\nA^d\r\n;\r\n1;\r\n;;;\r\n0^e\r\nF: g;h\r\n\r\n" CHUNKED
            "1^i\r\n;",
    "POST / HTTP/1.1\r\nContent-Length: 58\r\n\r\n" CHUNKED "1;a\r\n" CHUNKED "1^a\r\n",
    "POST / HTTP/1.1\nContent-Length: 9\nTransfer-Encoding: chunked\n\n1^a\n;\n0\n\n",
    "POST / HTTP/1.1\r\nTransfer-Encoding: gzip\r\nTransfer-Encoding: chunked\r\n\r\n1;a\r\n",
    "POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n , gzip\r\n\r\n1;a\r\n",
    "POST / HTTP/1.1\r\nContent-Length: +70\r\n\r\n" CHUNKED "1;a\r\n",
    CHUNKED "0x10\r\n;\r\n1;\r\n",
};

static char *with_marks_as(const char *stream, char octet)
{
    char *text = xstrdup(stream);

    for (char *mark = text; (mark = strchr(mark, '^'));)
        *mark = octet;
    return text;
}

START_TEST(only_chunk_extensions_are_changed_however_the_octets_come)
{
    char *expected = with_marks_as(streams[_i], ' ');
    size_t len = strlen(expected);

    for (size_t cut = 0; cut <= len; cut++) {
        char *text = with_marks_as(streams[_i], ';');
        struct framing framing = {0};

        framing_follow(&framing, text, cut);
        framing_follow(&framing, text + cut, len - cut);
        ck_assert_str_eq(text, expected);
        free(text);
    }
    free(expected);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, an_allowance_runs_out_for_one_cbe_and_comes_back, 0,
                        ARRAY_LEN(allowances));
    tcase_add_test(tests, a_low_rate_limit_still_gives_2_s_of_work);
    tcase_add_test(tests, a_17th_cbe_waits_for_a_thread_and_each_uses_one);
    tcase_add_test(tests, large_bodies_that_are_pending_leave_room_for_a_cancel);
    tcase_add_loop_test(tests, only_an_etws_that_stands_alone_overtakes, 0, ARRAY_LEN(orders));
    tcase_add_loop_test(tests, only_chunk_extensions_are_changed_however_the_octets_come, 0,
                        ARRAY_LEN(streams));
}
