#include "lab/outbox.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/log.h"
#include "base/mem.h"
#include "net/monotonic.h"

#define GAP_MS 5    /* between the pieces of a split PDU, and between looks at a busy link */
#define MERGE_MS 50 /* for how long PDUs are gathered */

struct piece {
    STAILQ_ENTRY(piece) next;
    int64_t due;
    struct buf octets;
};

static void drop_first(struct outbox *outbox)
{
    struct piece *first = STAILQ_FIRST(&outbox->pieces);

    STAILQ_REMOVE_HEAD(&outbox->pieces, next);
    if (first == outbox->last)
        outbox->last = NULL;
    outbox->octets -= first->octets.len;
    buf_free(&first->octets);
    free(first);
}

static void send_what_is_due(struct outbox *outbox, int64_t now)
{
    while (!STAILQ_EMPTY(&outbox->pieces)) {
        const struct piece *first = STAILQ_FIRST(&outbox->pieces);
        int64_t wait = link_queued(outbox->link) ? GAP_MS : first->due - now;

        if (wait > 0) {
            event_after_ms(outbox->timer, wait);
            return;
        }
        link_send(outbox->link, first->octets.data, first->octets.len);
        drop_first(outbox);
    }
}

static void on_timer(evutil_socket_t fd, short what, void *outbox)
{
    (void)fd, (void)what;
    send_what_is_due(outbox, monotonic_ms());
}

void outbox_init(struct outbox *outbox, struct event_base *base)
{
    *outbox = (struct outbox){.timer = evtimer_new(base, on_timer, outbox)};
    STAILQ_INIT(&outbox->pieces);
}

void outbox_free(struct outbox *outbox)
{
    outbox_close(outbox);
    event_free(outbox->timer);
}

static void add_piece(struct outbox *outbox, int64_t due, const uint8_t *data, size_t len)
{
    struct piece *piece = xcalloc(1, sizeof(*piece));

    piece->due = due;
    buf_add(&piece->octets, data, len);
    STAILQ_INSERT_TAIL(&outbox->pieces, piece, next);
    outbox->last = piece;
}

/* Cuts inside the header, inside the body and before the last octet. */
static void add_split(struct outbox *outbox, int64_t due, const uint8_t *pdu, size_t len)
{
    const size_t cuts[] = {1, MIN(3, len), len / 2, len - 1, len};
    size_t from = 0;

    for (size_t i = 0; i < ARRAY_LEN(cuts); i++) {
        if (cuts[i] <= from)
            continue;
        if (outbox->last)
            due = MAX(due, outbox->last->due + GAP_MS);
        add_piece(outbox, due, pdu + from, cuts[i] - from);
        from = cuts[i];
    }
}

void outbox_send(struct outbox *outbox, const uint8_t *pdu, size_t len)
{
    int64_t now = monotonic_ms();
    int64_t due = now + outbox->delay_ms;
    struct piece *last = outbox->last;

    if (!outbox->link || !len)
        return;
    if (outbox->octets + len > OUTBOX_MAX_OCTETS) {
        log_warning("a PDU is dropped, since 64 MiB are waiting to be sent");
        return;
    }
    outbox->octets += len;
    if (outbox->segments == SEGMENTS_SPLIT)
        add_split(outbox, due, pdu, len);
    else if (outbox->segments == SEGMENTS_WHOLE)
        add_piece(outbox, due, pdu, len);
    else if (last && last->due >= due && last->octets.len < (size_t)LINK_MAX_MESSAGE)
        buf_add(&last->octets, pdu, len);
    else
        add_piece(outbox, due + MERGE_MS, pdu, len);
    send_what_is_due(outbox, now);
}

void outbox_close(struct outbox *outbox)
{
    link_close(outbox->link);
    outbox->link = NULL;
    while (!STAILQ_EMPTY(&outbox->pieces))
        drop_first(outbox);
}
