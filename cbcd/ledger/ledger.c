#include "cbcd/ledger/ledger.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/ledger/revise.h"
#include "cbcd/ledger/seal.h"

struct entry {
    struct change *change;
    const char *cbe;
    const struct cap_alert *alert;
    const struct presigned *presigned;
    struct ruling *ruling;
    struct warning **referenced;
    size_t referenced_count;
    const struct cap_name **unknown; /* references to alerts that have not come */
    size_t unknown_count;
};

bool ledger_find_repeat(struct change *change, const char *cbe, const struct cap_alert *alert,
                        struct ruling *ruling, struct error *err)
{
    bool same = false;
    int64_t warning = store_find_alert(change->db, cbe, alert, &same);

    if (!warning)
        return true;
    if (!same)
        return fail_as(err, ERROR_UNUSABLE,
                       "this sender, identifier and sent time already belong to warning %" PRId64
                       ", which says something else; give this message an identifier of its own",
                       warning);
    ruling->kind = RULING_REPEAT;
    id_list_add(&ruling->warnings, warning);
    change_warning(change, warning);
    return true;
}

static void resolve_references(struct entry *entry)
{
    const struct cap_alert *alert = entry->alert;
    struct id_list ids = {0};

    if (alert->type == CAP_ALERT)
        return;
    for (size_t i = 0; i < alert->reference_count; i++)
        if (!store_find_reference(entry->change->db, entry->cbe, alert, &alert->references[i],
                                  &ids))
            *ARRAY_ADD(entry->unknown, entry->unknown_count) = &alert->references[i];
    for (size_t i = 0; i < ids.count; i++) {
        struct warning *warning = change_warning(entry->change, ids.ids[i]);

        if (warning)
            *ARRAY_ADD(entry->referenced, entry->referenced_count) = warning;
    }
    free(ids.ids);
}

static void withdraw_unknown(const struct entry *entry, int64_t successor)
{
    for (size_t i = 0; i < entry->unknown_count; i++)
        store_withdraw(entry->change->db, entry->cbe, entry->alert, entry->unknown[i], successor);
}

static void file_under(struct entry *entry, struct warning *warning)
{
    entry->ruling->alert =
        store_add_alert(entry->change->db, warning, entry->alert, entry->change->now);
    warning_add_alert(warning, &entry->alert->name);
}

static bool references_newest(const struct warning *warning, const struct cap_alert *alert)
{
    const struct cap_name *newest =
        warning->alert_count ? &warning->alerts[warning->alert_count - 1] : NULL;

    for (size_t i = 0; i < alert->reference_count && newest; i++)
        if (strcmp(alert->references[i].identifier, newest->identifier) == 0 &&
            alert->references[i].sent == newest->sent)
            return true;
    return false;
}

/* Whether the warning has heard something later. A cancellation also wins a tie. */
static bool has_overtaken(const struct warning *warning, const struct cap_alert *alert)
{
    if (warning->cancelled)
        return warning->last_sent >= alert->name.sent;
    /* What answers the newest message is later than that, whatever their clocks say. */
    return warning->last_sent > alert->name.sent && !references_newest(warning, alert);
}

/* Ends the old warning. From now on, a reference to its alerts reaches the heir too. */
static void absorb(const struct entry *entry, struct warning *old, int64_t heir)
{
    if (!old->cancelled)
        change_end_warning(entry->change, old, heir ? MESSAGE_REPLACED : MESSAGE_CANCELLED,
                           entry->alert->name.sent);
    for (size_t i = 0; i < old->alert_count && heir; i++)
        store_withdraw(entry->change->db, entry->cbe, entry->alert, &old->alerts[i], heir);
}

/*
 * The warning that has taken this message's place, 0 if it was cancelled, or -1 if it stands.
 * A Cancel always stands.
 */
static int64_t find_successor(const struct entry *entry)
{
    if (entry->alert->type == CAP_CANCEL)
        return -1;
    for (size_t i = 0; i < entry->referenced_count; i++)
        if (has_overtaken(entry->referenced[i], entry->alert))
            return entry->referenced[i]->id;
    for (size_t i = 0; i < entry->unknown_count; i++)
        if (store_was_cancelled_since(entry->change->db, entry->cbe, entry->alert,
                                      entry->unknown[i]))
            return 0;
    return store_find_withdrawal(entry->change->db, entry->cbe, entry->alert);
}

/* An Update that comes too late to be broadcast still ends what it would have replaced. */
static void enter_overtaken(struct entry *entry, int64_t successor)
{
    entry->ruling->kind = RULING_OVERTAKEN;
    withdraw_unknown(entry, successor);
    store_withdraw(entry->change->db, entry->cbe, entry->alert, &entry->alert->name, successor);
    for (size_t i = 0; i < entry->referenced_count; i++) {
        struct warning *warning = entry->referenced[i];

        if (warning->id != successor && !has_overtaken(warning, entry->alert))
            absorb(entry, warning, successor);
    }
}

/* A later Cancel may name this one alone, and must still reach the warning. */
static void enter_passed(struct entry *entry)
{
    entry->ruling->kind = RULING_PASSED;
    for (size_t i = 0; i < entry->referenced_count; i++)
        store_withdraw(entry->change->db, entry->cbe, entry->alert, &entry->alert->name,
                       entry->referenced[i]->id);
}

