/* Records every link's PDUs in a pcap, until it is interrupted. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/text.h"
#include "cbcctl/client.h"
#include "cbcctl/table.h"
#include "net/exported_pdu.h"

#define RECORD_HEADER_OCTETS 16

struct recording {
    FILE *file;
    struct buf pending; /* less than a record */
    size_t count;
};

static void write_header(FILE *file)
{
    struct buf header = {0};

    exported_pdu_add_file_header(&header);
    fwrite(header.data, 1, header.len, file);
    buf_free(&header);
}

/* Only whole records, so that the file can be read at any moment. */
static bool write_records(struct recording *recording, struct error *err)
{
    struct buf *pending = &recording->pending;
    size_t whole = 0;

    while (pending->len - whole >= RECORD_HEADER_OCTETS) {
        size_t len = RECORD_HEADER_OCTETS + get_uint(pending->data + whole + 8, 4);

        if (len > pending->len - whole)
            break;
        whole += len;
        recording->count++;
    }
    if (whole) {
        fwrite(pending->data, 1, whole, recording->file);
        pending->len -= whole;
        memmove(pending->data, pending->data + whole, pending->len);
    }
    return (fflush(recording->file) == 0 && !ferror(recording->file)) ||
           fail(err, "cannot write the capture: %s", strerror(errno));
}

/* On a signal it stops writing to the daemon, which then ends the stream. */
static bool record(int fd, int signals, struct recording *recording, struct error *err)
{
    struct pollfd waits[] = {{fd, POLLIN, 0}, {signals, POLLIN, 0}};
    uint8_t chunk[65536];
    ssize_t got = 1;

    while (got > 0 && write_records(recording, err) && poll(waits, 2, -1) > 0) {
        if (waits[1].revents) {
            shutdown(fd, SHUT_RDWR);
            waits[1].fd = -1;
        }
        got = read(fd, chunk, sizeof(chunk));
        if (got > 0)
            buf_add(&recording->pending, chunk, (size_t)got);
    }
    return got <= 0 &&
           (waits[1].fd < 0 || fail(err, "cbcd has stopped, or the capture fell too far behind"));
}

static int catch_signals(void)
{
    sigset_t set;

    sigemptyset(&set);
    sigaddset(&set, SIGINT);
    sigaddset(&set, SIGTERM);
    sigaddset(&set, SIGALRM);
    sigprocmask(SIG_BLOCK, &set, NULL);
    return signalfd(-1, &set, SFD_CLOEXEC);
}

static bool record_to(const struct invocation *call, int fd, struct recording *recording,
                      struct error *err)
{
    const char *path = text_in(call->request, "file");
    int signals = catch_signals();

    recording->file = strcmp(path, "-") == 0 ? fdopen(dup(STDOUT_FILENO), "w") : fopen(path, "wxe");
    if (!recording->file) {
        close(signals);
        return fail(err, "%s: cannot create it: %s", path, strerror(errno));
    }
    write_header(recording->file);
    fputs("Recording; end it with Ctrl-C.\n", stderr);
    alarm((unsigned)number_in(call->request, "seconds"));

    bool ok = record(fd, signals, recording, err);

    fprintf(stderr, "%zu PDU%s recorded.\n", recording->count, plural(recording->count));
    fclose(recording->file);
    close(signals);
    return ok;
}

bool run_trace(const struct invocation *call, struct error *err)
{
    struct recording recording = {0};
    json_t *result = NULL;
    int fd = client_connect(call, err);

    if (fd < 0)
        return false;

    bool ok = client_exchange(fd, call->request, NULL, &result, &recording.pending, err) &&
              record_to(call, fd, &recording, err);

    close(fd);
    buf_free(&recording.pending);
    json_decref(result);
    return ok;
}
