#include "cbcd/ledger/entry.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/ledger/room.h"

#define REMEMBERED_OCTETS 16384 /* of one message's references to alerts that have not come */
#define ROW_OCTETS 256          /* about what the store takes for a reference, beyond its words */

/*
 * Some senders list the whole chain. A reference to what siblings have split is then only history,
 * if another reference chooses among those siblings.
 */
static bool is_history(const struct id_list *found, size_t count, size_t index)
{
    for (size_t i = 0; i < count && found[index].count > 1; i++) {
        bool chooses = found[i].count > 0 && found[i].count < found[index].count;

        for (size_t n = 0; n < found[i].count && chooses; n++)
            chooses = id_list_has(&found[index], found[i].ids[n]);
        if (chooses)
            return true;
    }
    return false;
}

static bool references_identifier(const struct cap_alert *alert, const char *identifier)
{
    for (size_t i = 0; i < alert->reference_count; i++)
        if (strcmp(alert->references[i].identifier, identifier) == 0)
            return true;
    return false;
}

/* Whether the Update follows a sibling that has not come, and this warning follows another. */
static bool follows_another_sibling(const struct entry *entry, const struct warning *warning)
{
    for (size_t i = 0; i < entry->unknown_count && entry->alert->type == CAP_UPDATE; i++) {
        for (size_t n = 1; n < warning->alert_count; n++) {
            const struct cap_name *name = &warning->alerts[n];

            if (name->sent == entry->unknown[i]->sent && name->sent > warning->alerts[0].sent &&
                !references_identifier(entry->alert, name->identifier))
                return true;
        }
    }
    return false;
}

static size_t octets_of(const struct entry *entry, const struct cap_name *reference)
{
    return strlen(reference->sender) + strlen(reference->identifier) +
           strlen(entry->alert->name.sender);
}

/* A chain lists its oldest alerts first, and those are the least likely to be still on their way.
 */
static void choose_remembered(struct entry *entry)
{
    const struct cap_alert *alert = entry->alert;
    size_t first = alert->reference_count;
    size_t octets = 0;

    while (first > 0 && octets < REMEMBERED_OCTETS)
        octets += octets_of(entry, &alert->references[--first]);
    entry->first_remembered = first;
    entry->decision->stored_octets = 2 * octets + ROW_OCTETS * alert->reference_count;
}

void entry_resolve_references(struct entry *entry)
{
    const struct cap_alert *alert = entry->alert;
    struct id_list *found = xcalloc(alert->reference_count, sizeof(*found));
    struct id_list ids = {0};
    bool all = ledger_cancels_all(entry->change->site, entry->cbe, alert);

    choose_remembered(entry);
    store_find_references(entry->change->db, entry->cbe, alert, found);
    for (size_t i = 0; i < alert->reference_count; i++)
        if (found[i].count == 0)
            *ARRAY_ADD(entry->unknown, entry->unknown_count) = &alert->references[i];
    for (size_t i = 0; i < alert->reference_count; i++)
        if (all || !is_history(found, alert->reference_count, i))
            for (size_t n = 0; n < found[i].count; n++)
                id_list_add(&ids, found[i].ids[n]);
    change_load_warnings(entry->change, ids.ids, ids.count);
    for (size_t i = 0; i < ids.count; i++) {
        struct warning *warning = change_warning(entry->change, ids.ids[i]);

        if (warning && !follows_another_sibling(entry, warning))
            *ARRAY_ADD(entry->referenced, entry->referenced_count) = warning;
    }
    for (size_t i = 0; i < alert->reference_count; i++)
        free(found[i].ids);
    free(found);
    free(ids.ids);
}

void entry_spare(struct entry *entry, int64_t warning)
{
    size_t kept = 0;

    for (size_t i = 0; i < entry->referenced_count; i++)
        if (entry->referenced[i]->id != warning)
            entry->referenced[kept++] = entry->referenced[i];
    entry->referenced_count = kept;
}

static void withdraw_unknown(const struct entry *entry, int64_t successor)
{
    for (size_t i = 0; i < entry->unknown_count; i++)
        if (entry->unknown[i] >= &entry->alert->references[entry->first_remembered])
            store_withdraw(entry->change->db, entry->cbe, entry->alert, entry->unknown[i],
                           successor);
}

