#include "cbcd/cells/selection.h"

#include <string.h>

#include "base/mem.h"

#define WORD_BITS 64

struct selection selection_new(const struct cells *cells)
{
    size_t words = (cells->count + cells->route_count) / WORD_BITS + 1;

    return (struct selection){cells, xcalloc(words, sizeof(uint64_t)), words};
}

struct selection selection_copy(const struct selection *selection)
{
    struct selection copy = *selection;

    copy.words = xmemdup(copy.words, copy.word_count * sizeof(uint64_t));
    return copy;
}

void selection_add(struct selection *selection, size_t number)
{
    selection->words[number / WORD_BITS] |= UINT64_C(1) << number % WORD_BITS;
}

bool selection_has(const struct selection *selection, size_t number)
{
    return selection->words[number / WORD_BITS] >> number % WORD_BITS & 1;
}

static size_t unlisted_bit(const struct selection *selection, const struct listed_route *route)
{
    return selection->cells->count + (size_t)(route - selection->cells->routes);
}

void selection_add_route(struct selection *selection, const struct listed_route *route,
                         bool everywhere)
{
    for (size_t i = 0; i < route->count; i++)
        selection_add(selection, route->first + i);
    if (everywhere)
        selection_add(selection, unlisted_bit(selection, route));
}

static bool mask(struct selection *selection, const struct selection *other, uint64_t flip)
{
    uint64_t taken = 0;

    for (size_t i = 0; i < selection->word_count; i++) {
        uint64_t kept = other->words[i] ^ flip;

        taken |= selection->words[i] & ~kept;
        selection->words[i] &= kept;
    }
    return taken != 0;
}

bool selection_keep_only(struct selection *selection, const struct selection *other)
{
    return mask(selection, other, 0);
}

bool selection_remove(struct selection *selection, const struct selection *other)
{
    return mask(selection, other, UINT64_MAX);
}

/* The first member from `from` on; `end` or more if there is none below that. */
static size_t next_member(const struct selection *selection, size_t from, size_t end)
{
    while (from < end) {
        uint64_t rest = selection->words[from / WORD_BITS] >> from % WORD_BITS;

        if (rest)
            return from + (size_t)__builtin_ctzll(rest);
        from += WORD_BITS - from % WORD_BITS;
    }
    return from;
}

static bool has_any(const struct selection *selection, size_t from, size_t count)
{
    return next_member(selection, from, from + count) < from + count;
}

bool selection_is_empty(const struct selection *selection)
{
    return !has_any(selection, 0, selection->cells->count) && !selection_has_unlisted(selection);
}

bool selection_has_unlisted(const struct selection *selection)
{
    return has_any(selection, selection->cells->count, selection->cells->route_count);
}

bool selection_equal(const struct selection *a, const struct selection *b)
{
    return memcmp(a->words, b->words, a->word_count * sizeof(uint64_t)) == 0;
}

static void copy_cells(const struct selection *selection, const struct listed_route *route,
                       struct target_route *out)
{
    size_t end = route->first + route->count;
    size_t count = 0;

    for (size_t at = route->first; (at = next_member(selection, at, end)) < end; at++)
        count++;
    out->cells = xrealloc(NULL, count, sizeof(*out->cells));
    for (size_t at = route->first; (at = next_member(selection, at, end)) < end; at++)
        out->cells[out->cell_count++] = selection->cells->ids[at];
}

struct target selection_target(const struct selection *selection)
{
    struct target target = {0};

    for (size_t i = 0; i < selection->cells->route_count; i++) {
        const struct listed_route *route = &selection->cells->routes[i];
        bool everywhere = has_any(selection, unlisted_bit(selection, route), 1);

        if (!everywhere && !has_any(selection, route->first, route->count))
            continue;

        struct target_route *out = ARRAY_ADD(target.routes, target.route_count);

        out->name = xstrdup(route->name);
        out->everywhere = everywhere;
        copy_cells(selection, route, out);
    }
    return target;
}
