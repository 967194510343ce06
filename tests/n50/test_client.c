/* The client against an AMF whose every answer the test gives by hand. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "n50/client.h"
#include "n50/sbi.h"
#include "net/monotonic.h"
#include "tests/net/ends.h"

#define WRITE 51
#define CANCEL 32
#define MOST 32

static struct {
    struct http2 *http2;
    int32_t stream;
    char line[128]; /* the method, the path, and a transfer's procedure and serial number */
} seen[MOST];
static size_t seen_count;
static struct http2 *accepted[MOST];
static size_t accepted_count;

static struct n50_amf amf = {.name = "amf1", .timeout = 100, .wants_responses = true};
static struct n50_client *n50;
static unsigned statuses[MOST]; /* by serial number */
static unsigned ups;
static unsigned renewals;
static char complaint[256];

static void on_request(void *owner, int32_t stream, const struct http2_message *request)
{
    struct n50_transfer transfer = {0};
    struct pdu_memory memory = {0};

    n50_read_transfer(sbi_content(request), &transfer, &memory, &err);
    seen[seen_count].http2 = *(struct http2 **)owner;
    seen[seen_count].stream = stream;
    snprintf(seen[seen_count++].line, sizeof(seen->line), "%s %s %u/%u",
             request->headers[HTTP2_METHOD], request->headers[HTTP2_PATH], transfer.pws.procedure,
             transfer.pws.serial);
    pdu_memory_free(&memory);
}

static void on_closed(void *owner, const char *why)
{
    (void)why;
    *(struct http2 **)owner = NULL;
}

static void on_accept(void *owner, struct link *link)
{
    static const struct http2_handlers handlers = {.request = on_request, .down = on_closed};
    struct http2 **slot = &accepted[accepted_count++];

    (void)owner;
    *slot = http2_accept(base, link, NULL, &handlers, (void *)slot);
}

static void on_up(void *owner)
{
    (void)owner;
    ups++;
}

static void on_resubscribed(void *owner)
{
    (void)owner;
    renewals++;
}

static void on_answered(void *owner, void *tag, const struct n50_outcome *outcome)
{
    (void)owner;
    *(unsigned *)tag = outcome->problem.status ? outcome->problem.status : 1;
}

static void on_complaint(void *owner, const char *what)
{
    (void)owner;
    snprintf(complaint, sizeof(complaint), "%s", what);
}

static struct listener *listen_as_amf(struct address_list *where)
{
    struct link_options options = listening_on(TRANSPORT_TCP, "127.0.0.1");
    struct listener *opened = NULL;

    options.frame = http2_frame;
    *where = options.local;
    assert_ok(opened = listener_open(base, &options, on_accept, NULL, &err));
    return opened;
}

static void start(void)
{
    static const struct n50_client_handlers handlers = {on_up, on_resubscribed, on_answered,
                                                        on_complaint, on_complaint};

    listener = listen_as_amf(&amf.connect);
    n50 = n50_client_new(base, &amf, &handlers, NULL);
    n50_client_connect(n50);
    run_until(ups || seen_count);
}

static void stop(void)
{
    n50_client_free(n50);
    for (size_t i = 0; i < accepted_count; i++)
        http2_close(accepted[i]);
    ends_teardown();
}

static void transfer(uint8_t procedure, uint16_t serial, bool displaces)
{
    const struct n50_transfer draft = {{procedure, 4370, serial, {(const uint8_t *)"x", 1}},
                                       .rat = RAT_NR};

    n50_client_transfer(n50, draft, displaces, &statuses[serial]);
}

static void expect(size_t index, const char *part)
{
    run_until(seen_count > index);
    assert_contains(seen[index].line, part);
}

static void answer(size_t index, unsigned status, enum http2_header header, const char *value)
{
    struct http2_message response = {.status = status};

    run_until(seen_count > index);
    response.headers[header] = value;
    http2_respond(seen[index].http2, seen[index].stream, &response);
}

START_TEST(a_cancel_waits_for_its_write_and_nothing_else_does)
{
    start();
    transfer(WRITE, 1, false);
    transfer(CANCEL, 1, false);
    transfer(WRITE, 2, true);
    transfer(WRITE, 3, false); /* which the one before would displace */
    transfer(CANCEL, 4, false);
    expect(0, "POST " N50_TRANSFER_PATH " 51/1");
    expect(1, "51/2");
    expect(2, "32/4");
    answer(1, 200, HTTP2_LOCATION, NULL);
    expect(3, "51/3");
    answer(0, 200, HTTP2_LOCATION, NULL);
    expect(4, "32/1");
    ck_assert(statuses[1] == 200 && statuses[2] == 200 && !statuses[3]);
}
END_TEST

