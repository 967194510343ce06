#include "cbcd/intake/outcome.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbcd/delivery/extension.h"

#define MAX_NAMED 5 /* messages, and troubles */

/* One route's part in all the messages that are being accounted for. */
struct share {
    const struct route *route;
    size_t cells[CELL_STATE_COUNT];
    unsigned cause;
    struct sent_ies sent; /* the worst of the writes that it has accepted, */
    unsigned parts;       /* which had these parts */
};

struct shares {
    struct share *items;
    size_t count;
    size_t cursor; /* legs come in the order of their routes, so the next is near */
};

/* Searches the first `count` shares, and adds one if none of them is the route's. */
static struct share *share_of(struct shares *shares, size_t count, const struct route *route)
{
    if (shares->count && shares->items[shares->cursor].route == route)
        return &shares->items[shares->cursor];
    for (size_t i = 0; i < count; i++) {
        size_t at = (shares->cursor + i) % count;

        if (shares->items[at].route == route)
            return &shares->items[shares->cursor = at];
    }
    shares->cursor = shares->count;

    struct share *share = ARRAY_ADD(shares->items, shares->count);

    *share = (struct share){.route = route, .cause = CAUSE_NONE};
    return share;
}

static void add_signatures(struct share *share, const struct leg *leg)
{
    if (leg->sent.extended == EXTENDED_UNKNOWN || leg->message->security.pkid < 0)
        return;
    share->sent.companion = leg->sent.companion && (share->sent.companion || !share->parts);
    sent_ies_add(&share->sent, leg->sent);
    share->parts |= leg->parts;
}

static void add_broadcast(struct shares *shares, const struct broadcast *broadcast, bool newest)
{
    size_t earlier = shares->count; /* a message's own legs on one route are next to each other */

    for (size_t i = 0; i < broadcast->leg_count; i++) {
        const struct leg *leg = broadcast->legs[i];
        struct share *share = share_of(shares, earlier, leg->route);

        /* A primary notification that is over says nothing of how the live message stands. */
        if (!message_has_ended(broadcast->message) && leg->primary_over)
            continue;
        add_signatures(share, leg);
        for (size_t index = 0, end = 0; index < leg_size(leg); index = end) {
            struct cell_status status = leg_status(leg, index);

            end = leg_end_of_run(leg, index);
            /* That an earlier version has stopped confirms nothing now. */
            if (newest || status.state != CELL_STOPPED)
                share->cells[status.state] += end - index;
            if (status.cause != CAUSE_NONE)
                share->cause = status.cause;
        }
    }
}

static void start_sentence(struct buf *text)
{
    if (text->len)
        buf_printf(text, " ");
}

static const char *trouble_of(const struct share *share)
{
    if (share->cells[CELL_DISPLACED] && share->cause == CAUSE_NONE && route_is_up(share->route))
        return "a higher-ranking warning has its cells";
    return route_trouble_text(share->route, share->cause);
}

static size_t cells_done(const struct share *share, bool stop)
{
    return stop ? share->cells[CELL_STOPPED]
                : share->cells[CELL_ACCEPTED] + share->cells[CELL_SCHEDULED];
}

static size_t cells_open(const struct share *share, bool stop)
{
    return stop ? share->cells[CELL_STOPPING]
                : share->cells[CELL_PENDING] + share->cells[CELL_FAILED] +
                      share->cells[CELL_DISPLACED] + share->cells[CELL_STOPPING];
}

static void tell_troubles(const struct shares *shares, bool stop, struct buf *text)
{
    size_t troubles = 0;
    bool retried = false;

    for (size_t i = 0; i < shares->count; i++) {
        const struct share *share = &shares->items[i];

        retried |= cells_open(share, stop) && share->cause != CAUSE_LACKS_AREAS;
        if (cells_open(share, stop) && ++troubles <= MAX_NAMED)
            buf_printf(text, "%s %s (%s%s)", troubles == 1 ? " Not confirmed by" : ",",
                       share->route->name, cells_done(share, stop) ? "in some cells: " : "",
                       trouble_of(share));
    }
    if (troubles > MAX_NAMED)
        buf_printf(text, " and %zu more", troubles - MAX_NAMED);
    if (troubles)
        buf_printf(text, "%s.", retried ? "; cbcd keeps trying" : "");
}

static bool lacks_a_signature(const struct share *share)
{
    return !sent_ies_sign_all(share->sent, share->parts & PART_PRIMARY,
                              share->parts & PART_CONTENT);
}