void entry_file_under(struct entry *entry, struct warning *warning)
{
    entry->decision->alert =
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

/* Whether a later alert has already changed the warning. A cancellation also wins a tie. */
static bool has_overtaken(const struct warning *warning, const struct cap_alert *alert)
{
    if (warning->cancelled)
        return warning->last_sent >= alert->name.sent;
    /* What answers the newest message is later than that, whatever their clocks say. */
    return warning->last_sent > alert->name.sent && !references_newest(warning, alert);
}

/* Ends the old warning. From now on, a reference to its alerts reaches the successor too. */
static void end_in_favour_of(const struct entry *entry, struct warning *old, int64_t successor)
{
    entry->decision->stops_any |= warning_is_running(old, entry->change->now);
    if (!old->cancelled)
        change_end_warning(entry->change, old, successor ? MESSAGE_REPLACED : MESSAGE_CANCELLED,
                           entry->alert->name.sent);
    for (size_t i = 0; i < old->alert_count && successor; i++)
        store_withdraw(entry->change->db, entry->cbe, entry->alert, &old->alerts[i], successor);
}

int64_t entry_find_successor(const struct entry *entry)
{
    if (entry->alert->type == CAP_CANCEL)
        return -1;
    for (size_t i = 0; i < entry->referenced_count; i++)
        if (has_overtaken(entry->referenced[i], entry->alert))
            return entry->referenced[i]->id;
    if (store_was_cancelled_since(entry->change->db, entry->cbe, entry->alert, entry->unknown,
                                  entry->unknown_count))
        return 0;
    return entry->decision->withdrawal;
}

void entry_decide_overtaken(struct entry *entry, int64_t successor)
{
    entry->decision->kind = DECISION_OVERTAKEN;
    withdraw_unknown(entry, successor);
    store_withdraw(entry->change->db, entry->cbe, entry->alert, &entry->alert->name, successor);
    for (size_t i = 0; i < entry->referenced_count; i++) {
        struct warning *warning = entry->referenced[i];

        if (warning->id != successor && !has_overtaken(warning, entry->alert))
            end_in_favour_of(entry, warning, successor);
    }
}

/* A later Cancel may name this alert alone, and must still reach the warning. */
void entry_decide_passed(struct entry *entry)
{
    entry->decision->kind = DECISION_PASSED;
    for (size_t i = 0; i < entry->referenced_count; i++)
        store_withdraw(entry->change->db, entry->cbe, entry->alert, &entry->alert->name,
                       entry->referenced[i]->id);
}

void entry_decide_ended(struct entry *entry)
{
    entry->decision->kind = entry->referenced_count ? DECISION_ENDED : DECISION_UNKNOWN;
    withdraw_unknown(entry, 0);
    for (size_t i = 0; i < entry->referenced_count; i++) {
        entry->decision->stops_any |= warning_is_running(entry->referenced[i], entry->change->now);
        change_end_warning(entry->change, entry->referenced[i], MESSAGE_CANCELLED,
                           entry->alert->name.sent);
        id_list_add(&entry->decision->warnings, entry->referenced[i]->id);
    }
    entry->decision->ended_count = entry->referenced_count;
}

struct warning *entry_newest_running(const struct entry *entry)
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

static bool is_own_alert(const struct entry *entry, const char *identifier)
{
    for (size_t i = 0; i < entry->referenced_count; i++)
        for (size_t n = 0; n < entry->referenced[i]->alert_count; n++)
            if (strcmp(entry->referenced[i]->alerts[n].identifier, identifier) == 0)
                return true;
    return false;
}

/* A stored alert is linked under its true name, because a reference may have the wrong time. */
void entry_link_ancestors(const struct entry *entry, int64_t warning)
{
    const struct cap_alert *alert = entry->alert;
    struct db *db = entry->change->db;

    for (size_t i = 0; i < entry->referenced_count; i++) {
        for (size_t n = 0; n < entry->referenced[i]->alert_count; n++) {
            const struct cap_name *name = &entry->referenced[i]->alerts[n];

            if (name->sent < alert->name.sent || references_identifier(alert, name->identifier))
                store_withdraw(db, entry->cbe, alert, name, warning);
        }
    }
    for (size_t i = entry->first_remembered; i < alert->reference_count; i++)
        if (!is_own_alert(entry, alert->references[i].identifier))
            store_withdraw(db, entry->cbe, alert, &alert->references[i], warning);
}

static struct warning *add_warning(const struct entry *entry)
{
    return change_add_warning(entry->change, entry->cbe, entry->alert->status,
                              entry->alert->name.sent);
}

static struct warning *put_on_air(struct entry *entry, struct warning *warning, struct plan *plan,
                                  struct message_list earlier, struct error *err)
{
    struct id_list *warnings = &entry->decision->warnings;

    if (!room_check(entry->change, warning, plan, err))
        return NULL;
    entry_file_under(entry, warning);
    id_list_add(warnings, warning->id);
    warnings->ids[warnings->count - 1] = warnings->ids[0];
    warnings->ids[0] = warning->id;
    return revise_warning(entry->change, warning, plan, entry->presigned, earlier, err) ? warning
                                                                                        : NULL;
}

struct warning *entry_decide_broadcast(struct entry *entry, struct plan *plan, struct error *err)
{
    struct warning *warning = entry_newest_running(entry);

    entry->decision->kind = warning ? DECISION_UPDATED : DECISION_STARTED;
    if (warning) {
        warning->last_sent = entry->alert->name.sent;
        store_advance_warning(entry->change->db, warning->id, warning->last_sent, false);
    } else {
        warning = add_warning(entry);
        if (entry->alert->type == CAP_UPDATE)
            entry->decision->remark =
                "It references nothing that is running, so it is a new warning";
    }
    for (size_t i = 0; i < entry->referenced_count; i++)
        if (entry->referenced[i] != warning)
            end_in_favour_of(entry, entry->referenced[i], warning->id);
    withdraw_unknown(entry, warning->id);
    return put_on_air(entry, warning, plan, (struct message_list){0}, err);
}

struct warning *entry_decide_beside(struct entry *entry, const struct warning *relative,
                                    struct plan *plan, struct message_list earlier,
                                    struct error *err)
{
    struct warning *warning = add_warning(entry);

    entry->decision->kind = DECISION_STARTED;
    if (relative)
        store_join_family(entry->change->db, warning, relative->family);
    entry_link_ancestors(entry, warning->id);
    return put_on_air(entry, warning, plan, earlier, err);
}
