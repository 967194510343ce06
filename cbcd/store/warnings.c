#include <stdlib.h>

#include "base/mem.h"
#include "base/text.h"
#include "cbcd/store/digests.h"
#include "cbcd/store/store.h"

#define WARNINGS_A_TRIP 64

bool id_list_has(const struct id_list *list, int64_t id)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->ids[i] == id)
            return true;
    return false;
}

void id_list_add(struct id_list *list, int64_t id)
{
    if (!id_list_has(list, id))
        *ARRAY_ADD(list->ids, list->count) = id;
}

struct id_list store_query_ids(struct db *db, const char *sql, const struct db_value *args)
{
    struct db_rows rows = db_query(db, sql, args);
    struct id_list list = {0};

    while (db_more(&rows))
        *ARRAY_ADD(list.ids, list.count) = db_int(&rows);
    db_rows_free(&rows);
    return list;
}

int64_t store_new_warning_id(struct db *db)
{
    int64_t id = store_note(db, NOTE_SEQUENCE, "warning", NULL) + 1;

    store_set_note(db, NOTE_SEQUENCE, "warning", id, NULL, 0);
    return id;
}

void store_add_warning(struct db *db, struct warning *warning)
{
    warning->family = warning->id = store_new_warning_id(db);
    digest_insert(db, DIGEST_WARNING, "INSERT INTO warnings VALUES ($1, $2, $3, $4, $5, $6)",
                  ARGS(INT(warning->id), TEXT(warning->cbe), INT(warning->status),
                       INT(warning->received), INT(warning->last_sent), INT(0)));
}

/* Its messages have digests of their own, so they can go on. */
static void mend_warning(struct db *db, struct warning *warning)
{
    db_set_aside(db,
                 "the record of warning %" PRId64 " is damaged, so its CBE may be unable to update "
                 "or cancel it; use `cbcctl warning cancel`",
                 warning->id);
    text_make_printable(warning->cbe);
    if (warning->status > CAP_DRAFT)
        warning->status = CAP_ACTUAL;
    warning->cancelled = !warning_is_running(warning, 0);
}

/* All that the store has of one warning. */
struct warning_rows {
    struct db_rows own;
    struct db_rows suspended;
    struct db_rows family;
    struct db_rows alerts;
    struct db_rows messages;
};

static struct warning *read_warning(struct db *db, struct warning_rows *rows,
                                    enum message_choice choice)
{
    struct warning *warning = xcalloc(1, sizeof(*warning));
    bool sound = digest_matches(&rows->own, DIGEST_WARNING);

    warning->id = db_int(&rows->own);
    warning->cbe = xstrdup(db_text(&rows->own));
    warning->status = (enum cap_status)db_int(&rows->own);
    warning->received = db_int(&rows->own);
    warning->last_sent = db_int(&rows->own);
    warning->cancelled = db_int(&rows->own);
    warning->suspended = note_read(rows->suspended, NULL);
    warning->family = note_read(rows->family, NULL);
    if (!warning->family)
        warning->family = warning->id;
    store_read_alerts(db, rows->alerts, warning);
    store_read_messages(db, rows->messages, choice, warning);
    if (!sound)
        mend_warning(db, warning);
    return warning;
}

static void ask_warning(struct db *db, int64_t id, enum message_choice choice,
                        struct warning_rows *rows)
{
    db_ask(db, "SELECT warnings.*, digest FROM warnings" JOIN_DIGEST(0, "id") " WHERE id = $1",
           ARGS(INT(id)), &rows->own);
    store_ask_note(db, NOTE_SUSPENDED, note_name(id).text, &rows->suspended);
    store_ask_note(db, NOTE_FAMILY, note_name(id).text, &rows->family);
    store_ask_alerts(db, id, &rows->alerts);
    store_ask_messages(db, id, choice, &rows->messages);
}

static void free_rows(struct warning_rows *rows)
{
    db_rows_free(&rows->own);
    db_rows_free(&rows->suspended);
    db_rows_free(&rows->family);
    db_rows_free(&rows->alerts);
    db_rows_free(&rows->messages);
}

void store_load_warnings(struct db *db, const int64_t *ids, size_t count,
                         enum message_choice choice, struct warning **warnings)
{
    struct warning_rows *rows = xcalloc(count, sizeof(*rows));
    size_t asked = 0;

    digests_complete(db);
    for (size_t i = 0; i < count; i++) {
        if (i == asked) {
            for (; asked < count && asked < i + WARNINGS_A_TRIP; asked++)
                ask_warning(db, ids[asked], choice, &rows[asked]);
            db_wait(db);
        }
        warnings[i] = db_more(&rows[i].own) ? read_warning(db, &rows[i], choice) : NULL;
        free_rows(&rows[i]);
    }
    free(rows);
}

struct warning *store_load_warning(struct db *db, int64_t id, enum message_choice choice)
{
    struct warning *warning = NULL;

    store_load_warnings(db, &id, 1, choice, &warning);
    return warning;
}

void store_advance_warning(struct db *db, int64_t id, int64_t last_sent, bool cancelled)
{
    digest_update(db, DIGEST_WARNING,
                  "UPDATE warnings SET cancelled = cancelled | $3,"
                  " last_sent = CASE WHEN last_sent < $2 THEN $2 ELSE last_sent END WHERE id = $1"
                  " RETURNING *",
                  ARGS(INT(id), INT(last_sent), INT(cancelled)));
}

void store_set_suspended(struct db *db, int64_t id, bool suspended)
{
    store_set_note(db, NOTE_SUSPENDED, note_name(id).text, suspended, NULL, 0);
}

bool store_was_on_air(struct db *db, int64_t id)
{
    return db_number(db,
                     "SELECT COUNT(*) FROM messages WHERE warning = $1 AND state > 0"
                     " AND ends >= starts",
                     ARGS(INT(id)), 0) > 0;
}

void store_join_family(struct db *db, struct warning *warning, int64_t family)
{
    warning->family = family;
    store_set_note(db, NOTE_FAMILY, note_name(warning->id).text, family, NULL, 0);
}

/* The range is for the index. It holds in every collation, while a bound that ends in a sign would
 * not. */
struct id_list store_family(struct db *db, int64_t family)
{
    struct id_list list = store_query_ids(db,
                                          "SELECT CAST(substr(name, length('" NOTE_FAMILY
                                          "') + 2) AS BIGINT) FROM notes"
                                          " WHERE number = $1 AND name LIKE '" NOTE_FAMILY " %'"
                                          " AND name BETWEEN 'family' AND 'familz'",
                                          ARGS(INT(family)));

    id_list_add(&list, family);
    return list;
}

void store_close_family(struct db *db, int64_t family, int64_t now)
{
    store_set_note(db, NOTE_CLOSED, note_name(family).text, now, NULL, 0);
}

bool store_family_is_closed(struct db *db, int64_t family)
{
    return store_note(db, NOTE_CLOSED, note_name(family).text, NULL) != 0;
}

struct id_list store_open_warnings(struct db *db)
{
    return store_query_ids(
        db, "SELECT DISTINCT warning FROM messages WHERE closed = 0 ORDER BY warning", NO_ARGS);
}
