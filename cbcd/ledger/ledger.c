#include "cbcd/ledger/ledger.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/keys/signing.h"
#include "cbcd/ledger/companion.h"
#include "cbcd/ledger/correction.h"
#include "cbcd/ledger/decide.h"
#include "cbcd/ledger/rights.h"

bool decision_has_effect(const struct decision *decision)
{
    return decision->stops_any || (decision->alert && decision->kind <= DECISION_UPDATED);
}

bool ledger_ends_warnings(const struct plan *plan)
{
    return plan->action == PLAN_END || plan->all_clear;
}

bool ledger_allows_partial_cancel(const struct site *site, const char *cbe)
{
    return strcmp(cbe, OPERATOR_NAME) != 0 && planner_profile(site->planner)->partial_cancel;
}

bool ledger_cancels_all(const struct site *site, const char *cbe, const struct cap_alert *alert)
{
    return alert->type == CAP_CANCEL && !ledger_allows_partial_cancel(site, cbe);
}

bool ledger_find_repeat(struct change *change, const char *cbe, const struct cap_alert *alert,
                        struct decision *decision, struct error *err)
{
    struct known_alert known = store_find_alert(change->db, cbe, alert);
    int64_t warning = known.warning;

    decision->withdrawal = known.withdrawal;
    if (!warning)
        return true;
    if (!known.is_same)
        return unusable(err,
                        "this sender, identifier and sent time already belong to warning %" PRId64
                        ", which says something else; give this message an identifier of its own",
                        warning);
    decision->kind = DECISION_REPEAT;
    id_list_add(&decision->warnings, warning);

    const struct warning *record = change_warning(change, warning);

    decision->ended_count = !record || !warning_is_running(record, change->now);
    return true;
}

static void audit_decision(const struct entry *entry)
{
    static const char *const words[] = {
        [DECISION_STARTED] = "starts warning",
        [DECISION_UPDATED] = "updates warning",
        [DECISION_ENDED] = "ends warning",
        [DECISION_OVERTAKEN] = "has been overtaken",
        [DECISION_PASSED] = "is not for broadcast",
        [DECISION_UNKNOWN] = "ends nothing that is known",
    };
    const struct cap_name *name = &entry->alert->name;
    const struct id_list *warnings = &entry->decision->warnings;
    size_t first_ended = warnings->count - entry->decision->ended_count;
    char *digest = text_of_octets(entry->alert->digest, sizeof(entry->alert->digest));
    struct buf text = {0};

    buf_printf(&text, "%s", words[entry->decision->kind]);
    for (size_t i = 0; i < warnings->count; i++)
        buf_printf(&text, "%s %" PRId64, i && i == first_ended ? " and ends warning" : "",
                   warnings->ids[i]);
    change_audit(entry->change, "decision", "%s,%s,%s, with digest %s, %s", name->sender,
                 name->identifier, text_of_time(name->sent).text, digest, (char *)text.data);
    buf_free(&text);
    free(digest);
}

bool ledger_enter(struct change *change, const char *cbe, const struct cap_alert *alert,
                  struct plan *plan, const struct presigned *presigned, struct decision *decision,
                  struct error *err)
{
    struct entry entry = {
        .change = change, .cbe = cbe, .alert = alert, .presigned = presigned, .decision = decision};
    bool ok = correction_applies(&entry) ? correction_decide(&entry, plan, err)
                                         : decide(&entry, plan, err);

    if (ok)
        audit_decision(&entry);
    if (ok && decision->kind == DECISION_UPDATED)
        change_resume_warning(change, change_warning(change, decision->warnings.ids[0]));
    free(entry.referenced);
    free(entry.unknown);
    return ok;
}

bool ledger_start(struct change *change, int64_t warning, struct error *err)
{
    struct warning *record = change_warning(change, warning);
    struct message **due = NULL;
    size_t count = 0;

    if (record)
        rights_apply(change, record);
    for (size_t i = 0; record && i < record->message_count; i++)
        if (message_is_due(record->messages[i], change->now))
            *ARRAY_ADD(due, count) = record->messages[i];

    bool ok = sign_and_start(change, due, count, err);

    for (size_t i = 0; i < count; i++) {
        store_save_signature(change->db, due[i]);
        store_advance_message(change->db, due[i]->id, &due[i]->progress);
        change_audit_start(change, record, due[i]);
        for (size_t n = 0; n < record->message_count; n++)
            if (record->messages[n]->yields_to == due[i]->id)
                change_end_message(change, record, record->messages[n], MESSAGE_REPLACED);
        companions_add(change, record, due[i]);
    }
    free(due);
    return ok;
}

static void cancel_one(struct change *change, struct warning *warning)
{
    change_end_warning(change, warning, MESSAGE_CANCELLED, change->now);
    change_audit(change, "decision", "cancels warning %" PRId64, warning->id);
}

bool ledger_cancel(struct change *change, int64_t warning, struct error *err)
{
    struct warning *record = change_warning(change, warning);
    /* The daemon only records what it stopped while the store was slow, perhaps for a CBE. */
    bool by_operator = strcmp(change->who, WHO_DAEMON) != 0;

    if (!record)
        return unusable(err, NO_SUCH_WARNING, warning);
    if (by_operator || !record->cancelled)
        store_close_family(change->db, record->family, change->now);
    cancel_one(change, record);

    struct id_list family =
        by_operator ? store_family(change->db, record->family) : (struct id_list){0};

    for (size_t i = 0; i < family.count; i++) {
        struct warning *relative = change_warning(change, family.ids[i]);

        if (relative && !relative->cancelled)
            cancel_one(change, relative);
    }
    free(family.ids);
    return true;
}
