#include "cbcctl/client.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "cbcctl/table.h"
#include "cbcd/admin/socket.h"
#include "cbcd/config/config.h"

#define REPLY_SECONDS 90

int client_connect(const struct invocation *call, struct error *err)
{
    const struct timeval timeout = {REPLY_SECONDS, 0};
    struct config *config = call->socket_path ? NULL : config_load(call->config_path, err);
    const char *path = config ? config->control_socket : call->socket_path;
    int fd = path ? control_connect(path, err) : -1;

    config_free(config);
    if (fd >= 0) {
        setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout));
        setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout));
    }
    return fd;
}

/* A daemon that turns the caller away does not read on, so only its reply tells. */
static void send_all(int fd, const struct buf *message)
{
    ssize_t sent = 0;

    for (size_t at = 0; at < message->len && sent >= 0; at += (size_t)sent)
        sent = send(fd, message->data + at, message->len - at, MSG_NOSIGNAL);
}

static bool send_request(int fd, json_t *request, const struct buf *body, struct error *err)
{
    json_t *copy = json_copy(request);
    struct buf message = {0};

    json_object_del(copy, "file"); /* of no use to the daemon, and perhaps not UTF-8 */
    json_object_set_new(copy, "body", json_integer(body ? (json_int_t)body->len : 0));

    char *line = json_dumps(copy, JSON_COMPACT);

    json_decref(copy);
    if (!line)
        return fail(err, "the command's words are not UTF-8");
    buf_printf(&message, "%s\n", line);
    if (body)
        buf_add(&message, body->data, body->len);
    send_all(fd, &message);
    buf_free(&message);
    free(line);
    return true;
}

/* NULL if no whole reply comes. */
static json_t *read_reply(int fd, struct buf *rest)
{
    struct buf line = {0};
    uint8_t chunk[65536];
    const uint8_t *end = NULL;
    ssize_t got = 0;

    while (!end && (got = read(fd, chunk, sizeof(chunk))) > 0) {
        end = memchr(chunk, '\n', (size_t)got);
        buf_add(&line, chunk, (size_t)(end ? end - chunk : got));
    }
    if (end && rest)
        buf_add(rest, end + 1, (size_t)(chunk + got - end - 1));

    json_t *reply = end ? json_loadb((const char *)line.data, line.len, 0, NULL) : NULL;

    buf_free(&line);
    return reply;
}

bool client_exchange(int fd, json_t *request, const struct buf *body, json_t **result,
                     struct buf *rest, struct error *err)
{
    if (!send_request(fd, request, body, err))
        return false;

    json_t *reply = read_reply(fd, rest);
    const char *error = json_string_value(json_object_get(reply, "error"));
    bool ok = reply
                  ? !error || fail(err, "%s", error)
                  : fail(err, "cbcd gave no answer, and may or may not have done it; see its log");

    *result = json_incref(json_object_get(reply, "result"));
    json_decref(reply);
    return ok;
}

bool client_ask(const struct invocation *call, json_t *request, const struct buf *body,
                json_t **result, struct error *err)
{
    int fd = client_connect(call, err);

    if (fd < 0)
        return false;

    bool ok = client_exchange(fd, request, body, result, NULL, err);

    close(fd);
    return ok;
}

bool client_run(const struct invocation *call, const struct buf *body, struct error *err)
{
    json_t *result = NULL;
    bool ok = client_ask(call, call->request, body, &result, err);

    if (result &&
        (ok || call->json || call->command->print != print_note)) /* the note is the error */
        print_result(call, result);
    json_decref(result);
    return ok;
}

bool run_remote(const struct invocation *call, struct error *err)
{
    return client_run(call, NULL, err);
}

bool stands_by(const json_t *status)
{
    return strcmp(text_in(status, "role"), "standby") == 0 && *text_in(status, "active_node");
}

/* The statuses of a monitoring plug-in. A script reads the JSON instead. */
bool run_status(const struct invocation *call, struct error *err)
{
    enum {
        HEALTHY,
        ALARMS,
        CANNOT_SEND
    };
    json_t *status = NULL;
    bool ok = client_ask(call, call->request, NULL, &status, err);

    if (ok)
        print_result(call, status);
    if (!ok ||
        (!call->json && !json_is_true(json_object_get(status, "can_send")) && !stands_by(status)))
        *call->exit_status = CANNOT_SEND;
    else if (!call->json && json_array_size(json_object_get(status, "alarms")))
        *call->exit_status = ALARMS;
    json_decref(status);
    return ok;
}
