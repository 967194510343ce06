/* The commands that go to the daemon. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/file.h"
#include "cbcctl/command.h"
#include "cbcd/admin/socket.h"
#include "cbcd/cbe/cap.h"
#include "cbcd/config/config.h"

#define REPLY_SECONDS 90

static int connect_to_daemon(const char *config_path, struct error *err)
{
    const struct timeval patience = {REPLY_SECONDS, 0};
    struct config *config = config_load(config_path, err);
    int fd = config ? control_connect(config->control_socket, err) : -1;

    config_free(config);
    if (fd >= 0) {
        setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
        setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
    }
    return fd;
}

static bool send_all(int fd, const struct buf *message)
{
    ssize_t sent = 0;

    for (size_t at = 0; at < message->len && sent >= 0; at += (size_t)sent)
        sent = send(fd, message->data + at, message->len - at, MSG_NOSIGNAL);
    return sent >= 0;
}

/* The request may name a file, which is of no use to the daemon and need not be UTF-8. */
static bool send_request(int fd, json_t *request, const struct buf *body, struct error *err)
{
    json_t *copy = json_copy(request);
    struct buf message = {0};

    json_object_del(copy, "file");
    json_object_set_new(copy, "body", json_integer((json_int_t)body->len));

    char *line = json_dumps(copy, JSON_COMPACT);
    bool ok = line || fail(err, "the command's words are not UTF-8");

    buf_printf(&message, "%s\n", line ? line : "");
    buf_add(&message, body->data, body->len);
    ok = ok && (send_all(fd, &message) || fail(err, "cannot write to cbcd: %s", strerror(errno)));
    buf_free(&message);
    free(line);
    json_decref(copy);
    return ok;
}

static size_t read_some(void *buffer, size_t len, void *fd)
{
    return (size_t)read(*(int *)fd, buffer, len);
}

/* Sets `result` whenever the daemon gives one, which it may do beside an error. */
static bool ask(const struct invocation *call, const struct buf *body, json_t **result,
                struct error *err)
{
    int fd = connect_to_daemon(call->config_path, err);

    if (fd < 0)
        return false;

    bool ok = send_request(fd, call->request, body, err);
    json_t *reply = ok ? json_load_callback(read_some, &fd, JSON_DISABLE_EOF_CHECK, NULL) : NULL;
    const char *error = json_string_value(json_object_get(reply, "error"));

    close(fd);
    *result = json_incref(json_object_get(reply, "result"));
    if (ok && !reply)
        ok = fail(err, "cbcd gave no answer, and may or may not have done it; see its log");
    else if (error)
        ok = fail(err, "%s", error);
    json_decref(reply);
    return ok;
}

static bool ask_and_print(const struct invocation *call, const struct buf *body, struct error *err)
{
    json_t *result = NULL;
    bool ok = ask(call, body, &result, err);

    if (!result && call->json)
        result = json_pack("{s:s}", "error", err->text);
    if (result && (call->json || !call->command->print)) {
        json_dumpf(result, stdout, JSON_INDENT(2) | JSON_ENSURE_ASCII);
        putchar('\n');
    } else if (result && (ok || call->command->print != print_note)) { /* the note is the error */
        call->command->print(result);
    }
    json_decref(result);
    return ok;
}

static bool read_body(const struct invocation *call, struct buf *body, struct error *err)
{
    const char *path = json_string_value(json_object_get(call->request, "file"));

    return !path || file_read(strcmp(path, "-") ? path : "/dev/stdin", CAP_MAX_OCTETS, body, err);
}

bool run_remote(const struct invocation *call, struct error *err)
{
    struct buf body = {0};
    bool ok = read_body(call, &body, err) && ask_and_print(call, &body, err);

    buf_free(&body);
    return ok;
}

static bool preview_and_confirm(const struct invocation *call, const struct buf *body,
                                struct error *err)
{
    struct invocation preview = *call;
    json_t *result = NULL;
    char answer[16] = "";

    if (call->json)
        return fail(err, "nothing was sent: with --json, give --yes too");
    preview.request = json_pack("{s:s}", "command", "warning preview");

    bool ok = ask(&preview, body, &result, err);

    if (ok) {
        print_preview(result);
        printf("\nSend this? Type yes: ");
        fflush(stdout);
        if (!fgets(answer, sizeof(answer), stdin))
            putchar('\n');
        answer[strcspn(answer, "\r\n")] = '\0';
        ok = strcasecmp(answer, "yes") == 0 || strcasecmp(answer, "y") == 0 ||
             fail(err, "nothing was sent; answer yes, or give --yes");
    }
    json_decref(result);
    json_decref(preview.request);
    return ok;
}

/* The file is read once, so that what is sent is what was shown. */
bool run_send(const struct invocation *call, struct error *err)
{
    struct buf body = {0};
    bool ok = read_body(call, &body, err) &&
              (json_object_get(call->request, "yes") || preview_and_confirm(call, &body, err)) &&
              ask_and_print(call, &body, err);

    buf_free(&body);
    return ok;
}
