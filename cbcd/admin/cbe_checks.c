#include "cbcd/admin/cbe_checks.h"

#include "cbcd/ledger/rights.h"
#include "cbcd/ledger/room.h"

#define EXCESS_SECONDS 600

bool check_cbe_shares(const struct health *health, struct error *err)
{
    return clock_now() >= health->shares->excess_at + EXCESS_SECONDS ||
           fail(err, "%s", health->shares->excess.text);
}

bool check_cbes_listed(const struct health *health, struct error *err)
{
    const struct open_warning *warning;
    struct buf names = {0};

    TAILQ_FOREACH (warning, &health->delivery->warnings, next)
        if (rights_are_withdrawn(health->transactions->site->config, warning->record) &&
            warning_is_running(warning->record, clock_now()))
            buf_printf(&names, "%swarning %" PRId64 " of %s", names.len ? ", " : "",
                       warning->record->id, warning->record->cbe);

    bool ok = !names.len || fail(err,
                                 "a CBE that is no longer configured has left warnings that only "
                                 "`cbcctl warning cancel` can end early: %s",
                                 (char *)names.data);

    buf_free(&names);
    return ok;
}

bool check_message_room(const struct health *health, struct error *err)
{
    const struct open_warning *warning;
    int64_t now = clock_now();
    size_t running = 0;

    TAILQ_FOREACH (warning, &health->delivery->warnings, next)
        for (size_t i = 0; i < warning->record->message_count; i++)
            running += message_is_running(warning->record->messages[i], now) &&
                       !message_is_trigger(warning->record->messages[i]);
    return running < ROOM_MAX_RUNNING ||
           fail(err,
                "%zu messages are live or waiting, so only ETWS, 4370 and the operator's warnings "
                "are taken; see `cbcctl warning list`, and cancel some",
                running);
}
