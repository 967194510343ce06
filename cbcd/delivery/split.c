#include "cbcd/delivery/split.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/delivery/nodes.h"
#include "cbsp/cbsp.h"
#include "sabp/sabp.h"

#define MOST_CELLS_NEVER_BY_AREA 64 /* that many fit the smallest PDU */

/* Octets are upper bounds. */
static const struct form {
    size_t cell_octets;
    size_t beside_octets; /* for an area that is listed beside its cells */
    size_t area_octets;   /* for one that is named in their place; 0 if it cannot be */
    size_t max_cells;     /* named or not: the answer lists them all */
    size_t max_areas;
    bool by_node;
} forms[RAT_COUNT] = {
    [RAT_GSM] = {7, 0, 5, CBSP_MAX_CELLS, SIZE_MAX, false},
    [RAT_UMTS] = {7, 0, 0, SABP_MAX_AREAS, SIZE_MAX, false},
    [RAT_LTE] = {7, 7, 12, SBC_MAX_CELLS, SBC_MAX_5GS_TAIS, true},
    [RAT_NR] = {9, 7, 0, SBC_MAX_NR_CELLS, SBC_MAX_5GS_TAIS, true},
};

struct area {
    struct area *joined; /* to another that shares a node with it; NULL if it heads its group */
    bool whole;          /* for the head of a group: every area in it is */
    size_t counted_in;   /* the last tally that had it */
};

/* Neighbours in the order of cells that have the same area and node. */
struct entry {
    const struct cell_id *cells;
    size_t count;
    struct area *area;
    const struct area *group;
};

struct tally {
    size_t number;
    size_t cells;
    size_t areas;
    bool by_area;
};

struct splitter {
    const struct split_rules *rules;
    const struct form *form;
    struct scopes scopes;
    struct tally last; /* of the last scope, which is still being filled */
    const struct cell_id *cells;
    size_t cell_count;
    size_t *scope_of; /* for each of the cells */
};

static int compare_areas(const void *a, const void *b)
{
    const struct area *x = ((const struct entry *)a)->area;
    const struct area *y = ((const struct entry *)b)->area;

    return (x > y) - (x < y);
}

static int compare_nodes(const void *a, const void *b)
{
    return node_compare(((const struct entry *)a)->cells, ((const struct entry *)b)->cells);
}

static int compare_groups(const void *a, const void *b)
{
    const struct area *x = ((const struct entry *)a)->group;
    const struct area *y = ((const struct entry *)b)->group;

    return x->whole != y->whole ? y->whole - x->whole : (x > y) - (x < y);
}

static int compare_for_packing(const void *a, const void *b)
{
    const struct cell_id *x = ((const struct entry *)a)->cells;
    const struct cell_id *y = ((const struct entry *)b)->cells;
    int order = compare_groups(a, b);

    if (!order)
        order = node_compare(x, y);
    return order ? order : (x > y) - (x < y);
}

/* Often they are in order already. */
static void sort(struct entry *entries, size_t count, int (*compare)(const void *, const void *))
{
    size_t sorted = 1;

    while (sorted < count && compare(&entries[sorted - 1], &entries[sorted]) <= 0)
        sorted++;
    if (sorted < count)
        qsort(entries, count, sizeof(*entries), compare);
}

/* How many entries from the first on are equal to it. */
static size_t run_length(const struct entry *entries, size_t count,
                         int (*compare)(const void *, const void *))
{
    size_t len = 1;

    while (len < count && compare(entries, &entries[len]) == 0)
        len++;
    return len;
}

/* A reload may have moved or removed them. `at` is where the cell before them was found. */
static bool is_listed(const struct target_route *listed, const struct entry *entry, size_t *at)
{
    for (size_t i = 0; i < entry->count; i++) {
        *at = cell_index_near(listed->cells, listed->cell_count, &entry->cells[i], *at + 1);
        if (*at == listed->cell_count || listed->cells[*at].area != entry->cells->area)
            return false;
    }
    return true;
}

/* Gives each entry its area. The areas are in order, and the caller frees them. */
static struct area *find_areas(const struct splitter *self, struct entry *entries, size_t count)
{
    const struct split_rules *rules = self->rules;
    struct area_sizes chosen = area_sizes_of_cells(self->cells, self->cell_count);
    struct area *areas = xcalloc(chosen.count, sizeof(*areas));
    size_t at = SIZE_MAX;

