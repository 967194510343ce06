#include "lab/air.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/mem.h"
#include "lab/channel.h"
#include "lab/node.h"

typedef int order_fn(const struct cell_id *a, const struct cell_id *b);

static int network_order(const struct cell_id *a, const struct cell_id *b)
{
    return a->rat != b->rat ? a->rat - b->rat : plmn_compare(a->plmn, b->plmn);
}

static int area_order(const struct cell_id *a, const struct cell_id *b)
{
    int order = network_order(a, b);

    return order ? order : (a->area > b->area) - (a->area < b->area);
}

static int node_order(const struct cell_id *a, const struct cell_id *b)
{
    int order = network_order(a, b);

    if (!order)
        order = (a->node > b->node) - (a->node < b->node);
    return order ? order : node_compare(node_of(a), node_of(b));
}

static int compare_cells(const void *a, const void *b, void *group_order)
{
    const struct cell *x = *(struct cell *const *)a;
    const struct cell *y = *(struct cell *const *)b;
    int order = (*(order_fn **)group_order)(&x->id, &y->id);

    return order ? order : (x > y) - (x < y);
}

static void sort_cells(struct cell_list *list, order_fn *order)
{
    if (list->count)
        qsort_r(list->items, list->count, sizeof(struct cell *), compare_cells, &order);
}

struct air *air_new(const char *name, const struct cell_id *ids, size_t count)
{
    struct air *air = xcalloc(1, sizeof(*air));

    air->name = name;
    air->cells = xcalloc(count, sizeof(*air->cells));
    air->cell_count = count;
    air->next_end = FOR_EVER;
    TAILQ_INIT(&air->warnings);
    for (size_t i = 0; i < count; i++) {
        air->cells[i] = (struct cell){
            .id = cell_with_node(ids[i]), .channel = CHANNEL_UNLIMITED, .refusal = NO_REFUSAL};
        cell_list_add(&air->by_area, &air->cells[i]);
        cell_list_add(&air->by_node, &air->cells[i]);
    }
    sort_cells(&air->by_area, area_order);
    sort_cells(&air->by_node, node_order);
    return air;
}

void air_free(struct air *air)
{
    for (size_t i = 0; i < air->cell_count; i++) {
        cell_stop(&air->cells[i], NULL);
        free(air->cells[i].broadcasts);
        free(air->cells[i].lost);
    }
    air_tidy(air);
    free(air->by_area.items);
    free(air->by_node.items);
    free(air->cells);
    free(air);
}

struct cell *air_cell(const struct air *air, const struct cell_id *id)
{
    /* A cell starts with its identity. */
    return bsearch(id, air->cells, air->cell_count, sizeof(*air->cells), cell_id_compare);
}

/* The run of cells in a sorted list that compare equal to `like`. */
static struct cell_list group_of(struct cell_list list, order_fn *order, const struct cell_id *like)
{
    size_t first = 0;
    size_t end = list.count;

    while (first < end) {
        size_t middle = (first + end) / 2;

        if (order(&list.items[middle]->id, like) < 0)
            first = middle + 1;
        else
            end = middle;
    }
    while (end < list.count && order(&list.items[end]->id, like) == 0)
        end++;
    return (struct cell_list){list.items + first, end - first};
}

struct cell_list air_area(const struct air *air, const struct cell_id *like)
{
    return group_of(air->by_area, area_order, like);
}

struct cell_list air_node(const struct air *air, const struct cell_id *like)
{
    return group_of(air->by_node, node_order, like);
}

void cell_list_add(struct cell_list *list, struct cell *cell)
{
    *ARRAY_ADD(list->items, list->count) = cell;
}

void cell_list_add_all(struct cell_list *list, struct cell_list more)
{
    for (size_t i = 0; i < more.count; i++)
        cell_list_add(list, more.items[i]);
}

bool cell_list_has(struct cell_list list, const struct cell *cell)
{
    for (size_t i = 0; i < list.count; i++)
        if (list.items[i] == cell)
            return true;
    return false;
}

void cell_list_sort(struct cell_list *list)
{
    size_t kept = 0;

    sort_cells(list, node_order);
    for (size_t i = 0; i < list->count; i++)
        if (!kept || list->items[i] != list->items[kept - 1])
            list->items[kept++] = list->items[i];
    list->count = kept;
}

struct cell_list cell_list_next_node(struct cell_list *rest)
{
    struct cell_list node = {rest->items, 1};

    while (node.count < rest->count &&
           node_order(&node.items[node.count]->id, &node.items[0]->id) == 0)
        node.count++;
    rest->items += node.count;
    rest->count -= node.count;
    return node;
}

static bool is_same(const struct warning *a, const struct warning *b)
{
    return heard_equal(&a->heard, &b->heard) && a->finding.verdict == b->finding.verdict &&
           a->finding.pkid == b->finding.pkid && a->finding.nsuc == b->finding.nsuc;
}

