#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "cbcd/cap/cap.h"
#include "tests/cbcd/intake/cbe_client.h"

#define DAY 86400

static struct error err;

static const int versions[] = {TLS1_2_VERSION, TLS1_3_VERSION};

START_TEST(each_client_is_known_by_its_certificate_and_keeps_its_connection)
{
    start();

    SSL *ssl = new_client("met", versions[_i]);

    exchange(ssl, HELLO, "<met sent 5: hello>");
    assert_contains((char *)heard.data, "HTTP/1.1 200 OK\r\nContent-Type: application/cap+xml");
    exchange(ssl, POST "Transfer-Encoding: chunked\r\n\r\n2\r\nab\r\n1\r\nc\r\n0\r\n\r\n",
             "3: abc>");
    exchange(ssl, POST "Transfer-Encoding: chunked\r\n\r\n2;a=b\r\n;;\r\n0\t;c\r\n\r\n", "2: ;;>");
    exchange(ssl, HELLO POST "Content-Type: image/png\r\nContent-Length: 0\r\n\r\n", "sent 0: >");
    ck_assert(!SSL_SESSION_is_resumable(SSL_get_session(ssl)));
    assert_serving();
    ck_assert_uint_eq(request_count, 6);
    ck_assert_uint_eq(count_in_log("\n"), 0);
    hang_up(ssl);
    stop();
}
END_TEST

START_TEST(a_client_need_not_wait_for_continue)
{
    static const char head[] = POST "Expect: 100-continue\r\nContent-Length: 2\r\n\r\n";

    start();

    SSL *ssl = client_of("lab");

    exchange(ssl, head, "100 Continue");
    exchange(ssl, "ab", "<lab sent 2: ab>");
    ck_assert(say(ssl, head));
    turn();
    exchange(ssl, "cd", "<lab sent 2: cd>");
    hang_up(ssl);
    stop();
}
END_TEST

static const struct {
    const char *name;
    int version;
    const char *logged;
} failed_handshakes[] = {
    {NULL, TLS1_3_VERSION, "TLS handshake failed: it sent no client certificate"},
    {NULL, TLS1_2_VERSION, "TLS handshake failed: it sent no client certificate"},
    {"foreign", TLS1_3_VERSION, "its certificate is refused (unable to get local issuer"},
    {"foreign", TLS1_2_VERSION, "its certificate is refused (unable to get local issuer"},
    {"expired", TLS1_3_VERSION, "its certificate is refused (certificate has expired)"},
    {"server", TLS1_3_VERSION, "certificate purpose"},
    {"lab", TLS1_1_VERSION, "its TLS is too old"},
};

START_TEST(a_failed_handshake_gets_an_alert_and_a_log_line)
{
    start();
    make_certificate(CERTIFICATE_CA, "other", "other", 0);
    make_certificate(CERTIFICATE_CBE, "foreign", "other", 0);
    make_certificate(CERTIFICATE_CBE, "expired", "ca", 4000 * DAY);

    SSL *ssl = new_client(failed_handshakes[_i].name, failed_handshakes[_i].version);

    ck_assert(!say(ssl, HELLO) || !hear(ssl, "HTTP"));
    ck_assert(SSL_get_shutdown(ssl) & SSL_RECEIVED_SHUTDOWN); /* an alert, and not a reset */
    ck_assert_uint_eq(count_in_log(failed_handshakes[_i].logged), 1);
    ck_assert_uint_eq(request_count, 0);
    hang_up(ssl);
    assert_serving();
    stop();
}
END_TEST

static void speak_plain_http(void)
{
    int fd = dial();
    char answer[16] = "";

    ck_assert_int_gt(write(fd, HELLO, strlen(HELLO)), 0);
    await_close(fd);
    ck_assert(read(fd, answer, sizeof(answer) - 1) >= 0 && !strstr(answer, "HTTP"));
    close(fd);
}

START_TEST(plain_http_is_never_answered_and_fills_no_log)
{
    start();
    close(dial());
    for (int i = 0; i < 5 * CBE_LOG_LINES; i++)
        speak_plain_http();
    ck_assert_uint_eq(request_count, 0);
    ck_assert_uint_ge(count_in_log("it spoke plain HTTP"), CBE_LOG_LINES);
    ck_assert_uint_le(count_in_log("TLS handshake failed"), 2 * CBE_LOG_LINES);
    for (int i = 0; i < CBE_LOG_SECONDS; i++)
        skip_seconds(CBE_LOG_SECONDS); /* the timer of one second, which repeats */
    ck_assert_uint_ge(count_in_log("more such lines"), 1);

    size_t before = count_in_log("it spoke plain HTTP");

    speak_plain_http();
    ck_assert_uint_eq(count_in_log("it spoke plain HTTP"), before + 1);
    stop();
}
END_TEST