/* Names the peers that fared like the first, and marks them as told. */
static void tell_like_peers(struct share *first, const struct share *end, struct buf *text)
{
    const struct share like = *first;
    size_t count = 0;

    for (struct share *share = first; share < end; share++) {
        if (share->parts != like.parts || memcmp(&share->sent, &like.sent, sizeof(like.sent)) != 0)
            continue;
        if (++count <= MAX_NAMED)
            buf_printf(text, "%s %s", count > 1 ? "," : "", share->route->name);
        share->parts = 0;
    }
    if (count > MAX_NAMED)
        buf_printf(text, " and %zu more", count - MAX_NAMED);
    buf_printf(text, ": ");
    sent_ies_describe(like.sent, like.parts & PART_PRIMARY, like.parts & PART_CONTENT, text);
}

/* Says nothing if every peer got every part signed, as the message's own words then tell. */
static void tell_signatures(struct shares *shares, struct buf *text)
{
    bool is_needed = false;
    size_t groups = 0;

    for (size_t i = 0; i < shares->count; i++)
        is_needed |= lacks_a_signature(&shares->items[i]);
    for (size_t i = 0; i < shares->count && is_needed; i++) {
        if (!shares->items[i].parts)
            continue;
        buf_printf(text, "%s", groups++ ? "; to" : " Sent to");
        tell_like_peers(&shares->items[i], shares->items + shares->count, text);
    }
    if (groups)
        buf_printf(text, ".");
}

/* A peer counts as confirmed only if it has done all of its share. Frees the shares. */
static enum outcome tell_peers(struct shares *shares, bool stop, struct buf *text)
{
    size_t concerned = 0;
    size_t confirmed = 0;
    bool any_cell = false;

    for (size_t i = 0; i < shares->count; i++) {
        bool done = cells_done(&shares->items[i], stop) > 0;
        bool open = cells_open(&shares->items[i], stop) > 0;

        concerned += done || open;
        confirmed += done && !open;
        any_cell |= done;
    }
    if (concerned)
        buf_printf(text, " %s by %zu of %zu peer%s.", stop ? "Stop confirmed" : "Confirmed",
                   confirmed, concerned, plural(concerned));
    else
        buf_printf(text, " No peer has it.");
    tell_troubles(shares, stop, text);
    if (!stop)
        tell_signatures(shares, text);
    free(shares->items);
    return any_cell || (stop && !concerned) ? OUTCOME_CONFIRMED : OUTCOME_UNCONFIRMED;
}

/* A peer that has not accepted the message yet counts by what it would be sent now. */
static bool any_peer_gets_a_signature(const struct broadcast *broadcast)
{
    for (size_t i = 0; i < broadcast->leg_count; i++) {
        const struct leg *leg = broadcast->legs[i];
        struct sent_ies sent = leg->sent;

        if (sent.extended == EXTENDED_UNKNOWN && leg->route->peer_count) {
            const struct peer *peer = leg->route->peers[0];

            sent = extension_ies_for(peer, leg->message);
            sent.companion = peer->config->companion && !(peer->config->lacks & LACKS_CONCURRENCY);
            if (sent.extended == EXTENDED_UNTRIED && peer->state != PEER_UP &&
                peer->adapter->must_probe)
                sent.extended = EXTENDED_SENT; /* its next link will tell */
        }
        if (sent_ies_sign_any(sent, leg->parts & PART_PRIMARY, leg->parts & PART_CONTENT))
            return true;
    }
    return !broadcast->leg_count;
}

static void tell_message(const struct broadcast *broadcast, struct buf *text)
{
    const struct message *message = broadcast->message;
    size_t cells = target_cell_count(&message->target);
    bool everywhere = false;

    for (size_t i = 0; i < message->target.route_count; i++)
        everywhere |= message->target.routes[i].everywhere;
    buf_printf(text, " message %u, serial 0x%04x, ", message->cbs.message_id, message->cbs.serial);
    if (everywhere)
        buf_printf(text, "in all cells of %zu peer%s, ", message->target.route_count,
                   plural(message->target.route_count));
    else
        buf_printf(text, "in %zu cell%s, ", cells, plural(cells));
    if (message->progress.state == MESSAGE_WAITING)
        buf_printf(text, "from %s ", text_of_time(message->starts).text);
    buf_printf(text, "until %s", text_of_time(message->expires).text);
    if (message->progress.state == MESSAGE_LIVE && message->security.pkid < 0)
        buf_printf(text, ", UNSIGNED because signing failed");
    else if (message->progress.state == MESSAGE_LIVE && !any_peer_gets_a_signature(broadcast))
        buf_printf(text, ", UNSIGNED because no peer is sent its signature");
    else if (message->progress.state == MESSAGE_LIVE)
        buf_printf(text, ", signed%s with NSUC %u",
                   message->role == ROLE_PRESIGNED ? " by its CBE" : "", message->security.nsuc);
}

