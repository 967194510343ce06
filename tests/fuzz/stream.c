/* A link must find the same messages in a stream, in whatever pieces that comes. */
#include <string.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <unistd.h>

#include "cbcd/delivery/adapter.h"
#include "net/driver.h"
#include "tests/fuzz/fuzz.h"

#define PIECE_SIZES 3

struct receiver {
    link_frame_fn *frame;
    struct reader expected; /* the stream, from the next message on */
    bool down;
};

static ssize_t next_size(const struct receiver *self)
{
    return self->expected.left ? self->frame(self->expected.data, self->expected.left) : 0;
}

static void on_message(void *owner, const uint8_t *data, size_t len)
{
    struct receiver *self = owner;

    require(next_size(self) == (ssize_t)len, "a message is cut elsewhere");
    require(memcmp(read_span(&self->expected, len), data, len) == 0, "a message has changed");
}

static void on_down(void *owner, const char *why)
{
    struct receiver *self = owner;

    (void)why;
    self->down = true;
}

/* Returns the other end of a new link. */
static int connect_to(struct receiver *self, struct event_base *base)
{
    static const struct link_handlers handlers = {.message = on_message, .down = on_down};
    const struct listener listener = {
        .base = base, .options = {.transport = TRANSPORT_TCP, .frame = self->frame}};
    int ends[2];

    require(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) == 0, "no sockets");
    link_adopt(link_accepted(&listener, &(struct address){0}, ends[0]), &handlers, self);
    return ends[1];
}

/* The input: the protocol, the sizes that the pieces take in turn, and the stream. */
void fuzz_stream(const uint8_t *data, size_t len)
{
    struct reader input = {.data = data, .left = len};
    const struct adapter *adapter = read_uint(&input, 1) % 2 ? &adapter_sabp : &adapter_cbsp;
    const uint8_t *sizes = read_span(&input, PIECE_SIZES);

    if (!sizes)
        return;

    struct receiver self = {.frame = adapter->frame, .expected = input};
    struct event_base *base = event_base_new();
    int fd = connect_to(&self, base);

    for (size_t i = 0; input.left && !self.down; i++) {
        size_t size = MIN(input.left, (size_t)sizes[i % PIECE_SIZES] + 1);

        require(write(fd, read_span(&input, size), size) == (ssize_t)size,
                "the link takes nothing");
        event_base_loop(base, EVLOOP_NONBLOCK);
    }
    close(fd);
    while (!self.down)
        event_base_loop(base, EVLOOP_ONCE);
    require(next_size(&self) <= 0, "a message is lost");
    event_base_free(base);
}
