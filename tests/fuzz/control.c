/* The control socket of a whole cbcd, which runs on a thread here. An input is all that is sent. */
#include <jansson.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/log.h"
#include "cbcd/admin/socket.h"
#include "cbcd/daemon.h"
#include "tests/fuzz/fuzz.h"

#define PATIENCE_MS 5

static struct daemon cbcd = {.config_path = "cbcd.conf", .lab_clock = true};
static pthread_t thread;

static void drop_line(const struct log_subject *subject, int level, const char *text)
{
    (void)subject, (void)level, (void)text;
}

static void *serve(void *unused)
{
    struct error err;

    require(daemon_run(&cbcd, &err), err.text);
    return unused;
}

static int start_call(const void *data, size_t len)
{
    int fd = -1;

    while ((fd = control_connect("cbcd.sock", &fuzz_err)) < 0)
        poll(NULL, 0, PATIENCE_MS);
    send(fd, data, len, MSG_NOSIGNAL);
    shutdown(fd, SHUT_WR);
    return fd;
}

/* False once cbcd has closed the connection. */
static bool read_more(int fd, struct buf *reply)
{
    char piece[4096];
    ssize_t len = read(fd, piece, sizeof(piece));

    if (len > 0)
        buf_add(reply, piece, (size_t)len);
    return len > 0;
}

/* No peer is up, so a command that waits for one ends when the clock says so. */
static void pass_time(void)
{
    static const char request[] = "{\"command\": \"clock move\", \"seconds\": 3}\n";
    int fd = start_call(request, strlen(request));
    struct buf reply = {0};

    while (read_more(fd, &reply))
        continue;
    buf_free(&reply);
    close(fd);
}

static void stop(void)
{
    kill(getpid(), SIGTERM);
    pthread_join(thread, NULL);
    daemon_free(&cbcd);
}

void set_up_control(void)
{
    signal(SIGPIPE, SIG_IGN);
    log_set_sink(drop_line);
    require(daemon_load(&cbcd, &fuzz_err), "the site cannot be loaded");
    require(pthread_create(&thread, NULL, serve, NULL) == 0, "no thread");
    pass_time();
    atexit(stop);
}

static json_t *parse_first_line(const void *data, size_t len)
{
    const char *end = len ? memchr(data, '\n', len) : NULL;
    size_t line = end ? strnlen(data, (size_t)(end - (const char *)data)) : 0;

    return line ? json_loadb(data, line, 0, NULL) : NULL;
}

static const char *text_in(const json_t *object, const char *name)
{
    const char *text = json_string_value(json_object_get(object, name));

    return text ? text : "";
}

static bool leaves_the_site(const char *path)
{
    return *path == '/' || strstr(path, "..") || strchr(path, ':');
}

/* A key is read from any file or module that is named, and the clock is this target's to move. */
static bool is_out_of_bounds(const uint8_t *data, size_t len)
{
    json_t *request = parse_first_line(data, len);
    bool is = leaves_the_site(text_in(request, "key")) ||
              leaves_the_site(text_in(request, "second")) ||
              strcmp(text_in(request, "command"), "clock move") == 0;

    json_decref(request);
    return is;
}

void fuzz_control(const uint8_t *data, size_t len)
{
    if (is_out_of_bounds(data, len))
        return;

    struct pollfd call = {.fd = start_call(data, len), .events = POLLIN};
    struct buf reply = {0};

    do {
        while (poll(&call, 1, PATIENCE_MS) <= 0)
            pass_time();
    } while (read_more(call.fd, &reply));

    json_t *answer = parse_first_line(reply.data, reply.len);

    require(!reply.len || json_object_get(answer, "result") || *text_in(answer, "error"),
            "a reply has neither a result nor an error");
    json_decref(answer);
    buf_free(&reply);
    close(call.fd);
}
