#include "cbcd/ledger/rights.h"

#include <stdlib.h>

#include "cbcd/ledger/extend.h"
#include "cbcd/ledger/service.h"

bool rights_are_withdrawn(const struct config *config, const struct warning *warning)
{
    return strcmp(warning->cbe, OPERATOR_NAME) != 0 && strcmp(warning->cbe, SERVICE_CBE) != 0 &&
           !config_find_client(config, warning->cbe);
}

bool rights_reach_unlisted_cells(const struct config *config, const struct warning *warning)
{
    const struct client_config *client = config_find_client(config, warning->cbe);

    return client ? client_reaches_unlisted_cells(client) : !rights_are_withdrawn(config, warning);
}

static void drop(struct change *change, struct warning *warning, struct message *message)
{
    change_end_message(change, warning, message, MESSAGE_CANCELLED);
    change_audit(change, "decision",
                 "drops waiting message %u of warning %" PRId64 ", which CBE %s may no longer send",
                 message->cbs.message_id, warning->id, warning->cbe);
    if (!warning_is_running(warning, change->now))
        change_end_warning(change, warning, MESSAGE_CANCELLED, warning->last_sent);
}

/* Takes over the target. */
static void narrow(struct change *change, struct warning *warning, struct message *message,
                   struct target target)
{
    replace_by_copy(change, warning, message, target, (struct buf){0});
    change_audit(change, "decision",
                 "cuts waiting message %u of warning %" PRId64 " to the cells that CBE %s has now",
                 message->cbs.message_id, warning->id, warning->cbe);
}

void rights_apply(struct change *change, struct warning *warning)
{
    const struct client_config *client = config_find_client(change->site->config, warning->cbe);
    size_t count = warning->message_count;

    if (!client && !rights_are_withdrawn(change->site->config, warning))
        return;
    for (size_t i = 0; i < count; i++) {
        struct message *message = warning->messages[i];
        struct target allowed = {0};

        if (message->progress.state != MESSAGE_WAITING || !message_is_running(message, change->now))
            continue;
        if (client)
            allowed = planner_allowed_cells(change->site->planner, client, message->cbs.message_id,
                                            &message->target);
        if (allowed.route_count == 0)
            drop(change, warning, message);
        else if (target_equal(&allowed, &message->target))
            target_free(&allowed);
        else
            narrow(change, warning, message, allowed);
    }
}

void rights_apply_to_all(struct change *change)
{
    struct id_list waiting = store_waiting_warnings(change->db, change->now);

    change_load_warnings(change, waiting.ids, waiting.count);
    for (size_t i = 0; i < waiting.count; i++) {
        struct warning *warning = change_warning(change, waiting.ids[i]);

        if (warning)
            rights_apply(change, warning);
    }
    free(waiting.ids);
}
