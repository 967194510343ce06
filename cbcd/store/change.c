#include "cbcd/store/change.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/store/audit.h"

void change_audit(struct change *change, const char *action, const char *format, ...)
{
    char detail[2048];
    va_list args;

    va_start(args, format);
    vsnprintf(detail, sizeof(detail), format, args);
    va_end(args);
    text_make_printable(detail);
    change->decided = true;
    audit_add(change->db,
              (struct audit_record){
                  .at = change->now, .who = change->who, .action = action, .detail = detail});
}

struct key_records *change_keys(struct change *change)
{
    if (!change->keys_loaded)
        change->keys = store_load_keys(change->db);
    change->keys_loaded = true;
    return &change->keys;
}

struct warning *change_add_warning(struct change *change, const char *cbe, enum cap_status status,
                                   int64_t sent)
{
    struct warning *warning = xcalloc(1, sizeof(*warning));

    *warning = (struct warning){
        .cbe = xstrdup(cbe), .status = status, .received = change->now, .last_sent = sent};
    store_add_warning(change->db, warning);
    *ARRAY_ADD(change->warnings, change->warning_count) = warning;
    return warning;
}

void change_add_message(struct change *change, struct warning *warning, struct message *message)
{
    store_add_message(change->db, warning, message);
    *ARRAY_ADD(warning->messages, warning->message_count) = message;
    if (message->progress.state == MESSAGE_LIVE)
        change_audit_start(change, warning, message);
}

void change_audit_start(struct change *change, const struct warning *warning,
                        const struct message *message)
{
    const struct security_info *security = &message->security;
    char *blocks =
        text_of_octets(security->signature.content.octets, security->signature.content.len);
    char *primary =
        text_of_octets(security->signature.primary.octets, security->signature.primary.len);

    if (security->pkid >= 0)
        change_audit(change, "signature",
                     "warning %" PRId64
                     ", message %u, serial 0x%04x, PKID %d, NSUC %u, extended IE %s%s",
                     warning->id, message->cbs.message_id, message->cbs.serial, security->pkid,
                     security->nsuc, primary, blocks);
    else if (message->role != ROLE_COMPANION)
        change_audit(change, "unsigned", "warning %" PRId64 ", message %u, serial 0x%04x: %s",
                     warning->id, message->cbs.message_id, message->cbs.serial,
                     change->signing_error.text);
    free(primary);
    free(blocks);
}

static struct warning *find_loaded(const struct change *change, int64_t id)
{
    for (size_t i = 0; i < change->warning_count; i++)
        if (change->warnings[i]->id == id)
            return change->warnings[i];
    return NULL;
}

void change_load_warnings(struct change *change, const int64_t *ids, size_t count)
{
    struct warning **loaded = xcalloc(count, sizeof(struct warning *));
    struct id_list missing = {0};

    for (size_t i = 0; i < count; i++)
        if (!find_loaded(change, ids[i]))
            id_list_add(&missing, ids[i]);
    store_load_warnings(change->db, missing.ids, missing.count,
                        change->only_ends ? OPEN_MESSAGES_PACKED : OPEN_MESSAGES, loaded);
    for (size_t i = 0; i < missing.count; i++)
        if (loaded[i])
            *ARRAY_ADD(change->warnings, change->warning_count) = loaded[i];
    free(missing.ids);
    free(loaded);
}

struct warning *change_warning(struct change *change, int64_t id)
{
    if (!find_loaded(change, id))
        change_load_warnings(change, &id, 1);
    return find_loaded(change, id);
}

/* The code rests from now on, unless another version of the message still runs under it. */
static void release_code(struct change *change, const struct warning *warning,
                         const struct message *message)
{
    uint16_t id = message->cbs.message_id;
    struct code_record code =
        store_find_code(change->db, id, cbs_serial_code(id, message->cbs.serial));

    code.used_until = change->now;
    for (size_t i = 0; i < warning->message_count; i++) {
        const struct message *other = warning->messages[i];

        if (message_shares_code(other, message) && other->progress.ends > code.used_until)
            code.used_until = other->progress.ends;
    }
    store_save_code(change->db, id, &code);
}

static void end_one(struct change *change, const struct warning *warning, struct message *message,
                    enum message_state why)
{
    if (!message_is_running(message, change->now))
        return;
    message->progress.state = why;
    message->progress.ends = change->now;
    store_advance_message(change->db, message->id, &message->progress);
    release_code(change, warning, message);
}

void change_end_message(struct change *change, const struct warning *warning,
                        struct message *message, enum message_state why)
{
    bool is_named = message_wants_trigger(message, change->now);

    end_one(change, warning, message, why);
    for (size_t i = 0; i < warning->message_count; i++)
        if (warning->messages[i]->companion_of == message->id ||
            (is_named && message_is_trigger(warning->messages[i])))
            end_one(change, warning, warning->messages[i], why);
}

void change_end_warning(struct change *change, struct warning *warning, enum message_state why,
                        int64_t sent)
{
    for (size_t i = 0; i < warning->message_count; i++)
        end_one(change, warning, warning->messages[i], why);
    warning->cancelled |= why == MESSAGE_CANCELLED;
    if (sent > warning->last_sent)
        warning->last_sent = sent;
    store_advance_warning(change->db, warning->id, warning->last_sent, warning->cancelled);
}

void change_resume_warning(struct change *change, struct warning *warning)
{
    if (!warning || !warning->suspended)
        return;
    warning->suspended = false;
    store_set_suspended(change->db, warning->id, false);
    change_audit(change, "decision", "resumes warning %" PRId64, warning->id);
}

void change_free(struct change *change)
{
    for (size_t i = 0; i < change->warning_count; i++)
        warning_free(change->warnings[i]);
    key_records_free(&change->keys);
    change->keys_loaded = false;
    free(change->warnings);
    change->warnings = NULL;
    change->warning_count = 0;
}