static void enter_end(struct entry *entry)
{
    entry->ruling->kind = entry->referenced_count ? RULING_ENDED : RULING_UNKNOWN;
    withdraw_unknown(entry, 0);
    for (size_t i = 0; i < entry->referenced_count; i++) {
        change_end_warning(entry->change, entry->referenced[i], MESSAGE_CANCELLED,
                           entry->alert->name.sent);
        id_list_add(&entry->ruling->warnings, entry->referenced[i]->id);
    }
}

/* The newest referenced warning that is running, or NULL. */
static struct warning *warning_to_update(const struct entry *entry)
{
    struct warning *newest = NULL;

    for (size_t i = 0; i < entry->referenced_count; i++) {
        struct warning *warning = entry->referenced[i];

        if (warning_is_running(warning, entry->change->now) &&
            (!newest || warning->id > newest->id))
            newest = warning;
    }
    return newest;
}

static bool enter_broadcast(struct entry *entry, struct plan *plan, struct error *err)
{
    struct change *change = entry->change;
    int64_t sent = entry->alert->name.sent;
    struct warning *warning = warning_to_update(entry);

    entry->ruling->kind = warning ? RULING_UPDATED : RULING_STARTED;
    if (warning) {
        warning->last_sent = sent;
        store_advance_warning(change->db, warning->id, sent, false);
    } else if (store_count_running(change->db, change->now) + plan->message_count >
               LEDGER_MAX_RUNNING) {
        return fail(err, "the limit of %d running messages is reached; cancel some warnings",
                    LEDGER_MAX_RUNNING);
    } else {
        warning = change_add_warning(change, entry->cbe, entry->alert->status, sent);
    }
    for (size_t i = 0; i < entry->referenced_count; i++)
        if (entry->referenced[i] != warning)
            absorb(entry, entry->referenced[i], warning->id);
    withdraw_unknown(entry, warning->id);
    file_under(entry, warning);
    id_list_add(&entry->ruling->warnings, warning->id);
    return revise_warning(change, warning, plan, entry->presigned, err);
}

static void audit_ruling(const struct entry *entry)
{
    static const char *const words[] = {
        [RULING_STARTED] = "starts warning",      [RULING_UPDATED] = "updates warning",
        [RULING_ENDED] = "ends warning",          [RULING_OVERTAKEN] = "has been overtaken",
        [RULING_PASSED] = "is not for broadcast", [RULING_UNKNOWN] = "ends nothing that is known",
    };
    const struct cap_name *name = &entry->alert->name;
    char *digest = text_of_octets(entry->alert->digest, sizeof(entry->alert->digest));
    struct buf text = {0};

    buf_printf(&text, "%s", words[entry->ruling->kind]);
    for (size_t i = 0; i < entry->ruling->warnings.count; i++)
        buf_printf(&text, " %" PRId64, entry->ruling->warnings.ids[i]);
    change_audit(entry->change, "decision", "%s,%s,%s, with digest %s, %s", name->sender,
                 name->identifier, text_of_time(name->sent).text, digest, (char *)text.data);
    buf_free(&text);
    free(digest);
}

bool ledger_enter(struct change *change, const char *cbe, const struct cap_alert *alert,
                  struct plan *plan, const struct presigned *presigned, struct ruling *ruling,
                  struct error *err)
{
    struct entry entry = {
        .change = change, .cbe = cbe, .alert = alert, .presigned = presigned, .ruling = ruling};
    bool ok = true;

    resolve_references(&entry);

    int64_t successor = find_successor(&entry);

    if (plan->action == PLAN_NOTHING) {
        enter_passed(&entry);
    } else if (successor >= 0) {
        enter_overtaken(&entry, successor);
    } else if (plan->action == PLAN_END) {
        enter_end(&entry);
        if (entry.referenced_count)
            file_under(&entry, entry.referenced[0]);
    } else {
        ok = enter_broadcast(&entry, plan, err);
    }
    if (ok)
        audit_ruling(&entry);
    free(entry.referenced);
    free(entry.unknown);
    return ok;
}

bool ledger_start(struct change *change, int64_t warning, struct error *err)
{
    struct warning *record = change_warning(change, warning);
    struct message **due = NULL;
    size_t count = 0;

    for (size_t i = 0; record && i < record->message_count; i++)
        if (message_is_due(record->messages[i], change->now))
            *ARRAY_ADD(due, count) = record->messages[i];

    bool ok = seal_and_start(change, due, count, err);

    for (size_t i = 0; i < count; i++) {
        store_save_seal(change->db, due[i]);
        store_advance_message(change->db, due[i]->id, &due[i]->progress);
        change_audit_start(change, record, due[i]);
        for (size_t n = 0; n < record->message_count; n++)
            if (record->messages[n]->yields_to == due[i]->id)
                change_end_message(change, record, record->messages[n], MESSAGE_REPLACED);
        seal_add_companions(change, record, due[i]);
    }
    free(due);
    return ok;
}

bool ledger_cancel(struct change *change, int64_t warning, struct error *err)
{
    struct warning *record = change_warning(change, warning);

    if (!record)
        return fail_as(err, ERROR_UNUSABLE, NO_SUCH_WARNING, warning);
    change_end_warning(change, record, MESSAGE_CANCELLED, change->now);
    change_audit(change, "decision", "cancels warning %" PRId64, warning);
    return true;
}
