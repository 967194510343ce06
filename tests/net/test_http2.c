#include <openssl/ssl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/mem.h"
#include "cbcctl/certificate.h"
#include "net/http2.h"
#include "tests/net/ends.h"

struct side {
    struct http2 *http2;
    SSL_CTX *tls;
    const char *expects; /* the name in the other's certificate */
    bool up;
    char why[256];
};

static struct side caller;
static struct side called;
static bool holds_requests;
static size_t requests;
static size_t responses;
static unsigned last_status;
static size_t last_len;

static bool on_certificate(void *owner, const SSL *ssl, struct error *why)
{
    const struct side *side = owner;
    const struct address_list loopback = addresses("127.0.0.1", 0);

    return mtls_verify(ssl, side->tls, side->expects, &loopback, why);
}

static void on_up(void *owner)
{
    ((struct side *)owner)->up = true;
}

/* The response has the request's body. */
static void on_request(void *owner, int32_t stream, const struct http2_message *request)
{
    const struct http2_message echo = {.status = request->excess ? request->excess : 200,
                                       .body = request->body,
                                       .len = request->len};

    requests++;
    if (!holds_requests)
        http2_respond(((struct side *)owner)->http2, stream, &echo);
}

static void on_response(void *owner, int32_t stream, const struct http2_message *response,
                        bool unprocessed)
{
    (void)owner, (void)stream;
    ck_assert(response && !unprocessed);
    responses++;
    last_status = response->status;
    last_len = response->len;
}

static void on_going_away(void *owner)
{
    (void)owner;
}

static void on_down(void *owner, const char *why)
{
    struct side *side = owner;

    side->http2 = NULL;
    snprintf(side->why, sizeof(side->why), "%s", why);
}

static const struct http2_handlers handlers = {on_certificate, on_up,         on_request,
                                               on_response,    on_going_away, on_down};

static void on_accept(void *owner, struct link *link)
{
    (void)owner;
    called.http2 = http2_accept(base, link, called.tls, &handlers, &called);
}

static struct link_options listen_for_http2(void)
{
    struct link_options options = listening_on(TRANSPORT_TCP, "127.0.0.1");

    options.frame = http2_frame;
    assert_ok(listener = listener_open(base, &options, on_accept, NULL, &err));
    return connecting_to(&options);
}

static void connect_sides(void)
{
    const struct link_options options = listen_for_http2();

    caller.http2 = http2_connect(base, &options, caller.tls, NULL, &handlers, &caller);
    run_until(caller.up || (*caller.why && *called.why));
}

static void close_sides(void)
{
    http2_close(caller.http2);
    http2_close(called.http2);
    SSL_CTX_free(caller.tls);
    SSL_CTX_free(called.tls);
    ends_teardown();
}

static int32_t post(size_t len, const char *agent)
{
    uint8_t *body = xcalloc(len + 1, 1);
    const struct http2_message request = {
        .headers = {"POST", "http", "127.0.0.1", "/", [HTTP2_USER_AGENT] = agent},
        .body = body,
        .len = len};

    ck_assert(http2_has_room(caller.http2));

    int32_t stream = http2_request(caller.http2, &request);

    free(body);
    return stream;
}

static void assert_answer(size_t len, const char *agent, unsigned status)
{
    size_t before = responses;

    post(len, agent);
    run_until(responses > before);
    ck_assert_uint_eq(last_status, status);
    ck_assert_uint_eq(last_len, status == 200 ? len : 0);
}

static SSL_CTX *context_of(enum certificate_role role, const char *name, const char *issuer)
{
    static char ca[] = "ca.pem";
    struct tls_files files = {xasprintf("%s.pem", name), xasprintf("%s.key", name), ca};
    char *paths[] = {xasprintf("%s.pem", issuer), xasprintf("%s.key", issuer)};
    const struct certificate_files signer = {paths[0], paths[1]};
    SSL_CTX *context = NULL;

    certificate_create(CERTIFICATE_CA, issuer, &signer, NULL, time(NULL),
                       &err); /* unless it exists */
    assert_ok(certificate_create(role, name,
                                 &(struct certificate_files){files.certificate, files.private_key},
                                 &signer, time(NULL), &err));
    assert_ok(context = mtls_context(&files, &err));
    free(files.certificate);
    free(files.private_key);
    free(paths[0]);
    free(paths[1]);
    return context;
}

