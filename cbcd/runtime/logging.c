#include "cbcd/runtime/logging.h"

#include <inttypes.h>
#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

#define SD_JOURNAL_SUPPRESS_LOCATION
#include <systemd/sd-journal.h>

#include "base/log.h"
#include "base/mem.h"
#include "base/text.h"

static void write_json(const struct log_subject *subject, int level, const char *text)
{
    json_t *event = json_pack("{s:s, s:s, s:s, s:s*, s:s*, s:o*}", "time",
                              text_of_time(time(NULL)).text, "level", log_level_name(level),
                              "message", text, "peer", subject->peer, "cbe", subject->cbe,
                              "warning", subject->warning ? json_integer(subject->warning) : NULL);
    char *line = json_dumps(event, JSON_COMPACT);

    if (line)
        fprintf(stderr, "%s\n", line);
    free(line);
    json_decref(event);
}

static void write_journal(const struct log_subject *subject, int level, const char *text)
{
    char *fields[] = {
        xasprintf("MESSAGE=%s", text),
        xasprintf("PRIORITY=%d", level),
        subject->peer ? xasprintf("CBCD_PEER=%s", subject->peer) : NULL,
        subject->cbe ? xasprintf("CBCD_CBE=%s", subject->cbe) : NULL,
        subject->warning ? xasprintf("CBCD_WARNING=%" PRId64, subject->warning) : NULL,
    };
    struct iovec pieces[ARRAY_LEN(fields)];
    int count = 0;

    for (size_t i = 0; i < ARRAY_LEN(fields); i++)
        if (fields[i])
            pieces[count++] = (struct iovec){fields[i], strlen(fields[i])};
    if (sd_journal_sendv(pieces, count) < 0)
        fprintf(stderr, "<%d>%s\n", level, text);
    for (size_t i = 0; i < ARRAY_LEN(fields); i++)
        free(fields[i]);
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
    if (format ? strcmp(format, "journal") == 0 : stderr_is_journal())
        log_set_sink(write_journal);
    else if (format && strcmp(format, "json") == 0)
        log_set_sink(write_json);
    else
        return !format || strcmp(format, "text") == 0;
    return true;
}