/* On a busy machine the requests may fall into two periods of the log. */
START_TEST(refused_requests_have_log_lines_of_their_own)
{
    start();
    for (int i = 0; i < 2 * CBE_LOG_LINES; i++)
        speak_plain_http();
    for (int i = 0; i < 3 * CBE_LOG_LINES; i++) {
        SSL *ssl = client_of("lab");

        exchange(ssl, "GET /cap HTTP/1.1\r\n\r\n", "</alert>");
        hang_up(ssl);
    }
    ck_assert_uint_ge(count_in_log("CBE lab at"), CBE_LOG_LINES);
    ck_assert_uint_le(count_in_log("CBE lab at"), 2 * CBE_LOG_LINES);
    assert_serving();
    stop();
}
END_TEST

START_TEST(a_certificate_with_a_clients_name_is_not_that_client)
{
    start();
    ck_assert(unlink("lab.pem") == 0 && unlink("lab.key") == 0);
    make_certificate(CERTIFICATE_CBE, "lab", "ca", 0);

    SSL *ssl = client_of("lab");

    exchange(ssl, HELLO, "</alert>");
    assert_contains((char *)heard.data, "HTTP/1.1 403");
    assert_contains((char *)heard.data, "<msgType>Error</msgType>");
    ck_assert_uint_eq(count_in_log("unknown CBE \"/CN=lab\" at 127.0.0.1:"), 1);
    ck_assert_uint_eq(request_count, 0);
    await_close(SSL_get_fd(ssl));
    hang_up(ssl);
    stop();
}
END_TEST

/* The start of a request, how many octets follow it, and the start of the answer. */
static const struct {
    const char *head;
    size_t filler;
    const char *answer;
} refusals[] = {
    {"POST /other HTTP/1.1\r\nContent-Length: 1\r\n\r\n", 1, "HTTP/1.1 404"},
    {"GET /cap HTTP/1.1\r\n\r\n", 0, "HTTP/1.1 405"},
    {"HEAD /cap HTTP/1.1\r\n\r\n", 0, "HTTP/1.1 405"},
    {"PATCH /cap HTTP/1.1\r\nContent-Length: 1\r\n\r\n", 1, "HTTP/1.1 405"},
    {"CONNECT 127.0.0.1:1 HTTP/1.1\r\n\r\n", 0, "HTTP/1.1 404"},
    {"<alert/>\r\n", 0, "HTTP/1.1 400"},
    {POST "Content-Length: -1\r\n\r\n", 0, "HTTP/1.1 400"},
    {POST "Long: ", CBE_MAX_HEADER_OCTETS, "HTTP/1.1 400"},
    {POST "Content-Length: 8388609\r\n\r\n", CAP_MAX_OCTETS + 1, "HTTP/1.1 413"},
    {POST "Content-Length: 99999999999\r\n\r\n", 0, "HTTP/1.1 413"},
    {POST "Expect: 100-continue\r\nContent-Length: 8388609\r\n\r\n", 0, "HTTP/1.1 413"},
    {POST "Transfer-Encoding: chunked\r\n\r\n800001\r\n", CAP_MAX_OCTETS + 1, "HTTP/1.1 413"},
};

static bool say_with_filler(SSL *ssl, const char *head, size_t filler)
{
    struct buf request = {0};

    buf_printf(&request, "%s", head);
    memset(buf_extend(&request, filler), '0', filler);

    bool said = say(ssl, (char *)request.data);

    buf_free(&request);
    return said;
}

START_TEST(a_refusal_reaches_a_client_that_first_sends_everything)
{
    start();

    SSL *ssl = client_of("lab");

    ck_assert(say_with_filler(ssl, refusals[_i].head, refusals[_i].filler));
    ck_assert(hear(ssl, "\r\n\r\n"));
    assert_contains((char *)heard.data, refusals[_i].answer);
    ck_assert_uint_eq(count_in_log("CBE lab at 127.0.0.1:"), 1);
    ck_assert_uint_eq(request_count, 0);
    hang_up(ssl);
    assert_serving();
    stop();
}
END_TEST

START_TEST(the_largest_body_is_taken_and_an_endless_chunk_size_is_not)
{
    start();

    SSL *ssl = client_of("lab");

    ck_assert(say_with_filler(ssl, POST "Content-Length: 8388608\r\n\r\n", CAP_MAX_OCTETS));
    ck_assert(hear(ssl, "<lab sent 8388608: 000000000>"));
    say_with_filler(ssl, POST "Transfer-Encoding: chunked\r\n\r\n", CAP_MAX_OCTETS + (1 << 20));
    await_log("it sent more than any request can hold");
    await_close(SSL_get_fd(ssl));
    hang_up(ssl);
    stop();
}
END_TEST

