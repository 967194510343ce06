#include "cbcd/store/running.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/store/cache.h"

const char *running_name(const struct running_messages *running, const char *name)
{
    for (size_t i = 0; i < running->name_count; i++)
        if (strcmp(running->names[i], name) == 0)
            return running->names[i];
    return NULL;
}

static const char *add_name(struct running_messages *running, const char *name)
{
    const char *known = running_name(running, name);

    if (!known)
        known = *ARRAY_ADD(running->names, running->name_count) = xstrdup(name);
    return known;
}

void running_messages_free(struct running_messages *running)
{
    for (size_t i = 0; i < running->name_count; i++)
        free(running->names[i]);
    free(running->names);
    free(running->items);
    *running = (struct running_messages){0};
}

static void read_message(struct running_messages *running, struct db_rows *rows)
{
    struct running_message *message = ARRAY_ADD(running->items, running->count);

    message->id = db_int(rows);
    message->warning = db_int(rows);
    message->ends = db_int(rows);
    message->cbe = add_name(running, db_text(rows));
    message->signer = add_name(running, db_text(rows));
    message->role = (enum message_role)db_int(rows);
    message->message_id = (uint16_t)db_int(rows);
    message->serial = (uint16_t)db_int(rows);
    message->nsuc = (uint16_t)db_int(rows);
}

static int compare_ids(const void *a, const void *b)
{
    int64_t first = ((const struct running_message *)a)->id;
    int64_t second = ((const struct running_message *)b)->id;

    return (first > second) - (first < second);
}

/* They are sorted here, because SQLite would read every message that there ever was to do so. */
const struct running_messages *store_running(struct db *db)
{
    struct running_messages *running = &db->cache->running;

    digests_complete(db);
    if (db->cache->has_running)
        return running;

    struct db_rows rows =
        db_query(db,
                 "SELECT messages.id, warning, ends, cbe, signer, role, message_id, serial, nsuc"
                 " FROM messages LEFT JOIN warnings ON warnings.id = warning"
                 " WHERE closed = 0 AND state <= $1",
                 ARGS(INT(MESSAGE_LIVE)));

    while (db_more(&rows))
        read_message(running, &rows);
    if (running->count)
        qsort(running->items, running->count, sizeof(*running->items), compare_ids);
    db_rows_free(&rows);
    db->cache->has_running = !db->failed;
    return running;
}

static struct running_message *find(const struct running_messages *running, int64_t id)
{
    return running->count ? bsearch(&(struct running_message){.id = id}, running->items,
                                    running->count, sizeof(*running->items), compare_ids)
                          : NULL;
}

void running_note(struct db *db, const struct db_value *row, const char *cbe)
{
    struct running_messages *running = &db->cache->running;
    const char *signer = row[MESSAGE_AT_SIGNER].len ? row[MESSAGE_AT_SIGNER].data : "";

    db->cache->running_changed = true;
    if (!db->cache->has_running)
        return;
    if (cbe)
        *ARRAY_ADD(running->items, running->count) =
            (struct running_message){.id = row[MESSAGE_AT_ID].number,
                                     .warning = row[MESSAGE_AT_WARNING].number,
                                     .cbe = add_name(running, cbe),
                                     .role = (enum message_role)row[MESSAGE_AT_ROLE].number,
                                     .message_id = (uint16_t)row[MESSAGE_AT_IDENTIFIER].number,
                                     .serial = (uint16_t)row[MESSAGE_AT_SERIAL].number};

    struct running_message *message = find(running, row[MESSAGE_AT_ID].number);

    if (!message)
        return;
    message->ends = row[MESSAGE_AT_ENDS].number;
    message->signer = add_name(running, signer);
    message->nsuc = (uint16_t)row[MESSAGE_AT_NSUC].number;
    if (row[MESSAGE_AT_CLOSED].number || row[MESSAGE_AT_STATE].number > MESSAGE_LIVE)
        memmove(message, message + 1,
                (size_t)(&running->items[--running->count] - message) * sizeof(*message));
}

size_t store_count_running(struct db *db, int64_t now)
{
    const struct running_messages *running = store_running(db);
    size_t count = 0;

    for (size_t i = 0; i < running->count; i++) {
        const struct running_message *message = &running->items[i];

        count +=
            message->ends > now && !message_role_is_trigger(message->role, message->message_id);
    }
    return count;
}

int32_t store_lowest_nsuc(struct db *db, const char *signer, int64_t now)
{
    const struct running_messages *running = store_running(db);
    const char *name = running_name(running, signer);
    int32_t lowest = -1;

    for (size_t i = 0; i < running->count; i++) {
        const struct running_message *message = &running->items[i];

        if (message->ends > now && message->signer == name &&
            message_role_is_warning(message->role) && (lowest < 0 || message->nsuc < lowest))
            lowest = message->nsuc;
    }
    return lowest;
}

bool store_has_signed_any(struct db *db, const char *signer, int64_t now)
{
    const struct running_messages *running = store_running(db);
    const char *name = running_name(running, signer);

    for (size_t i = 0; i < running->count; i++)
        if (running->items[i].ends > now && running->items[i].signer == name)
            return true;
    return false;
}

struct id_list store_signed_by(struct db *db, const char *signer, int64_t now)
{
    const struct running_messages *running = store_running(db);
    const char *name = running_name(running, signer);
    struct id_list newest_first = {0};
    struct id_list warnings = {0};

    for (size_t i = running->count; i-- > 0;)
        if (running->items[i].ends > now && running->items[i].signer == name)
            id_list_add(&newest_first, running->items[i].warning);
    for (size_t i = newest_first.count; i-- > 0;)
        *ARRAY_ADD(warnings.ids, warnings.count) = newest_first.ids[i];
    free(newest_first.ids);
    return warnings;
}

struct id_list store_code_users(struct db *db, uint16_t message_id, uint16_t serial, int64_t now)
{
    const struct running_messages *running = store_running(db);
    struct id_list warnings = {0};

    for (size_t i = 0; i < running->count; i++) {
        const struct running_message *message = &running->items[i];

        if (message->ends > now && message->message_id == message_id &&
            message->serial / 16 == serial / 16)
            id_list_add(&warnings, message->warning);
    }
    return warnings;
}
