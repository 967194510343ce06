#include "cbcd/cells/target.h"

#include <stdlib.h>
#include <string.h>

size_t target_cell_count(const struct target *target)
{
    size_t count = 0;

    for (size_t i = 0; i < target->route_count; i++)
        count += target->routes[i].cell_count;
    return count;
}

static bool route_equal(const struct target_route *a, const struct target_route *b)
{
    if (strcmp(a->name, b->name) != 0 || a->everywhere != b->everywhere ||
        a->cell_count != b->cell_count)
        return false;
    for (size_t i = 0; i < a->cell_count; i++)
        if (cell_id_compare(&a->cells[i], &b->cells[i]) != 0)
            return false;
    return true;
}

bool target_equal(const struct target *a, const struct target *b)
{
    if (a->route_count != b->route_count)
        return false;
    for (size_t i = 0; i < a->route_count; i++)
        if (!route_equal(&a->routes[i], &b->routes[i]))
            return false;
    return true;
}

void target_free(struct target *target)
{
    for (size_t i = 0; i < target->route_count; i++) {
        free(target->routes[i].name);
        free(target->routes[i].cells);
    }
    free(target->routes);
    *target = (struct target){0};
}