START_TEST(a_write_waits_for_a_cancel_of_all_warnings)
{
    start();
    transfer(CANCEL, 1, true);
    transfer(WRITE, 2, false);
    transfer(CANCEL, 3, false);
    expect(0, "32/1");
    expect(1, "32/3");
    answer(0, 200, HTTP2_LOCATION, NULL);
    expect(2, "51/2");
}
END_TEST

START_TEST(what_is_withdrawn_is_never_sent_not_even_to_a_redirect)
{
    start();
    transfer(WRITE, 1, true);
    transfer(WRITE, 2, false);
    expect(0, "51/1");
    n50_client_withdraw(n50, &statuses[1], false);
    n50_client_withdraw(n50, &statuses[2], false);
    answer(0, 307, HTTP2_LOCATION, "/elsewhere");
    run_until(statuses[1]);
    transfer(WRITE, 3, false);
    expect(1, "51/3");
}
END_TEST

START_TEST(redirects_are_followed_but_not_for_ever_nor_into_tls)
{
    struct address_list other;

    start();

    struct listener *second = listen_as_amf(&other);
    char *location = xasprintf("http://%s/there", address_label(other.items).text);

    transfer(WRITE, 1, false);
    answer(0, 307, HTTP2_LOCATION, location);
    expect(1, "POST /there 51/1");
    ck_assert_ptr_ne(seen[0].http2, seen[1].http2);
    for (size_t i = 1; i < SBI_MAX_TRIES; i++)
        answer(i, 308, HTTP2_LOCATION, "/again");
    run_until(statuses[1]);
    ck_assert_uint_eq(statuses[1], 308);
    transfer(WRITE, 2, false);
    answer(SBI_MAX_TRIES, 307, HTTP2_LOCATION, "https://127.0.0.1:1/");
    run_until(statuses[2]);
    assert_contains(complaint, "whether TLS is used");
    listener_close(second);
    free(location);
}
END_TEST

START_TEST(transfers_wait_out_a_retry_after)
{
    start();
    transfer(WRITE, 1, false);
    answer(0, 503, HTTP2_RETRY_AFTER, "1");

    int64_t answered_at = monotonic_ms();

    run_until(statuses[1]);
    transfer(WRITE, 2, false);
    expect(1, "51/2");
    ck_assert_int_ge(monotonic_ms() - answered_at, 1000);
}
END_TEST

START_TEST(a_lost_subscription_is_deleted_and_made_anew)
{
    static const char missing[] = "{\"pwsRspData\":{\"n2PwsSubMissInd\":true}}";

    amf.listen = addresses("127.0.0.1", 7778);
    start();
    answer(0, 201, HTTP2_LOCATION, "http://amf.example/s/1");
    answer(1, 201, HTTP2_LOCATION, "/s/2");
    run_until(ups && n50_client_is_subscribed(n50));
    renewals = 0;
    transfer(WRITE, 1, false);
    expect(2, "51/1");
    http2_respond(seen[2].http2, seen[2].stream,
                  &(struct http2_message){
                      .status = 200, .body = (const uint8_t *)missing, .len = strlen(missing)});
    expect(3, "DELETE /s/1");
    expect(4, "DELETE /s/2");
    answer(3, 404, HTTP2_LOCATION, NULL);
    answer(4, 204, HTTP2_LOCATION, NULL);
    answer(5, 201, HTTP2_LOCATION, "/s/3");
    answer(6, 403, HTTP2_LOCATION, NULL);
    expect(7, "POST " N50_SUBSCRIPTIONS_PATH " ");
    assert_contains(complaint, "cannot subscribe to PWS-RF, so restarts go unheard: status 403");
    ck_assert(renewals == 1 && !n50_client_is_subscribed(n50));
    answer(7, 201, HTTP2_LOCATION, "/s/4");
    run_until(renewals == 2);
    ck_assert(n50_client_is_subscribed(n50));
}
END_TEST

START_TEST(warnings_do_not_wait_for_an_amf_that_leaves_subscriptions_unanswered)
{
    amf.listen = addresses("127.0.0.1", 7778);
    start();
    run_until(ups);
    transfer(WRITE, 1, false);
    expect(2, "51/1");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, ends_setup, stop);
    tcase_add_test(tests, a_cancel_waits_for_its_write_and_nothing_else_does);
    tcase_add_test(tests, a_write_waits_for_a_cancel_of_all_warnings);
    tcase_add_test(tests, what_is_withdrawn_is_never_sent_not_even_to_a_redirect);
    tcase_add_test(tests, redirects_are_followed_but_not_for_ever_nor_into_tls);
    tcase_add_test(tests, transfers_wait_out_a_retry_after);
    tcase_add_test(tests, a_lost_subscription_is_deleted_and_made_anew);
    tcase_add_test(tests, warnings_do_not_wait_for_an_amf_that_leaves_subscriptions_unanswered);
}
