#include "cbcd/ledger/siblings.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/geometry/extent.h"
#include "cbcd/ledger/ledger.h"
#include "cbcd/ledger/revise.h"
#include "cbcd/runtime/sha256.h"
#include "cbcd/store/pack.h"

/* Frees the octets. */
static struct digest digest_of(struct buf *octets)
{
    struct digest digest;

    sha256(octets->data, octets->len, digest.octets);
    buf_free(octets);
    return digest;
}

static int compare_digests(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct digest));
}

/* Neither their order nor a repeat counts. Frees the members. */
static struct digest digest_of_set(struct digest *members, size_t count)
{
    struct buf all = {0};

    qsort(members, count, sizeof(*members), compare_digests);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || compare_digests(&members[i - 1], &members[i]) != 0)
            buf_add(&all, &members[i], sizeof(*members));
    free(members);
    return digest_of(&all);
}

static struct digest digest_of_place(struct planned_message *message)
{
    struct buf octets = {0};

    if (!message->packed_target.len)
        target_pack(&message->target, &message->packed_target);
    buf_add(&octets, message->packed_target.data, message->packed_target.len);
    if (message->area)
        extent_summarise(message->area, &octets);
    return digest_of(&octets);
}

struct sibling sibling_of(const struct cap_alert *alert, enum sibling_kind kind, struct plan *plan)
{
    /* The area of a Cancel is never relied on: some senders give that of what goes on. */
    struct sibling sibling = {.kind = kind,
                              .has_area = alert->type == CAP_UPDATE && plan->message_count > 0};

    memcpy(sibling.alert.octets, alert->digest, sizeof(alert->digest));
    if (!sibling.has_area)
        return sibling;

    struct digest *places = xcalloc(plan->message_count, sizeof(*places));

    for (size_t i = 0; i < plan->message_count; i++)
        places[i] = digest_of_place(&plan->messages[i]);
    sibling.area = digest_of_set(places, plan->message_count);
    if (kind == SIBLING_KEEPS) {
        remainder_pack_places(plan, &sibling.places);
        buf_add(&sibling.identifier, alert->name.identifier, strlen(alert->name.identifier) + 1);
    }
    return sibling;
}

void sibling_free(struct sibling *sibling)
{
    buf_free(&sibling->places);
    buf_free(&sibling->identifier);
}

bool sibling_has_same_area(const struct sibling *a, const struct sibling *b)
{
    return a->has_area && b->has_area && compare_digests(&a->area, &b->area) == 0;
}

/* Real references often carry a wrong time, so the time does not count. */
static struct digest digest_of_reference(const char *cbe, const struct cap_alert *alert,
                                         const struct cap_name *reference)
{
    struct buf octets = {0};

    buf_printf(&octets, "%s\n%d\n%s\n%s", cbe, alert->status, reference->sender,
               reference->identifier);
    return digest_of(&octets);
}

static char *name_of_siblings(const char *cbe, const struct cap_alert *alert)
{
    struct digest *references = xcalloc(alert->reference_count, sizeof(*references));

    for (size_t i = 0; i < alert->reference_count; i++)
        references[i] = digest_of_reference(cbe, alert, &alert->references[i]);

    struct digest set = digest_of_set(references, alert->reference_count);
    char *hex = text_of_octets(set.octets, sizeof(set.octets));
    char *name = xasprintf("%" PRId64 " %s", alert->name.sent, hex);

    free(hex);
    return name;
}

static void write_sibling(const struct sibling *sibling, struct buf *out)
{
    buf_add_uint(out, sibling->kind, 1);
    buf_add(out, &sibling->alert, sizeof(sibling->alert));
    buf_add_uint(out, sibling->has_area, 1);
    buf_add(out, &sibling->area, sizeof(sibling->area));
    buf_add_uint(out, (uint64_t)sibling->warning, 8);
    field_pack(out, sibling->places.data, sibling->places.len);
    field_pack(out, sibling->identifier.data, sibling->identifier.len);
}