    for (size_t i = 0; i < chosen.count; i++)
        areas[i].whole =
            rules->sizes && self->form->area_octets &&
            area_size(rules->sizes, &chosen.areas[i].member) == chosen.areas[i].cell_count;
    for (struct entry *entry = entries; entry < entries + count; entry++) {
        entry->area = &areas[area_index(&chosen, entry->cells)];
        entry->area->whole = entry->area->whole && is_listed(rules->listed, entry, &at);
    }
    free(chosen.areas);
    return areas;
}

static struct area *head_of(struct area *area)
{
    for (; area->joined; area = area->joined)
        if (area->joined->joined)
            area->joined = area->joined->joined;
    return area;
}

static void join_areas_of_nodes(struct entry *entries, size_t count)
{
    sort(entries, count, compare_nodes);
    for (size_t i = 1; i < count; i++) {
        struct area *a = head_of(entries[i - 1].area);
        struct area *b = head_of(entries[i].area);

        if (a != b && compare_nodes(&entries[i - 1], &entries[i]) == 0) {
            b->joined = a;
            a->whole &= b->whole;
        }
    }
}

static bool fits(const struct splitter *self, const struct tally *tally)
{
    const struct form *form = self->form;
    size_t octets = tally->by_area
                        ? tally->areas * form->area_octets
                        : tally->cells * form->cell_octets + tally->areas * form->beside_octets;
    bool cells_fit = tally->cells <= form->max_cells || (tally->by_area && form->by_node);

    return octets <= self->rules->room && cells_fit && tally->areas <= form->max_areas;
}

static void count_in(struct tally *tally, const struct entry *entries, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        tally->cells += entries[i].count;
        tally->areas += entries[i].area->counted_in != tally->number;
        entries[i].area->counted_in = tally->number;
    }
}

static bool fits_alone(struct splitter *self, const struct entry *entries, size_t count,
                       bool by_area)
{
    static const size_t trial = SIZE_MAX;
    struct tally tally = {.number = trial, .by_area = by_area};

    count_in(&tally, entries, count);
    for (size_t i = 0; i < count; i++)
        entries[i].area->counted_in = 0;
    return fits(self, &tally);
}

/* Puts the entries in the last scope, or all in a new one. */
static void pack(struct splitter *self, const struct entry *entries, size_t count, bool by_area)
{
    count_in(&self->last, entries, count);
    if (!self->scopes.count || self->last.by_area != by_area || !fits(self, &self->last)) {
        *ARRAY_ADD(self->scopes.items, self->scopes.count) =
            (struct scope){.rat = entries->cells->rat, .by_area = by_area};
        self->last = (struct tally){.number = self->scopes.count, .by_area = by_area};
        count_in(&self->last, entries, count);
    }
    self->scopes.items[self->scopes.count - 1].count = self->last.cells;
    for (const struct entry *entry = entries; entry < entries + count; entry++)
        for (size_t i = 0; i < entry->count; i++)
            self->scope_of[entry->cells - self->cells + (ptrdiff_t)i] = self->scopes.count - 1;
}

/* Where the highest bit that differs among the ordered cells changes. */
static size_t find_widest_gap(const struct entry *singles, size_t count)
{
    size_t widest = 1;

    for (size_t i = 2; i < count; i++)
        if ((singles[i - 1].cells->cell ^ singles[i].cells->cell) >
            (singles[widest - 1].cells->cell ^ singles[widest].cells->cell))
            widest = i;
    return widest;
}

/* A node's id is the leading bits of its cells, so no node that fits a request is cut. */
static void pack_in_pieces(struct splitter *self, const struct entry *entries, size_t count)
{
    struct entry *singles = NULL;
    size_t total = 0;

    for (const struct entry *entry = entries; entry < entries + count; entry++)
        for (size_t i = 0; i < entry->count; i++)
            *ARRAY_ADD(singles, total) =
                (struct entry){&entry->cells[i], 1, entry->area, entry->group};
    for (size_t at = 0, len = 0; at < total; at += len) {
        len = self->form->by_node ? total - at : 1;
        while (len > 1 && !fits_alone(self, &singles[at], len, false))
            len = find_widest_gap(&singles[at], len);
        pack(self, &singles[at], len, false);
    }
    free(singles);
}

static void pack_group(struct splitter *self, const struct entry *entries, size_t count)
{
    bool by_area = entries->group->whole && fits_alone(self, entries, count, true);

    if (by_area || (self->form->by_node && fits_alone(self, entries, count, false))) {
        pack(self, entries, count, by_area);
        return;
    }
    for (size_t at = 0, len = 0; at < count; at += len) {
        len = run_length(&entries[at], count - at, compare_nodes);
        if (self->form->by_node && fits_alone(self, &entries[at], len, false))
            pack(self, &entries[at], len, false);
        else
            pack_in_pieces(self, &entries[at], len);
    }
}

