#include "cbcd/runtime/logging.h"

#include <errno.h>
#include <event2/event.h>
#include <inttypes.h>
#include <jansson.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

#define SD_JOURNAL_SUPPRESS_LOCATION
#include <systemd/sd-journal.h>

#include "base/log.h"
#include "base/mem.h"
#include "base/text.h"

#define MAX_QUEUED_OCTETS ((size_t)1024 * 1024)
#define FLUSH_SECONDS 2

struct line {
    time_t time;
    int level;
    char *text;
    char *peer;
    char *cbe;
    int64_t warning;
    uint64_t dropped_after; /* the lines that found no room behind this one */
    TAILQ_ENTRY(line) next;
};

static struct {
    void (*write)(const struct line *line);
    pthread_mutex_t lock; /* over the next three */
    pthread_cond_t changed;
    TAILQ_HEAD(lines, line) lines; /* the first is being written */
    size_t octets;
    _Atomic uint64_t dropped;
    _Atomic uint64_t dropped_and_told;
} queue = {.lock = PTHREAD_MUTEX_INITIALIZER,
           .changed = PTHREAD_COND_INITIALIZER,
           .lines = TAILQ_HEAD_INITIALIZER(queue.lines)};

/* Frees the text. It avoids stdio, whose lock an exit would wait for. */
static void put_on_stderr(char *text)
{
    for (const char *rest = text; *rest;) {
        ssize_t written = write(STDERR_FILENO, rest, strlen(rest));

        if (written > 0)
            rest += written;
        else if (errno == EAGAIN)
            poll(&(struct pollfd){STDERR_FILENO, POLLOUT, 0}, 1, -1);
        else if (errno != EINTR) {
            queue.dropped_and_told++;
            queue.dropped++;
            break;
        }
    }
    free(text);
}

static void write_text(const struct line *line)
{
    put_on_stderr(xasprintf("%s %s: %s\n", text_of_time(line->time).text,
                            log_level_name(line->level), line->text));
}

static void write_json(const struct line *line)
{
    json_t *event =
        json_pack("{s:s, s:s, s:s, s:s*, s:s*, s:o*}", "time", text_of_time(line->time).text,
                  "level", log_level_name(line->level), "message", line->text, "peer", line->peer,
                  "cbe", line->cbe, "warning", line->warning ? json_integer(line->warning) : NULL);
    char *text = json_dumps(event, JSON_COMPACT);

    if (text)
        put_on_stderr(xasprintf("%s\n", text));
    free(text);
    json_decref(event);
}

static void write_journal(const struct line *line)
{
    char *fields[] = {
        xasprintf("MESSAGE=%s", line->text),
        xasprintf("PRIORITY=%d", line->level),
        line->peer ? xasprintf("CBCD_PEER=%s", line->peer) : NULL,
        line->cbe ? xasprintf("CBCD_CBE=%s", line->cbe) : NULL,
        line->warning ? xasprintf("CBCD_WARNING=%" PRId64, line->warning) : NULL,
    };
    struct iovec pieces[ARRAY_LEN(fields)];
    int count = 0;

    for (size_t i = 0; i < ARRAY_LEN(fields); i++)
        if (fields[i])
            pieces[count++] = (struct iovec){fields[i], strlen(fields[i])};
    if (sd_journal_sendv(pieces, count) < 0)
        put_on_stderr(xasprintf("<%d>%s\n", line->level, line->text));
    for (size_t i = 0; i < ARRAY_LEN(fields); i++)
        free(fields[i]);
}

static size_t size_of(const char *text)
{
    return sizeof(struct line) + strlen(text);
}

static void enqueue(const struct log_subject *subject, int level, const char *text)
{
    pthread_mutex_lock(&queue.lock);
    if (queue.octets + size_of(text) > MAX_QUEUED_OCTETS) {
        TAILQ_LAST(&queue.lines, lines)->dropped_after++;
        queue.dropped++;
    } else {
        struct line *line = xcalloc(1, sizeof(*line));

        *line = (struct line){time(NULL),
                              level,
                              xstrdup(text),
                              subject->peer ? xstrdup(subject->peer) : NULL,
                              subject->cbe ? xstrdup(subject->cbe) : NULL,
                              .warning = subject->warning};
        TAILQ_INSERT_TAIL(&queue.lines, line, next);
        queue.octets += size_of(text);
        pthread_cond_broadcast(&queue.changed);
    }
    pthread_mutex_unlock(&queue.lock);
}

static void tell_of_dropped(uint64_t count)
{
    char text[80];

    snprintf(text, sizeof(text), "%" PRIu64 " lines were dropped here, since nothing read the log",
             count);
    queue.write(&(struct line){time(NULL), LOG_ERR, .text = text});
    queue.dropped_and_told += count;
}

static struct line *await_line(void)
{
    pthread_mutex_lock(&queue.lock);
    while (TAILQ_EMPTY(&queue.lines))
        pthread_cond_wait(&queue.changed, &queue.lock);

    struct line *line = TAILQ_FIRST(&queue.lines);

    pthread_mutex_unlock(&queue.lock);
    return line;
}

static void *write_lines(void *unused)
{
    for (struct line *line; (line = await_line());) {
        queue.write(line);
        pthread_mutex_lock(&queue.lock);

        uint64_t dropped = line->dropped_after;

        TAILQ_REMOVE(&queue.lines, line, next);
        queue.octets -= size_of(line->text);
        free(line->text);
        free(line->peer);
        free(line->cbe);
        free(line);
        pthread_cond_broadcast(&queue.changed);
        pthread_mutex_unlock(&queue.lock);
        if (dropped)
            tell_of_dropped(dropped);
    }
    return unused;
}

void logging_flush(void)
{
    struct timespec deadline;

    clock_gettime(CLOCK_MONOTONIC, &deadline);
    deadline.tv_sec += FLUSH_SECONDS;
    pthread_mutex_lock(&queue.lock);
    while (!TAILQ_EMPTY(&queue.lines) &&
           pthread_cond_clockwait(&queue.changed, &queue.lock, CLOCK_MONOTONIC, &deadline) == 0)
        ;
    pthread_mutex_unlock(&queue.lock);
}

uint64_t logging_dropped(void)
{
    return queue.dropped;
}

bool logging_is_dropping(void)
{
    return queue.dropped > queue.dropped_and_told;
}

static void on_libevent_message(int severity, const char *text)
{
    (void)severity;
    log_warning("libevent: %s", text);
}

/* As systemd.exec(5) describes it: the variable is inherited, so the stream must match it. */
static bool stderr_is_journal(void)
{
    const char *named = getenv("JOURNAL_STREAM");
    struct stat status;
    char actual[64];

    if (!named || fstat(STDERR_FILENO, &status) != 0)
        return false;
    snprintf(actual, sizeof(actual), "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    return strcmp(named, actual) == 0;
}

bool logging_choose(const char *format)
{
    pthread_t thread;

    if (format ? strcmp(format, "journal") == 0 : stderr_is_journal())
        queue.write = write_journal;
    else if (format && strcmp(format, "json") == 0)
        queue.write = write_json;
    else if (!format || strcmp(format, "text") == 0)
        queue.write = write_text;
    else
        return false;
    if (pthread_create(&thread, NULL, write_lines, NULL) == 0) {
        pthread_detach(thread);
        log_set_sink(enqueue);
    }
    event_set_log_callback(on_libevent_message);
    return true;
}