START_TEST(a_fifth_large_body_waits_and_holds_up_no_other)
{
    SSL *large[CBE_MAX_LARGE_BODIES + 1];

    start();
    answer_later = true;
    for (size_t i = 0; i < ARRAY_LEN(large); i++) {
        large[i] = client_of("lab");
        ck_assert(say_with_filler(large[i], POST "Content-Length: 300000\r\n\r\n", 300000));
        while (i < CBE_MAX_LARGE_BODIES && request_count == i)
            turn();
    }
    answer_later = false;

    SSL *other = client_of("met");

    ck_assert(say_with_filler(other, POST "Content-Length: 900000\r\n\r\n", 900000));
    ck_assert(hear(other, "<met sent 900000"));
    assert_serving();
    ck_assert_uint_eq(request_count, CBE_MAX_LARGE_BODIES + 2);
    for (size_t i = 0; i < CBE_MAX_LARGE_BODIES; i++)
        cbe_request_answer(held[i], 202, "<late>");
    ck_assert(hear(large[CBE_MAX_LARGE_BODIES], "<lab sent 300000"));
    for (size_t i = 0; i < ARRAY_LEN(large); i++)
        hang_up(large[i]);
    hang_up(other);
    stop();
}
END_TEST

START_TEST(a_client_may_go_before_its_answer)
{
    start();
    answer_later = true;

    SSL *ssl = client_of("lab");

    ck_assert(say(ssl, HELLO));
    while (!request_count)
        turn();
    setsockopt(SSL_get_fd(ssl), SOL_SOCKET, SO_LINGER, &(struct linger){.l_onoff = _i},
               sizeof(struct linger));
    hang_up(ssl);
    skip_seconds(CBE_IDLE_SECONDS);
    cbe_request_answer(held[0], 202, "<late>");
    answer_later = false;
    assert_serving();
    stop();
}
END_TEST

START_TEST(each_stage_has_a_deadline)
{
    start();

    int silent = dial();
    SSL *idle = client_of("lab");
    SSL *slow = client_of("lab");

    exchange(idle, HELLO, "hello>");
    exchange(slow, POST "Expect: 100-continue\r\nContent-Length: 9\r\n\r\n", "100 Continue");
    skip_seconds(CBE_HANDSHAKE_SECONDS);
    await_close(silent);
    ck_assert_uint_eq(count_in_log("no TLS handshake within 10 s"), 1);
    ck_assert(!is_closed(SSL_get_fd(slow)) && say(slow, "a"));
    turn();
    skip_seconds(CBE_REQUEST_SECONDS);
    await_close(SSL_get_fd(slow));
    ck_assert_uint_eq(count_in_log("no whole request within 60 s"), 1);
    exchange(idle, HELLO, "hello>");
    skip_seconds(CBE_IDLE_SECONDS);
    await_close(SSL_get_fd(idle));
    hang_up(idle);
    hang_up(slow);
    stop();
}
END_TEST

static void limit_descriptors(rlim_t count)
{
    struct rlimit limit;

    ck_assert_int_eq(getrlimit(RLIMIT_NOFILE, &limit), 0);
    limit.rlim_cur = count;
    ck_assert_int_eq(setrlimit(RLIMIT_NOFILE, &limit), 0);
}

START_TEST(a_thousand_strangers_keep_no_client_out)
{
    int strangers[1000];
    size_t closed = 0;

    start();
    limit_descriptors(ARRAY_LEN(strangers) + CBE_MAX_STRANGERS + 50);

    SSL *before = client_of("lab");
    SSL *among = NULL;

    exchange(before, HELLO, "hello>");
    for (size_t i = 0; i < ARRAY_LEN(strangers); i++) {
        strangers[i] = dial();
        if (i % 2)
            ck_assert_int_eq(write(strangers[i], "\x16\x03", 2), 2); /* the start of a handshake */
        if (i == ARRAY_LEN(strangers) / 2)
            among = client_of("met");
    }
    exchange(among, HELLO, "<met sent 5: hello>");
    assert_serving();
    exchange(before, HELLO, "hello>");
    for (size_t i = 0; i < ARRAY_LEN(strangers); i++)
        closed += is_closed(strangers[i]);
    ck_assert_uint_ge(closed, ARRAY_LEN(strangers) - CBE_MAX_STRANGERS);
    ck_assert(is_closed(strangers[0]) && !is_closed(strangers[ARRAY_LEN(strangers) - 1]));
    ck_assert_uint_eq(count_in_log("cannot accept"), 0);
    hang_up(before);
    hang_up(among);
    stop();
}
END_TEST

