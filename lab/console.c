#include "lab/console.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/mem.h"
#include "lab/command.h"

struct console {
    struct lab *lab;
    int fd;
    struct event *event;
    struct buf line;
};

static void run_line(struct console *console)
{
    char *line = buf_take_text(&console->line);
    struct error err;

    command_run(console->lab, line, &err); /* the reply tells of any error */
    free(line);
}

static void wait_for_more(const struct console *console)
{
    static const struct timeval next_turn = {0, 0};

    event_add(console->event, event_get_fd(console->event) < 0 ? &next_turn : NULL);
}

/* Without its zeros and its byte-order mark, a command in UTF-16 is one in ASCII. */
static bool is_of_utf16(uint8_t octet)
{
    return octet == 0 || octet >= 0xfe;
}

static void on_input(evutil_socket_t fd, short what, void *arg)
{
    struct console *console = arg;
    uint8_t data[16384];
    ssize_t len = read(console->fd, data, sizeof(data));

    (void)fd, (void)what;
    if (len == 0 || (len < 0 && errno != EINTR && errno != EAGAIN)) {
        run_line(console);
        return;
    }
    /* Of a line that is too long, enough is kept for it to be refused. */
    for (ssize_t i = 0; i < len; i++) {
        if (data[i] == '\n' || data[i] == '\r')
            run_line(console);
        else if (!is_of_utf16(data[i]) && console->line.len <= COMMAND_MAX_OCTETS)
            buf_add(&console->line, &data[i], 1);
    }
    wait_for_more(console);
}

/* epoll refuses files and /dev/null, but a read from those does not block. */
static bool can_wait_on(int fd)
{
    struct stat status;

    return isatty(fd) ||
           (fstat(fd, &status) == 0 && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode)));
}

struct console *console_open(struct lab *lab, int fd)
{
    struct console *console = xcalloc(1, sizeof(*console));

    console->lab = lab;
    console->fd = fd;
    console->event = can_wait_on(fd) ? event_new(lab->base, fd, EV_READ, on_input, console)
                                     : evtimer_new(lab->base, on_input, console);
    wait_for_more(console);
    return console;
}

void console_close(struct console *console)
{
    event_free(console->event);
    buf_free(&console->line);
    free(console);
}