struct warning *air_warning(struct air *air, const struct heard *heard, enum part part,
                            struct finding finding)
{
    struct warning wanted = {.part = part, .heard = heard_part(heard, part), .finding = finding};
    struct warning *warning = NULL;

    TAILQ_FOREACH (warning, &air->warnings, next) {
        if (is_same(warning, &wanted)) {
            buf_free(&wanted.heard.extended);
            return warning;
        }
    }
    warning = xmemdup(&wanted, sizeof(wanted));
    TAILQ_INSERT_TAIL(&air->warnings, warning, next);
    return warning;
}

void air_start(struct air *air, struct cell *cell, struct warning *warning,
               struct schedule schedule)
{
    *ARRAY_ADD(cell->broadcasts, cell->broadcast_count) = (struct broadcast){warning, schedule};
    warning->cell_count++;
    air->next_end = MIN(air->next_end, schedule.ends);
}

/* The last broadcast takes its place, so callers go through a cell from the end. */
static void stop_broadcast(struct cell *cell, size_t index)
{
    struct warning *warning = cell->broadcasts[index].warning;

    warning->cell_count--;
    cell_list_add(&warning->stopped, cell);
    cell->broadcasts[index] = cell->broadcasts[--cell->broadcast_count];
}

void air_expire(struct air *air, int64_t now)
{
    if (now < air->next_end)
        return;
    air->next_end = FOR_EVER;
    for (struct cell *cell = air->cells; cell < air->cells + air->cell_count; cell++) {
        for (size_t i = cell->broadcast_count; i-- > 0;) {
            if (cell->broadcasts[i].schedule.ends <= now)
                stop_broadcast(cell, i);
            else
                air->next_end = MIN(air->next_end, cell->broadcasts[i].schedule.ends);
        }
    }
}

void air_tidy(struct air *air)
{
    struct warning *next = TAILQ_FIRST(&air->warnings);

    while (next) {
        struct warning *warning = next;

        next = TAILQ_NEXT(warning, next);
        free(warning->stopped.items);
        warning->stopped = (struct cell_list){0};
        if (!warning->cell_count) {
            TAILQ_REMOVE(&air->warnings, warning, next);
            buf_free(&warning->heard.extended);
            free(warning);
        }
    }
}

bool reference_names(const struct reference *reference, const struct cbs_message *message,
                     enum part part)
{
    return reference->message_id == message->message_id && reference->parts & part &&
           !((reference->serial ^ message->serial) & reference->serial_mask);
}

static bool names(const struct reference *reference, const struct warning *warning)
{
    return !reference || reference_names(reference, &warning->heard.cbs, warning->part);
}

const struct broadcast *cell_broadcast_of(const struct cell *cell, const struct warning *warning)
{
    for (size_t i = 0; i < cell->broadcast_count; i++)
        if (cell->broadcasts[i].warning == warning)
            return &cell->broadcasts[i];
    return NULL;
}

const struct broadcast *cell_find(const struct cell *cell, const struct reference *reference)
{
    for (size_t i = 0; i < cell->broadcast_count; i++)
        if (names(reference, cell->broadcasts[i].warning))
            return &cell->broadcasts[i];
    return NULL;
}

void cell_stop(struct cell *cell, const struct reference *reference)
{
    for (size_t i = cell->broadcast_count; i-- > 0;)
        if (names(reference, cell->broadcasts[i].warning))
            stop_broadcast(cell, i);
}

uint16_t cell_broadcasts(const struct cell *cell, const struct reference *reference, int64_t now)
{
    for (size_t i = 0; i < cell->broadcast_count; i++) {
        const struct schedule *schedule = &cell->broadcasts[i].schedule;

        if (schedule->period && names(reference, cell->broadcasts[i].warning))
            return (uint16_t)MIN((now - schedule->starts) / schedule->period + 1, UINT16_MAX);
    }
    return 0;
}

void cell_lose_all(struct cell *cell)
{
    for (size_t i = 0; i < cell->broadcast_count; i++) {
        const struct cbs_message *cbs = &cell->broadcasts[i].warning->heard.cbs;

        cell_note_lost(cell,
                       &(struct reference){.message_id = cbs->message_id, .serial = cbs->serial});
    }
    cell_stop(cell, NULL);
}

void cell_note_lost(struct cell *cell, const struct reference *reference)
{
    cell_take_lost(cell, reference);
    *ARRAY_ADD(cell->lost, cell->lost_count) = *reference;
}

bool cell_take_lost(struct cell *cell, const struct reference *reference)
{
    for (size_t i = 0; i < cell->lost_count; i++) {
        if (cell->lost[i].message_id == reference->message_id &&
            cell->lost[i].serial == reference->serial) {
            cell->lost[i] = cell->lost[--cell->lost_count];
            return true;
        }
    }
    return false;
}
