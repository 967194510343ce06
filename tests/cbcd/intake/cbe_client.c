#include "tests/cbcd/intake/cbe_client.h"

#include <fcntl.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "cbcd/cap/cap.h"

static struct error err;
struct config config;
static struct client_config clients[2];
struct event_base *base;
struct cbe_server *server;

size_t request_count;
bool answer_later;
struct cbe_request *held[CBE_MAX_PER_CLIENT];
struct buf heard;

void make_certificate(enum certificate_role role, const char *name, const char *ca, int64_t age)
{
    char *paths[] = {xasprintf("%s.pem", name), xasprintf("%s.key", name), xasprintf("%s.pem", ca),
                     xasprintf("%s.key", ca)};
    struct certificate_files own = {paths[0], paths[1]};
    struct certificate_files issuer = {paths[2], paths[3]};

    assert_ok(certificate_create(role, name, &own, role == CERTIFICATE_CA ? NULL : &issuer,
                                 time(NULL) - age, &err));
    for (size_t i = 0; i < ARRAY_LEN(paths); i++)
        free(paths[i]);
}

void make_site(void)
{
    static char names[][16] = {"server.pem", "server.key", "ca.pem", "lab",
                               "lab.pem",    "met",        "met.pem"};

    make_certificate(CERTIFICATE_CA, "ca", "ca", 0);
    make_certificate(CERTIFICATE_SERVER, "server", "ca", 0);
    make_certificate(CERTIFICATE_CBE, "lab", "ca", 0);
    make_certificate(CERTIFICATE_CBE, "met", "ca", 0);
    clients[0] = (struct client_config){.name = names[3], .certificate = names[4]};
    clients[1] = (struct client_config){.name = names[5], .certificate = names[6]};
    config.cbe.certificate = names[0];
    config.cbe.private_key = names[1];
    config.cbe.ca = names[2];
    config.cbe.clients = clients;
    config.cbe.client_count = ARRAY_LEN(clients);
    cap_init();
}

/* The log goes to a file, but a sanitizer's report must not, so this points `stderr` elsewhere. */
void capture_log(void)
{
    stderr = fopen("log", "w");
    ck_assert(stderr && setvbuf(stderr, NULL, _IONBF, 0) == 0);
}

size_t count_in_log(const char *part)
{
    struct buf log = {0};
    size_t count = 0;

    assert_ok(file_read("log", 1 << 20, &log, &err));
    for (const char *at = (char *)log.data; (at = strstr(at, part)); at++)
        count++;
    buf_free(&log);
    return count;
}

void on_request(void *owner, struct cbe_request *request, const struct client_config *client,
                struct buf body)
{
    char *answer = xasprintf("<%s sent %zu: %.9s>", client->name, body.len, (char *)body.data);

    ck_assert_ptr_eq(owner, &config);
    if (answer_later)
        held[request_count] = request;
    else
        cbe_request_answer(request, 200, answer);
    request_count++;
    free(answer);
    buf_free(&body);
}

/* A bound socket that does not listen keeps others off the port, and shares it with the server. */
static void reserve_port(struct address *address)
{
    int fd = socket(AF_INET, SOCK_STREAM, 0);

    assert_ok(address_parse("127.0.0.1", 0, address, &err));
    ck_assert(setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
              bind(fd, &address->any, address->len) == 0 &&
              getsockname(fd, &address->any, &address->len) == 0);
}

void start(void)
{
    make_site();
    capture_log();
    reserve_port(&config.cbe.listen);
    base = event_base_new();
    assert_ok(server = cbe_server_new(&config, &err));
    assert_ok(cbe_server_listen(server, base, on_request, &config, &err));
}

void stop(void)
{
    cbe_server_free(server);
    event_base_free(base);
}

void turn(void)
{
    event_base_loop(base, EVLOOP_ONCE | EVLOOP_NONBLOCK);
}

struct due {
    time_t before;
    struct event **timers;
    size_t count;
};

static int note_if_due(const struct event_base *loop, const struct event *event, void *arg)
{
    struct due *due = arg;
    struct timeval when;

    (void)loop;
    if (event_pending(event, EV_TIMEOUT, &when) && when.tv_sec <= due->before)
        *ARRAY_ADD(due->timers, due->count) = (struct event *)event;
    return 0;
}

void skip_seconds(int seconds)
{
    struct due due = {.before = time(NULL) + seconds + 1};

    event_base_foreach_event(base, note_if_due, &due);
    for (size_t i = 0; i < due.count; i++)
        event_active(due.timers[i], EV_TIMEOUT, 0);
    free(due.timers);
    turn();
}

int dial(void)
{
    int fd = socket(AF_INET, SOCK_STREAM, 0);

    ck_assert_int_eq(connect(fd, &config.cbe.listen.any, config.cbe.listen.len), 0);
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    fcntl(fd, F_SETFL, O_NONBLOCK);
    return fd;
}

bool is_closed(int fd)
{
    return poll(&(struct pollfd){.fd = fd, .events = POLLRDHUP}, 1, 0) == 1;
}

void await_close(int fd)
{
    while (!is_closed(fd))
        turn();
}

static bool must_wait(SSL *ssl, int result)
{
    int why = SSL_get_error(ssl, result);

    turn();
    return why == SSL_ERROR_WANT_READ || why == SSL_ERROR_WANT_WRITE;
}

SSL *new_client(const char *name, int version)
{
    SSL_CTX *context = SSL_CTX_new(TLS_client_method());

    ck_assert(SSL_CTX_load_verify_file(context, "ca.pem"));
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
    SSL_CTX_set_security_level(context, 0);
    SSL_CTX_set_max_proto_version(context, version);
    if (name) {
        char *certificate = xasprintf("%s.pem", name);
        char *key = xasprintf("%s.key", name);

        ck_assert(SSL_CTX_use_certificate_file(context, certificate, SSL_FILETYPE_PEM) &&
                  SSL_CTX_use_PrivateKey_file(context, key, SSL_FILETYPE_PEM));
        free(certificate);
        free(key);
    }

    SSL *ssl = SSL_new(context);

    SSL_CTX_free(context);
    SSL_set_fd(ssl, dial());
    SSL_set_connect_state(ssl);
    return ssl;
}

SSL *client_of(const char *name)
{
    return new_client(name, TLS1_3_VERSION);
}

void hang_up(SSL *ssl)
{
    close(SSL_get_fd(ssl));
    SSL_free(ssl);
}

bool say(SSL *ssl, const char *text)
{
    int result;

    ERR_clear_error();
    while ((result = SSL_write(ssl, text, (int)strlen(text))) <= 0 && must_wait(ssl, result))
        continue;
    return result > 0;
}

bool hear(SSL *ssl, const char *part)
{
    char chunk[4096];

    heard.len = 0;
    buf_extend(&heard, 0);
    while (!strstr((char *)heard.data, part)) {
        ERR_clear_error();

        int got = SSL_read(ssl, chunk, sizeof(chunk));

        if (got > 0)
            buf_add(&heard, chunk, (size_t)got);
        else if (!must_wait(ssl, got))
            return false;
    }
    return true;
}

void exchange(SSL *ssl, const char *request, const char *answer)
{
    ck_assert(say(ssl, request));
    ck_assert_msg(hear(ssl, answer), "no \"%s\" in \"%.900s\"", answer, (char *)heard.data);
}

void assert_serving(void)
{
    SSL *ssl = client_of("lab");

    exchange(ssl, HELLO, "<lab sent 5: hello>");
    hang_up(ssl);
}

void await_log(const char *part)
{
    while (!count_in_log(part))
        turn();
}
