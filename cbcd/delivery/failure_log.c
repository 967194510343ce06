#include <inttypes.h>

#include "base/text.h"
#include "cbcd/delivery/procedures.h"

#define MAX_PLACES 6

static void add_place(struct buf *text, const struct cell_id *cell)
{
    if (cell->rat == RAT_LTE || cell->node)
        buf_printf(text, "%s %" PRIu32 "%s", cell->rat == RAT_LTE ? "eNB" : "gNB", cell->node,
                   cell->area == AREA_UNKNOWN ? "" : " in ");
    if (cell->area != AREA_UNKNOWN)
        buf_printf(text, "%s %" PRIu32, cell->rat >= RAT_LTE ? "TAC" : "LAC", cell->area);
}

static void add_places(struct buf *text, const struct scope *where)
{
    const struct cell_id *named[MAX_PLACES];
    size_t count = 0;

    buf_printf(text, "%zu cell%s (%s%s; ", where->count, plural(where->count),
               cell_id_label(where->cells).text, where->count > 1 ? " and others" : "");
    for (const struct cell_id *cell = where->cells; cell < where->cells + where->count; cell++) {
        size_t known = 0;

        while (known < count &&
               !(in_same_area(named[known], cell) && named[known]->node == cell->node))
            known++;
        if (known == MAX_PLACES) {
            buf_printf(text, ", and more");
            break;
        }
        if (known == count) {
            buf_printf(text, "%s", count ? ", " : "");
            add_place(text, named[count++] = cell);
        }
    }
    buf_printf(text, ")");
}

void leg_log_failure(const struct leg *leg, struct peer *peer, const struct scope *where,
                     const char *what, const char *why)
{
    struct buf text = {0};

    if (message_is_trigger(leg->message)) /* a trigger fails again with each round */
        return;
    buf_printf(&text, "warning %" PRId64 ", message %u: %s in ", leg->warning,
               leg->message->cbs.message_id, what);
    if (where->everywhere || !where->count)
        buf_printf(&text, "all cells");
    else
        add_places(&text, where);
    buf_printf(&text, ": %s", why);
    peer_log_failure(peer, leg->warning, (char *)text.data);
    buf_free(&text);
}
