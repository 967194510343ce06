/* The warning commands that do more than ask once and print. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "base/file.h"
#include "base/text.h"
#include "cbcctl/client.h"
#include "cbcctl/compose.h"
#include "cbcctl/table.h"
#include "cbcd/cap/cap.h"

#define WATCH_PAUSE_NS 250000000

bool read_cap_file(const char *path, struct buf *body, struct error *err)
{
    return file_read(strcmp(path, "-") ? path : "/dev/stdin", CAP_MAX_OCTETS, body, err);
}

/* Asks by a request that has only its name, and the id unless that is NULL. */
static bool ask_for(const struct invocation *call, const char *command, json_t *id,
                    const struct buf *body, json_t **result, struct error *err)
{
    json_t *request = json_pack("{s:s, s:O*}", "command", command, "id", id);
    bool ok = client_ask(call, request, body, result, err);

    json_decref(request);
    return ok;
}

/* `warning` names the request's member that, if present, has the id of a warning to update. */
static bool take_alert(const struct invocation *call, const char *warning, struct buf *body,
                       struct error *err)
{
    json_t *id = json_object_get(call->request, warning);
    json_t *running = NULL;
    bool ok = (!id || ask_for(call, "warning source", id, NULL, &running, err)) &&
              compose_alert(call->request, running, body, err);

    json_decref(running);
    return ok;
}

bool run_preview(const struct invocation *call, struct error *err)
{
    struct buf body = {0};
    bool ok = take_alert(call, "update", &body, err) && client_run(call, &body, err);

    buf_free(&body);
    return ok;
}

static bool confirm(const struct invocation *call, const json_t *preview, struct error *err)
{
    char answer[16] = "";

    if (call->json)
        return fail(err, "nothing was sent: with --json, give --yes too");
    print_preview(preview);
    printf("\nSend this? Type yes: ");
    fflush(stdout);
    if (!fgets(answer, sizeof(answer), stdin))
        putchar('\n');
    answer[strcspn(answer, "\r\n")] = '\0';
    return strcasecmp(answer, "yes") == 0 || strcasecmp(answer, "y") == 0 ||
           fail(err, "nothing was sent; answer yes, or give --yes");
}

/* The file is read once, so that what is sent is what was shown. To the daemon, an Update is an
 * alert like any other. */
bool run_send(const struct invocation *call, struct error *err)
{
    struct buf body = {0};
    json_t *preview = NULL;

    json_object_set_new(call->request, "command", json_string("warning send"));

    bool ok = take_alert(call, "warning", &body, err) &&
              (number_in(call->request, "yes") ||
               (ask_for(call, "warning preview", NULL, &body, &preview, err) &&
                confirm(call, preview, err))) &&
              client_run(call, &body, err);

    json_decref(preview);
    buf_free(&body);
    return ok;
}

/* A number that is not held is left for the daemon to refuse. */
bool run_approve(const struct invocation *call, struct error *err)
{
    json_t *all = NULL;
    bool ok =
        number_in(call->request, "yes") || ask_for(call, "warning held", NULL, NULL, &all, err);

    for (size_t i = 0; i < json_array_size(all) && ok; i++) {
        const json_t *held = json_array_get(all, i);

        if (number_in(held, "id") == number_in(call->request, "id"))
            ok = confirm(call, json_object_get(held, "preview"), err);
    }
    json_decref(all);
    return ok && client_run(call, NULL, err);
}

static long long count_in_state(const json_t *delivery, const char *state)
{
    return number_in(json_object_get(delivery, "states"), state) +
           (strcmp(text_in(json_object_get(delivery, "everywhere"), "state"), state) == 0);
}

struct progress {
    json_t *said; /* the last summary of each delivery, by its line's start */
    long long open;
    long long failed;
};

static void follow_delivery(const struct invocation *call, struct progress *progress,
                            const json_t *message, json_t *delivery, size_t place)
{
    char *summary = delivery_summary(delivery);
    char key[200];

    snprintf(key, sizeof(key), "%zu %s %s", place, text_in(delivery, "peer"),
             text_in(delivery, "part"));
    progress->open += count_in_state(delivery, "pending") + count_in_state(delivery, "stopping");
    if (strcmp(text_in(message, "state"), "live") == 0)
        progress->failed += count_in_state(delivery, "failed");
    if (strcmp(text_in(progress->said, key), summary) != 0) {
        json_object_set_new(progress->said, key, json_string(summary));
        json_object_set(delivery, "message_id", json_object_get(message, "message_id"));
        json_object_set(delivery, "serial", json_object_get(message, "serial"));
        if (!call->json)
            say("%s  message %lld, serial 0x%04llx, %s, %s: %s", text_of_time(time(NULL)).text,
                number_in(message, "message_id"), number_in(message, "serial"),
                text_in(delivery, "peer"), text_in(delivery, "part"), summary);
        else if (json_dumpf(delivery, stdout, JSON_COMPACT) == 0)
            putchar('\n');
    }
    free(summary);
}

static void follow(const struct invocation *call, struct progress *progress, const json_t *warning)
{
    const json_t *messages = json_object_get(warning, "messages");
    size_t place = 0;

    progress->open = progress->failed = 0;
    for (size_t i = 0; i < json_array_size(messages); i++) {
        const json_t *message = json_array_get(messages, i);
        const json_t *deliveries = json_object_get(message, "deliveries");

        for (size_t n = 0; n < json_array_size(deliveries); n++)
            follow_delivery(call, progress, message, json_array_get(deliveries, n), place++);
    }
    fflush(stdout);
}

/* Ends once no cell is pending or stopping. */
bool run_watch(const struct invocation *call, struct error *err)
{
    struct progress progress = {.said = json_object(), .open = 1};
    bool ok = true;

    json_object_set_new(call->request, "command", json_string("warning show"));
    json_object_set_new(call->request, "cells", json_string("none"));
    while (ok && progress.open) {
        json_t *warning = NULL;

        ok = client_ask(call, call->request, NULL, &warning, err);
        if (ok)
            follow(call, &progress, warning);
        json_decref(warning);
        if (ok && progress.open)
            nanosleep(&(struct timespec){.tv_nsec = WATCH_PAUSE_NS}, NULL);
    }
    json_decref(progress.said);
    return ok &&
           (!progress.failed || fail(err, "it has failed in some cells, and cbcd keeps trying; "
                                          "`cbcctl warning show` has the causes"));
}
