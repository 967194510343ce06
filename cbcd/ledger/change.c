#include "cbcd/ledger/change.h"

#include <stdlib.h>

#include "base/mem.h"

struct warning *change_warning(struct change *change, int64_t id)
{
    for (size_t i = 0; i < change->warning_count; i++)
        if (change->warnings[i]->id == id)
            return change->warnings[i];

    struct warning *warning = store_load_warning(change->db, id, OPEN_MESSAGES);

    if (warning)
        *ARRAY_ADD(change->warnings, change->warning_count) = warning;
    return warning;
}

void change_end_message(struct change *change, struct message *message, enum message_state why,
                        int64_t when)
{
    uint16_t id = message->cbs.message_id;

    if (!message_is_running(message, when))
        return;

    bool never_starts = message->progress.state == MESSAGE_WAITING && message->starts >= when;
    struct code_record code =
        store_find_code(change->db, id, cbs_serial_code(id, message->cbs.serial));

    if (when == change->now || never_starts)
        message->progress.state = why;
    message->progress.ends = never_starts ? change->now : when;
    store_advance_message(change->db, message->id, &message->progress);
    code.used_until = when;
    store_save_code(change->db, id, &code);
}

void change_end_warning(struct change *change, struct warning *warning, enum message_state why,
                        int64_t sent)
{
    for (size_t i = 0; i < warning->message_count; i++)
        change_end_message(change, warning->messages[i], why, change->now);
    warning->cancelled |= why == MESSAGE_CANCELLED;
    if (sent > warning->last_sent)
        warning->last_sent = sent;
    store_advance_warning(change->db, warning->id, warning->last_sent, warning->cancelled);
}

bool change_start(struct change *change, struct message **messages, size_t count, struct error *err)
{
    if (count == 0)
        return true;
    change->signing_tried = true;
    change->signing_failed = !keyring_seal(change->keyring, change->db, messages, count,
                                           change->now, &change->signing_error);
    if (change->signing_failed && change->reject_unsigned)
        return fail(err, "it cannot be signed, and on_failure is \"reject\": %s",
                    change->signing_error.text);
    for (size_t i = 0; i < count; i++)
        messages[i]->progress.state = MESSAGE_LIVE;
    return true;
}

void change_free(struct change *change)
{
    for (size_t i = 0; i < change->warning_count; i++)
        warning_free(change->warnings[i]);
    free(change->warnings);
    change->warnings = NULL;
    change->warning_count = 0;
}