static void pack_for_write(struct splitter *self, struct entry *entries, size_t count)
{
    if (fits_alone(self, entries, count, false)) {
        pack(self, entries, count, false);
        return;
    }
    if (self->form->by_node)
        join_areas_of_nodes(entries, count);
    for (size_t i = 0; i < count; i++)
        entries[i].group = head_of(entries[i].area);
    sort(entries, count, compare_for_packing);
    for (size_t at = 0, len = 0; at < count; at += len) {
        len = run_length(&entries[at], count - at, compare_groups);
        pack_group(self, &entries[at], len);
    }
}

/* A BSC's answer lists every cell of an area, so a BSC gets one area at a time, if it fits. */
static void pack_areas(struct splitter *self, struct entry *entries, size_t count)
{
    sort(entries, count, compare_areas);
    for (size_t at = 0, len = 0; at < count; at += len) {
        len = run_length(&entries[at], count - at, compare_areas);
        if (self->form->by_node) {
            pack(self, &entries[at], len, true);
        } else if (area_size(self->rules->sizes, entries[at].cells) <= self->form->max_cells) {
            self->last.by_area = false;
            pack(self, &entries[at], len, true);
        } else {
            pack_in_pieces(self, &entries[at], len);
        }
    }
}

/* Returns how many entries that makes. */
static size_t make_entries(const struct cell_id *cells, size_t count, struct entry *entries)
{
    size_t made = 0;

    for (const struct cell_id *cell = cells; cell < cells + count; cell++) {
        if (made && in_same_area(cell - 1, cell) && node_compare(cell - 1, cell) == 0)
            entries[made - 1].count++;
        else
            entries[made++] = (struct entry){.cells = cell, .count = 1};
    }
    return made;
}

/* Dealing ordered cells out leaves each scope in order. */
static void deal_cells(const struct splitter *self)
{
    struct scope *scopes = self->scopes.items;

    for (size_t i = 0; i < self->scopes.count; i++) {
        scopes[i].cells = xrealloc(NULL, scopes[i].count, sizeof(*scopes->cells));
        scopes[i].count = 0;
    }
    for (size_t i = 0; i < self->cell_count && scopes; i++) {
        struct scope *scope = &scopes[self->scope_of[i]];

        scope->cells[scope->count++] = self->cells[i];
    }
}

bool split_is_needless(const struct cell_id *cells, size_t count, const struct split_rules *rules)
{
    return fits(&(struct splitter){.rules = rules, .form = &forms[cells->rat]},
                &(struct tally){.cells = count, .areas = count});
}

static struct scopes split(const struct cell_id *cells, size_t count,
                           const struct split_rules *rules,
                           void (*pack_all)(struct splitter *, struct entry *, size_t))
{
    struct splitter self = {.rules = rules,
                            .form = &forms[cells->rat],
                            .cells = cells,
                            .cell_count = count,
                            .scope_of = xcalloc(count, sizeof(size_t))};
    struct entry *entries = xrealloc(NULL, count, sizeof(*entries));
    size_t entry_count = make_entries(cells, count, entries);
    struct area *areas = find_areas(&self, entries, entry_count);

    pack_all(&self, entries, entry_count);
    deal_cells(&self);
    free(self.scope_of);
    free(areas);
    free(entries);
    return self.scopes;
}

struct scopes split_cells(const struct cell_id *cells, size_t count,
                          const struct split_rules *rules)
{
    if (count == 0)
        return (struct scopes){0};
    if (!split_is_needless(cells, count, rules))
        return split(cells, count, rules, pack_for_write);

    const struct scope all = {
        .rat = cells->rat, .cells = xmemdup(cells, count * sizeof(*cells)), .count = count};

    return (struct scopes){xmemdup(&all, sizeof(all)), 1};
}

struct scopes split_by_areas(const struct cell_id *cells, size_t count,
                             const struct split_rules *rules)
{
    return split(cells, count, rules, pack_areas);
}

bool split_may_name_areas(enum rat rat, size_t count)
{
    return forms[rat].area_octets && count > MOST_CELLS_NEVER_BY_AREA;
}

void scopes_free(struct scopes *scopes)
{
    for (size_t i = 0; i < scopes->count; i++)
        free(scopes->items[i].cells);
    free(scopes->items);
    *scopes = (struct scopes){0};
}
