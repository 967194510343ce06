/*
 * Numbers are written in groups of seven bits, lowest first, with the top bit set on all but the
 * last. A cell is four numbers, each the exclusive-or with those of the cell before it.
 */
#include "cbcd/store/pack.h"

#include <string.h>

#include "base/mem.h"

#define CELL_FIELDS 4
#define MAX_NUMBER_OCTETS 10
#define BATCH_OCTETS 1024

/* Of a route's report. The first release knew only the first. */
enum {
    FLAG_EVERYWHERE = 1,
    FLAG_TIMES = 2,
    FLAG_RECOVERED = 4,
    FLAG_REL8 = 8,
    FLAG_COMPANION = 16,
    EXTENDED_USE_SHIFT = 5, /* its three bits are the highest */
    ALL_FLAGS = 255,
};

static size_t write_number(uint8_t *out, uint64_t value)
{
    size_t len = 0;

    for (; value >= 0x80; value >>= 7)
        out[len++] = (uint8_t)(value | 0x80);
    out[len] = (uint8_t)value;
    return len + 1;
}

static void add_number(struct buf *out, uint64_t value)
{
    uint8_t octets[MAX_NUMBER_OCTETS];

    buf_add(out, octets, write_number(octets, value));
}

static uint64_t read_number(struct reader *in)
{
    uint64_t value = 0;

    for (unsigned shift = 0; shift < 64; shift += 7) {
        const uint8_t *next = read_span(in, 1);
        uint64_t octet = next ? *next : 0;

        value |= (octet & 0x7f) << shift;
        if (octet < 0x80)
            break;
    }
    return value;
}

/* A value past `max` marks the input as damaged. */
static size_t read_up_to(struct reader *in, size_t max)
{
    uint64_t value = read_number(in);

    in->overrun |= value > max;
    return in->overrun ? 0 : (size_t)value;
}

static void add_name(struct buf *out, const char *name)
{
    add_number(out, strlen(name));
    buf_add(out, name, strlen(name));
}

static char *read_name(struct reader *in)
{
    size_t len = read_up_to(in, in->left);
    char *name = xcalloc(len + 1, 1);

    read_octets(in, name, len);
    return name;
}

static uint64_t network_of(const struct cell_id *id)
{
    return (uint64_t)id->plmn.mcc << 16 | (uint64_t)id->plmn.mnc << 4 |
           (uint64_t)id->plmn.mnc_digits << 2 | id->rat;
}

static void add_cells(struct buf *out, const struct cell_id *cells, size_t count)
{
    uint64_t before[CELL_FIELDS] = {0};
    uint8_t octets[BATCH_OCTETS + CELL_FIELDS * MAX_NUMBER_OCTETS];
    size_t len = 0;

    add_number(out, count);
    for (const struct cell_id *id = cells; count > 0; count--, id++) {
        const uint64_t fields[CELL_FIELDS] = {network_of(id), id->area, id->node, id->cell};

        for (size_t i = 0; i < CELL_FIELDS; i++) {
            len += write_number(octets + len, fields[i] ^ before[i]);
            before[i] = fields[i];
        }
        if (len > BATCH_OCTETS || count == 1) {
            buf_add(out, octets, len);
            len = 0;
        }
    }
}

static struct cell_id *read_cells(struct reader *in, size_t *count)
{
    uint64_t fields[CELL_FIELDS] = {0};

    *count = read_up_to(in, in->left / CELL_FIELDS);

    struct cell_id *cells = xcalloc(*count, sizeof(*cells));

    for (size_t n = 0; n < *count; n++) {
        for (size_t i = 0; i < CELL_FIELDS; i++)
            fields[i] ^= read_number(in);
        cells[n] = (struct cell_id){
            .plmn = {(uint16_t)(fields[0] >> 16), fields[0] >> 4 & 0xfff, fields[0] >> 2 & 3},
            .rat = fields[0] & 3,
            .area = (uint32_t)fields[1],
            .node = (uint32_t)fields[2],
            .cell = fields[3],
        };
    }
    return cells;
}

void target_pack(const struct target *target, struct buf *out)
{
    for (size_t i = 0; i < target->route_count; i++) {
        const struct target_route *route = &target->routes[i];

        add_name(out, route->name);
        add_number(out, route->everywhere);
        add_cells(out, route->cells, route->cell_count);
    }
}

bool target_unpack(struct reader packed, struct target *target)
{
    while (packed.left && !packed.overrun) {
        struct target_route *route = ARRAY_ADD(target->routes, target->route_count);

        route->name = read_name(&packed);
        route->everywhere = read_up_to(&packed, 1);
        route->cells = read_cells(&packed, &route->cell_count);
    }
    return !packed.overrun;
}