static void read_field(struct reader *in, struct buf *out)
{
    struct reader field = field_unpack(in);

    if (field.left)
        buf_add(out, field.data, field.left);
}

static struct sibling read_sibling(struct reader *in)
{
    struct sibling sibling = {.kind = (enum sibling_kind)read_uint(in, 1)};

    read_octets(in, &sibling.alert, sizeof(sibling.alert));
    sibling.has_area = read_uint(in, 1);
    read_octets(in, &sibling.area, sizeof(sibling.area));
    sibling.warning = (int64_t)read_uint(in, 8);
    read_field(in, &sibling.places);
    read_field(in, &sibling.identifier);
    return sibling;
}

struct siblings siblings_load(struct change *change, const char *cbe, const struct cap_alert *alert)
{
    char *name = name_of_siblings(cbe, alert);
    struct siblings siblings = {0};
    struct buf octets = {0};

    if (store_note(change->db, NOTE_SIBLINGS, name, &octets)) {
        struct reader in = {octets.data, octets.len, false};

        for (uint64_t left = read_uint(&in, 4); left && !in.overrun; left--)
            id_list_add(&siblings.words, (int64_t)read_uint(&in, 8));
        while (in.left && !in.overrun)
            *ARRAY_ADD(siblings.items, siblings.count) = read_sibling(&in);
        if (in.overrun)
            db_damaged(change->db, "a note of sibling Updates");
    }
    buf_free(&octets);
    free(name);
    return siblings;
}

void siblings_save(struct change *change, const char *cbe, const struct cap_alert *alert,
                   const struct siblings *siblings)
{
    char *name = name_of_siblings(cbe, alert);
    struct buf octets = {0};

    buf_add_uint(&octets, siblings->words.count, 4);
    for (size_t i = 0; i < siblings->words.count; i++)
        buf_add_uint(&octets, (uint64_t)siblings->words.ids[i], 8);
    for (size_t i = 0; i < siblings->count; i++)
        write_sibling(&siblings->items[i], &octets);
    store_set_note(change->db, NOTE_SIBLINGS, name, change->now, octets.data, octets.len);
    buf_free(&octets);
    free(name);
}

void siblings_free(struct siblings *siblings)
{
    for (size_t i = 0; i < siblings->count; i++)
        sibling_free(&siblings->items[i]);
    free(siblings->items);
    free(siblings->words.ids);
}

/*
 * Raises the noted time of each alert that `alert` directly follows, and returns the latest old
 * one. Older references only list the history, except in a Cancel that ends all that it lists.
 */
int64_t siblings_outdate(struct change *change, const char *cbe, const struct cap_alert *alert,
                         int64_t since)
{
    int64_t newest = 0;
    int64_t latest = 0;
    bool all = ledger_cancels_all(change->site, cbe, alert);
    char **names = xcalloc(alert->reference_count, sizeof(*names));
    struct db_rows *notes = xcalloc(alert->reference_count, sizeof(*notes));
    size_t count = 0;

    for (size_t i = 0; i < alert->reference_count; i++)
        if (alert->references[i].sent > newest)
            newest = alert->references[i].sent;
    for (size_t i = 0; i < alert->reference_count; i++) {
        if (!all && alert->references[i].sent != newest)
            continue;

        struct digest digest = digest_of_reference(cbe, alert, &alert->references[i]);

        names[count] = text_of_octets(digest.octets, sizeof(digest.octets));
        store_ask_note(change->db, NOTE_FOLLOWED, names[count], &notes[count]);
        count++;
    }
    if (count)
        db_wait(change->db);
    for (size_t i = 0; i < count; i++) {
        int64_t noted = note_read(notes[i], NULL);

        if (since > noted)
            store_set_note(change->db, NOTE_FOLLOWED, names[i], since, NULL, 0);
        if (noted > latest)
            latest = noted;
        db_rows_free(&notes[i]);
        free(names[i]);
    }
    free(notes);
    free(names);
    return latest;
}

bool siblings_are_outdated(struct change *change, const char *cbe, const struct cap_alert *alert)
{
    return siblings_outdate(change, cbe, alert, 0) > alert->name.sent;
}