START_TEST(a_client_crowds_out_only_its_own_idle_connections)
{
    SSL *busy[CBE_MAX_PER_CLIENT];

    start();

    SSL *other = client_of("met");
    SSL *idle = client_of("lab");

    exchange(other, HELLO, "hello>");
    exchange(idle, HELLO, "hello>");
    request_count = 0;
    answer_later = true;
    for (size_t i = 0; i < ARRAY_LEN(busy); i++) {
        ck_assert(say(busy[i] = client_of("lab"), HELLO));
        while (request_count == i)
            turn();
    }
    answer_later = false;
    await_close(SSL_get_fd(idle));

    SSL *surplus = client_of("lab");

    ck_assert(!say(surplus, HELLO) || !hear(surplus, "HTTP"));
    exchange(other, HELLO, "hello>");
    for (size_t i = 0; i < ARRAY_LEN(busy); i++) {
        cbe_request_answer(held[i], 202, "<late>");
        ck_assert(hear(busy[i], "<late>"));
        hang_up(busy[i]);
    }
    hang_up(surplus);
    hang_up(idle);
    hang_up(other);
    stop();
}
END_TEST

START_TEST(accepting_goes_on_once_there_are_descriptors_again)
{
    start();

    SSL *ssl = client_of("lab");

    limit_descriptors(0);
    turn();
    turn();
    limit_descriptors(100);
    ck_assert_uint_eq(count_in_log("cannot accept a connection: Too many open files"), 1);
    skip_seconds(1);
    exchange(ssl, HELLO, "hello>");
    hang_up(ssl);
    stop();
}
END_TEST

START_TEST(a_port_in_use_is_an_error)
{
    start();

    struct cbe_server *second = cbe_server_new(&config, &err);

    assert_fails(cbe_server_listen(second, base, on_request, NULL, &err), "already in use");
    cbe_server_free(second);
    stop();
}
END_TEST

/* A file, the one that takes its place, and what the error says. */
static const char *const wrong_files[][3] = {
    {"server.key", "lab.key", "server.key is not the key of server.pem"},
    {"server.key", "lab.pem", "server.key: others can read"},
    {"server.key", "text", "server.key: this is not a private key in PEM"},
    {"server.pem", "lab.key", "server.pem: no certificate can be read"},
    {"ca.pem", "none", "ca.pem: cannot open it"},
    {"met.pem", "lab.pem", "CBEs lab and met have the same certificate"},
};

START_TEST(a_wrong_file_is_named)
{
    umask(022);
    make_site();
    assert_ok(file_create("text", 0600, "text", 4, &err));
    ck_assert(unlink(wrong_files[_i][0]) == 0 &&
              symlink(wrong_files[_i][1], wrong_files[_i][0]) == 0);
    assert_fails(cbe_server_new(&config, &err), wrong_files[_i][2]);
}
END_TEST

START_TEST(an_expired_client_is_only_a_warning)
{
    make_site();
    capture_log();
    make_certificate(CERTIFICATE_CBE, "old", "ca", 4000 * DAY);
    ck_assert_int_eq(rename("old.pem", "met.pem"), 0);
    assert_ok(server = cbe_server_new(&config, &err));
    ck_assert_uint_eq(count_in_log("met.pem does not pass against ca.pem: certificate has expired"),
                      1);
    cbe_server_free(server);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_client_is_known_by_its_certificate_and_keeps_its_connection, 0,
                        ARRAY_LEN(versions));
    tcase_add_test(tests, a_client_need_not_wait_for_continue);
    tcase_add_loop_test(tests, a_failed_handshake_gets_an_alert_and_a_log_line, 0,
                        ARRAY_LEN(failed_handshakes));
    tcase_add_test(tests, plain_http_is_never_answered_and_fills_no_log);
    tcase_add_test(tests, refused_requests_have_log_lines_of_their_own);
    tcase_add_test(tests, a_certificate_with_a_clients_name_is_not_that_client);
    tcase_add_loop_test(tests, a_refusal_reaches_a_client_that_first_sends_everything, 0,
                        ARRAY_LEN(refusals));
    tcase_add_test(tests, the_largest_body_is_taken_and_an_endless_chunk_size_is_not);
    tcase_add_loop_test(tests, a_client_may_go_before_its_answer, 0, 2); /* closing, resetting */
    tcase_add_test(tests, a_fifth_large_body_waits_and_holds_up_no_other);
    tcase_add_test(tests, each_stage_has_a_deadline);
    tcase_add_test(tests, a_thousand_strangers_keep_no_client_out);
    tcase_add_test(tests, a_client_crowds_out_only_its_own_idle_connections);
    tcase_add_test(tests, accepting_goes_on_once_there_are_descriptors_again);
    tcase_add_test(tests, a_port_in_use_is_an_error);
    tcase_add_loop_test(tests, a_wrong_file_is_named, 0, ARRAY_LEN(wrong_files));
    tcase_add_test(tests, an_expired_client_is_only_a_warning);
}