void message_unpack_target(struct message *message)
{
    struct buf *packed = &message->packed_target;

    if (!target_unpack((struct reader){packed->data, packed->len, false}, &message->target)) {
        target_free(&message->target);
        message->target = (struct target){0};
        message->damaged = true;
    }
    buf_free(packed);
}

static void add_status(struct buf *out, const struct cell_status *status)
{
    uint8_t octets[3 * MAX_NUMBER_OCTETS];
    size_t len = write_number(octets, status->state);

    len += write_number(octets + len, status->cause ^ CAUSE_NONE);
    len += write_number(octets + len, status->counted ? status->broadcasts + 1U : 0);
    buf_add(out, octets, len);
}

static void read_status(struct reader *in, struct cell_status *status)
{
    status->state = (uint8_t)read_up_to(in, CELL_STATE_COUNT - 1);
    status->cause = (uint16_t)(read_up_to(in, UINT16_MAX) ^ CAUSE_NONE);

    size_t count = read_up_to(in, UINT16_MAX + 1);

    status->counted = count > 0;
    status->broadcasts = (uint16_t)(count - status->counted);
}

/* Neighbours mostly have the same times, so each is the exclusive-or with the one before it. */
static void add_times(struct buf *out, const struct cell_times *times, size_t count)
{
    struct cell_times before = {0};

    for (size_t i = 0; i < count; before = times[i++]) {
        uint8_t octets[2 * MAX_NUMBER_OCTETS];
        size_t len = write_number(octets, times[i].reached ^ before.reached);

        len += write_number(octets + len, times[i].stopped ^ before.stopped);
        buf_add(out, octets, len);
    }
}

static struct cell_times *read_times(struct reader *in, size_t count)
{
    struct cell_times *times = xcalloc(count, sizeof(*times));
    struct cell_times before = {0};

    for (size_t i = 0; i < count; before = times[i++]) {
        times[i].reached = before.reached ^ (uint32_t)read_up_to(in, UINT32_MAX);
        times[i].stopped = before.stopped ^ (uint32_t)read_up_to(in, UINT32_MAX);
    }
    return times;
}

void report_pack(const struct report *report, struct buf *out)
{
    for (size_t i = 0; i < report->route_count; i++) {
        const struct route_report *route = &report->routes[i];

        add_name(out, route->route);
        add_number(out, route->protocol);
        add_number(out, route->parts);
        add_number(out, (route->everywhere ? FLAG_EVERYWHERE : 0U) |
                            (route->times ? FLAG_TIMES : 0U) |
                            (route->recovered ? FLAG_RECOVERED : 0U) |
                            (route->sent.rel8 ? FLAG_REL8 : 0U) |
                            (route->sent.companion ? FLAG_COMPANION : 0U) |
                            (unsigned)route->sent.extended << EXTENDED_USE_SHIFT);
        add_cells(out, route->cells, route->cell_count);
        for (size_t n = 0; n <= route->cell_count; n++)
            add_status(out, &route->status[n]);
        if (route->times)
            add_times(out, route->times, route->cell_count + 1);
    }
}

bool report_unpack(struct reader packed, struct report *report)
{
    while (packed.left && !packed.overrun) {
        struct route_report *route = ARRAY_ADD(report->routes, report->route_count);

        route->route = read_name(&packed);
        route->protocol = (enum protocol)read_up_to(&packed, PROTOCOL_COUNT - 1);
        route->parts = (enum parts)read_up_to(&packed, PART_BOTH);

        size_t flags = read_up_to(&packed, ALL_FLAGS);

        route->everywhere = flags & FLAG_EVERYWHERE;
        route->recovered = flags & FLAG_RECOVERED;
        route->sent = (struct sent_ies){.extended = (uint8_t)(flags >> EXTENDED_USE_SHIFT),
                                        .rel8 = flags & FLAG_REL8,
                                        .rel8_ignored = route->protocol == PROTOCOL_N50,
                                        .companion = flags & FLAG_COMPANION};
        route->cells = read_cells(&packed, &route->cell_count);
        route->status = xcalloc(route->cell_count + 1, sizeof(*route->status));
        for (size_t n = 0; n <= route->cell_count; n++)
            read_status(&packed, &route->status[n]);
        if (flags & FLAG_TIMES)
            route->times = read_times(&packed, route->cell_count + 1);
    }
    return !packed.overrun;
}

void field_pack(struct buf *out, const void *data, size_t len)
{
    buf_add_uint(out, len, 4);
    buf_add(out, data, len);
}

struct reader field_unpack(struct reader *in)
{
    size_t len = read_uint(in, 4);
    const uint8_t *data = read_span(in, len);

    return (struct reader){data, data ? len : 0, false};
}
