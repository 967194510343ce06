#include "cbcd/delivery/request.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/delivery/nodes.h"

#define LAST_WARNING_ID 6399
#define NEAR_CELLS 32          /* looking at that many in turn is quicker than a binary search */
#define PROBE_BLOCK_OCTETS 152 /* so that the IE is as long as two signatures make it */

bool item_covers(const struct item *item, const struct cell_id *cell)
{
    const struct cell_id *id = &item->id;

    if (item->names == NAMES_NODE)
        return node_has_cell(&item->node, cell);
    if (item->names == NAMES_ONE_CELL)
        return id->cell == cell->cell && (in_same_area(id, cell) || cell_id_compare(id, cell) == 0);
    return (!(item->names & NAMES_PLMN) || plmn_compare(id->plmn, cell->plmn) == 0) &&
           (!(item->names & NAMES_AREA) || id->area == cell->area) &&
           (!(item->names & NAMES_CELL) || id->cell == cell->cell);
}

size_t cell_index(const struct cell_id *cells, size_t count, const struct cell_id *cell)
{
    const struct cell_id *found =
        count ? bsearch(cell, cells, count, sizeof(*cells), cell_id_compare) : NULL;

    return found ? (size_t)(found - cells) : count;
}

size_t cell_index_near(const struct cell_id *cells, size_t count, const struct cell_id *cell,
                       size_t guess)
{
    for (size_t at = guess; at < count && at - guess < NEAR_CELLS; at++)
        if (cells[at].cell == cell->cell && in_same_area(&cells[at], cell))
            return at;
    return cell_index(cells, count, cell);
}

size_t cells_before(const struct cell_id *cells, size_t count, const struct cell_id *cell)
{
    size_t low = 0;

    while (low < count) {
        size_t middle = (low + count) / 2;

        if (cell_id_compare(&cells[middle], cell) < 0)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

size_t cells_sort(struct cell_id *cells, size_t count)
{
    size_t kept = 0;

    if (count)
        qsort(cells, count, sizeof(*cells), cell_id_compare);
    for (size_t i = 0; i < count; i++)
        if (kept == 0 || cell_id_compare(&cells[kept - 1], &cells[i]) != 0)
            cells[kept++] = cells[i];
    return kept;
}

struct span item_span(const struct item *item, const struct cell_id *cells, size_t count)
{
    if (item->names == NAMES_ONE_CELL) {
        size_t at = cell_index(cells, count, &item->id);

        return (struct span){at, at + (at < count)};
    }
    if (item->names == NAMES_NODE) {
        const struct cell_id lowest = node_first_cell(&item->node);
        size_t first = cells_before(cells, count, &lowest);
        size_t end = first;

        while (end < count && node_has_cell(&item->node, &cells[end]))
            end++;
        if (end > first) /* otherwise the cell file may have given this node any of the cells */
            return (struct span){first, end};
    } else if (item->names == (NAMES_PLMN | NAMES_AREA) && count && cells->rat == RAT_GSM) {
        /* GSM cells are sorted by location area. */
        struct cell_id bound = {.plmn = item->id.plmn, .area = item->id.area, .rat = RAT_GSM};
        size_t first = cells_before(cells, count, &bound);

        bound.area++;
        return (struct span){first, cells_before(cells, count, &bound)};
    }
    return (struct span){0, count};
}

struct item *received_add_item(struct received_pdu *pdu, struct cell_id id, unsigned names)
{
    struct item *item = ARRAY_ADD(pdu->items, pdu->item_count);

    *item = (struct item){.id = id, .names = names, .result = RESULT_DONE, .cause = CAUSE_NONE};
    return item;
}

int64_t request_time_left(const struct request *request, int64_t now)
{
    const struct message *message = request->message;
    int64_t ends = message->progress.ends;

    if (request->parts == PART_PRIMARY && message->primary_ends < ends)
        ends = message->primary_ends;
    return ends > now ? ends - now : 1;
}

static int64_t divide_up(int64_t a, int64_t b)
{
    return (a + b - 1) / b;
}

struct schedule request_schedule(const struct request *request, int64_t now, unsigned period,
                                 unsigned unit_ms)
{
    int64_t units = divide_up(request_time_left(request, now) * 1000, unit_ms);
    int64_t shortest = divide_up(units, UINT16_MAX);

    if (request->period)
        period = request->period;
    if (period < shortest)
        period = (unsigned)shortest;
    return (struct schedule){period, (uint16_t)divide_up(units, period)};
}

const uint8_t *request_rel8(const struct request *request)
{
    const struct signature *signature = &request->message->security.signature;

    return request->rel8 && request->parts & PART_PRIMARY && signature->has_rel8 ? signature->rel8
                                                                                 : NULL;
}

struct buf request_extended_ie(const struct request *request, bool fenced)
{
    struct buf ie = {0};

    if (request->extended_use == EXTENDED_TAG_ALONE)
        return message_tag_and_text_ie(request->message, request->parts, fenced);
    if (request->extended && request->kind == REQUEST_WRITE)
        return message_extended_ie(request->message, request->parts, fenced);
    if (request->extended) {
        buf_add_uint(&ie, PROBE_BLOCK_OCTETS, 2);
        buf_extend(&ie, PROBE_BLOCK_OCTETS); /* a block of no known kind */
    }
    return ie;
}

bool request_is_urgent(const struct request *request)
{
    uint16_t id = request->message->cbs.message_id;

    return id >= CBS_ID_ETWS && id <= LAST_WARNING_ID;
}
