#include "cbcd/ledger/extend.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/ledger/companion.h"
#include "cbcd/store/store.h"

static struct message *find_running(const struct warning *warning, int64_t id, int64_t now)
{
    for (size_t i = 0; i < warning->message_count; i++)
        if (warning->messages[i]->id == id && !warning->messages[i]->damaged &&
            message_is_running(warning->messages[i], now))
            return warning->messages[i];
    return NULL;
}

/* A waiting copy still follows on from the message that is on air. */
void replace_by_copy(struct change *change, struct warning *warning, struct message *old,
                     struct target target, struct buf packed_target)
{
    struct message *copy = xmemdup(old, sizeof(*old));

    copy->target = target;
    copy->packed_target = packed_target;
    copy->area = old->area ? xstrdup(old->area) : NULL;
    if (old->progress.state == MESSAGE_LIVE) {
        copy->replaces = old->id;
        copy->progress.primary_over |= old->cbs.has_primary && old->primary_ends <= change->now;
    }
    change_add_message(change, warning, copy);
    companions_add(change, warning, copy);
    for (size_t i = 0; i < warning->message_count; i++) {
        if (warning->messages[i]->yields_to == old->id) {
            warning->messages[i]->yields_to = copy->id;
            store_save_yield(change->db, warning->messages[i]);
        }
    }
    change_end_message(change, warning, old, MESSAGE_REPLACED);
}

/*
 * Of two ETWS that started in the same second, the one with the higher id has the cell. The copy of
 * the older has the highest id now, so the newer ones are copied after it.
 */
static void keep_etws_order(struct change *change, int64_t extended, const struct message *old)
{
    struct id_list later = store_later_etws(change->db, old, change->now);

    for (size_t i = 0; i < later.count; i++) {
        struct warning *warning =
            later.ids[i] == extended ? NULL : change_warning(change, later.ids[i]);
        size_t count = warning ? warning->message_count : 0;

        for (size_t n = 0; n < count; n++) {
            struct message *newer = warning->messages[n];

            if (newer->cbs.has_primary && newer->starts == old->starts && newer->id > old->id &&
                message_is_running(newer, change->now))
                replace_by_copy(change, warning, newer, target_copy(&newer->target),
                                (struct buf){0});
        }
    }
    free(later.ids);
}

static void extend_message(struct change *change, struct warning *warning,
                           struct wider_target *wider)
{
    struct message *old = find_running(warning, wider->message, change->now);

    change_audit(change, "decision",
                 "extends warning %" PRId64 ", message %u, serial 0x%04x, from %zu to %zu cells",
                 warning->id, old->cbs.message_id, old->cbs.serial, target_cell_count(&old->target),
                 target_cell_count(&wider->target));
    replace_by_copy(change, warning, old, wider->target, wider->packed_target);
    *wider = (struct wider_target){0};
    if (old->cbs.has_primary)
        keep_etws_order(change, warning->id, old);
}

bool extend_warning(struct change *change, struct new_cells *found)
{
    struct warning *warning = change_warning(change, found->warning);

    if (!warning || warning->alert_count != found->alert_count)
        return false;
    for (size_t i = 0; i < found->wider_count; i++)
        if (!find_running(warning, found->wider[i].message, change->now))
            return false;
    for (size_t i = 0; i < found->wider_count; i++)
        extend_message(change, warning, &found->wider[i]);
    return true;
}