static void use_tls(const char *callers_ca)
{
    called.tls = context_of(CERTIFICATE_SERVER, "server", "ca");
    caller.tls = context_of(CERTIFICATE_CBE, "client", callers_ca);
    called.expects = "client";
}

START_TEST(messages_travel_up_to_the_limits_and_the_connection_outlives_an_excess)
{
    char *long_header = xasprintf("%0*d", HTTP2_MAX_HEADER_OCTETS, 0);

    if (_i)
        use_tls("ca");
    connect_sides();
    assert_answer(0, NULL, 200);
    assert_answer((size_t)HTTP2_MAX_BODY, NULL, 200);
    assert_answer((size_t)HTTP2_MAX_BODY + 1, NULL, 413);
    assert_answer(1, long_header, 431);
    assert_answer(1, NULL, 200);
    ck_assert_int_eq(http2_tls(called.http2) != NULL, _i);
    free(long_header);
}
END_TEST

START_TEST(streams_have_a_limit_and_a_cancelled_one_makes_room)
{
    int32_t last = 0;

    connect_sides();
    holds_requests = true;
    for (int i = 0; i < HTTP2_MAX_STREAMS; i++)
        last = post(1, NULL);
    ck_assert(!http2_has_room(caller.http2));
    run_until(requests == HTTP2_MAX_STREAMS);
    http2_cancel(caller.http2, last);
    http2_respond(called.http2, last, &(struct http2_message){.status = 500});
    run_until(http2_has_room(caller.http2));
    holds_requests = false;
    assert_answer(1, NULL, 200);
    ck_assert_uint_eq(responses, 1);
}
END_TEST

START_TEST(a_certificate_must_come_from_the_ca_and_have_the_name)
{
    static const char *const reasons[] = {"it needs one from tls.ca", "not for other",
                                          "not for other"};

    use_tls(_i == 0 ? "stranger" : "ca");
    if (_i)
        (_i == 1 ? &called : &caller)->expects = "other";
    connect_sides();
    ck_assert(!caller.up && !called.up);
    assert_contains(_i == 2 ? caller.why : called.why, reasons[_i]);
}
END_TEST

START_TEST(a_server_with_tls_tells_of_a_client_in_clear_text)
{
    called.tls = context_of(CERTIFICATE_SERVER, "server", "ca");
    connect_sides();
    assert_answer(1, NULL, 200);
    ck_assert_ptr_null(http2_tls(called.http2));
}
END_TEST

START_TEST(octets_after_the_end_of_tls_end_the_connection)
{
    use_tls("ca");
    connect_sides();
    assert_answer(1, NULL, 200);
    SSL_shutdown((SSL *)http2_tls(caller.http2));
    http2_ping(caller.http2, 1000); /* which has the close_notify sent */
    run_until(SSL_get_shutdown(http2_tls(called.http2)) & SSL_RECEIVED_SHUTDOWN);
    link_send((struct link *)http2_link(caller.http2), (const uint8_t *)"more", strlen("more"));
    run_until(*called.why);
    assert_contains(called.why, "goes on sending");
}
END_TEST

START_TEST(a_ping_without_an_answer_ends_the_connection)
{
    connect_sides();
    http2_ping(caller.http2, 1000);
    assert_answer(1, NULL, 200);
    http2_ping(caller.http2, 0); /* which is sent only if the first was answered */
    run_until(*caller.why);
    ck_assert_str_eq(caller.why, "no answer to PING");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, ends_setup, close_sides);
    tcase_add_loop_test(
        tests, messages_travel_up_to_the_limits_and_the_connection_outlives_an_excess, 0, 2);
    tcase_add_test(tests, streams_have_a_limit_and_a_cancelled_one_makes_room);
    tcase_add_loop_test(tests, a_certificate_must_come_from_the_ca_and_have_the_name, 0, 3);
    tcase_add_test(tests, a_server_with_tls_tells_of_a_client_in_clear_text);
    tcase_add_test(tests, octets_after_the_end_of_tls_end_the_connection);
    tcase_add_test(tests, a_ping_without_an_answer_ends_the_connection);
}