/* Running, and not just until an update takes over. */
static bool is_latest(const struct message *message)
{
    return message->role != ROLE_COMPANION && !message_has_ended(message) && !message->yields_to;
}

enum outcome outcome_of_start(int64_t id, const struct open_warning *warning, struct buf *text)
{
    struct shares shares = {0};
    size_t told = 0;
    bool live = false;

    start_sentence(text);
    buf_printf(text, "Warning %" PRId64, id);
    for (size_t i = 0; warning && i < warning->record->message_count; i++) {
        const struct message *message = warning->broadcasts[i].message;

        if (!is_latest(message))
            continue;
        if (++told <= MAX_NAMED) {
            buf_printf(text, "%s", told == 1 ? ":" : ";");
            tell_message(&warning->broadcasts[i], text);
        }
        if (message->progress.state == MESSAGE_LIVE) {
            add_broadcast(&shares, &warning->broadcasts[i], true);
            live = true;
        }
    }
    if (told > MAX_NAMED)
        buf_printf(text, "; and %zu more", told - MAX_NAMED);
    if (!told)
        buf_printf(text, " has %s; nothing is broadcast",
                   warning && warning->record->cancelled ? "been cancelled" : "ended");
    buf_printf(text, ".");
    if (live)
        return tell_peers(&shares, false, text);
    return told ? OUTCOME_LATER : OUTCOME_CONFIRMED;
}

enum outcome outcome_of_stop(int64_t id, const struct open_warning *warning, struct buf *text)
{
    struct shares shares = {0};

    start_sentence(text);
    buf_printf(text, "Warning %" PRId64 " %s.", id, warning ? "is cancelled" : "has already ended");
    for (size_t i = 0; warning && i < warning->record->message_count; i++)
        add_broadcast(&shares, &warning->broadcasts[i],
                      warning->broadcasts[i].message->progress.state == MESSAGE_CANCELLED &&
                          warning->broadcasts[i].message->role != ROLE_COMPANION);
    return tell_peers(&shares, true, text);
}

static bool is_reached(const struct leg *leg, size_t index)
{
    enum cell_state state = leg_status(leg, index).state;

    return state == CELL_ACCEPTED || state == CELL_SCHEDULED;
}

/* `primary` is the leg that carries the message's primary notification apart, or NULL. */
static size_t count_reached(const struct leg *leg, const struct leg *primary)
{
    const struct target_route *listed = leg->route->listed;
    size_t reached = 0;

    if (!leg->everywhere && !primary) {
        for (size_t i = 0, end = 0; i < leg->count; i = end) {
            end = leg_end_of_run(leg, i);
            reached += is_reached(leg, i) ? end - i : 0;
        }
        return reached;
    }
    for (size_t i = 0, at = SIZE_MAX; i < leg->count; i++) {
        /* A leg that goes everywhere also learns of cells that nobody chose by name. */
        if (leg->everywhere) {
            at = cell_index_near(listed->cells, listed->cell_count, &leg->cells[i], at + 1);
            if (at == listed->cell_count)
                continue;
        }
        reached += is_reached(leg, i) &&
                   (!primary || is_reached(primary, cell_index_near(primary->cells, primary->count,
                                                                    &leg->cells[i], i)));
    }
    return reached;
}

size_t outcome_cells_reached(const struct broadcast *broadcast)
{
    const struct leg *primary = NULL;
    size_t reached = 0;

    for (size_t i = 0; i < broadcast->leg_count; i++) {
        const struct leg *leg = broadcast->legs[i];

        if (leg->parts == PART_PRIMARY && message_parts(broadcast->message) == PART_BOTH) {
            primary = leg->primary_over ? NULL : leg; /* the leg of its text comes next */
        } else {
            reached += count_reached(leg, primary);
            primary = NULL;
        }
    }
    return MIN(reached, target_cell_count(&broadcast->message->target));
}
