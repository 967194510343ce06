/*
 * Real references carry the wrong time, or another sender than the alert had. So a reference names
 * the alerts of its identifier from its own sender or from the referring message's, and its time
 * only chooses among them. It never names an alert of another CBE or another status: a Test cannot
 * end an Actual warning.
 */
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/store/cache.h"
#include "cbcd/store/digests.h"
#include "cbcd/store/store.h"

int64_t store_add_alert(struct db *db, const struct warning *warning, const struct cap_alert *alert,
                        int64_t now)
{
    int64_t id = cache_take_alert_id(db);

    digest_insert(db, DIGEST_ALERT,
                  "INSERT INTO alerts VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)",
                  ARGS(INT(id), INT(warning->id), TEXT(warning->cbe), TEXT(alert->name.sender),
                       TEXT(alert->name.identifier), INT(alert->name.sent), INT(alert->status),
                       BLOB(alert->digest, sizeof(alert->digest)), INT(now)));
    return id;
}

void store_add_body(struct db *db, int64_t alert, const struct buf *body)
{
    digest_insert(db, DIGEST_BODY, "INSERT INTO bodies VALUES ($1, $2)",
                  ARGS(INT(alert), BLOB(body->data, body->len)));
}

void store_ask_alerts(struct db *db, int64_t warning, struct db_rows *rows)
{
    db_ask(db,
           "SELECT alerts.*, digests.digest FROM alerts" JOIN_DIGEST(
               1, "id") " WHERE warning = $1 ORDER BY id",
           ARGS(INT(warning)), rows);
}

void store_read_alerts(struct db *db, struct db_rows rows, struct warning *warning)
{
    while (db_more(&rows)) {
        bool sound = digest_matches(&rows, DIGEST_ALERT);
        struct cap_name name;

        db_skip(&rows, 3);
        name.sender = (char *)db_text(&rows);
        name.identifier = (char *)db_text(&rows);
        name.sent = db_int(&rows);
        db_skip(&rows, 2);

        int64_t received = db_int(&rows);

        db_skip(&rows, 1);
        if (sound) {
            warning_add_alert(warning, &name);
            warning->last_received = received;
        } else {
            db_set_aside(db,
                         "an alert of warning %" PRId64 " is damaged, so its CBE may be unable to "
                         "update or cancel it; use `cbcctl warning cancel`",
                         warning->id);
        }
    }
}

/* An alert sent after the one that withdrew its identifier is a new use of that identifier. */
struct known_alert store_find_alert(struct db *db, const char *cbe, const struct cap_alert *alert)
{
    struct known_alert known = {.withdrawal = -1};
    struct db_rows rows = db_query(
        db,
        "SELECT warning, CASE WHEN digest = $5 THEN 1 ELSE 0 END, withdrawal"
        " FROM (SELECT COALESCE(MAX(warning), -1) AS withdrawal FROM withdrawn"
        "  WHERE cbe = $1 AND identifier = $2 AND status = $6 AND $3 IN (sender, by_sender)"
        "  AND (sent = $4 OR by_sent >= $4)) AS latest"
        " LEFT JOIN alerts ON cbe = $1 AND identifier = $2 AND sender = $3 AND sent = $4",
        ARGS(TEXT(cbe), TEXT(alert->name.identifier), TEXT(alert->name.sender),
             INT(alert->name.sent), BLOB(alert->digest, sizeof(alert->digest)),
             INT(alert->status)));

    if (db_more(&rows)) {
        known.warning = db_int(&rows);
        known.is_same = db_int(&rows);
        known.withdrawal = db_int(&rows);
    }
    db_rows_free(&rows);
    return known;
}

/* Each half has the whole condition, or SQLite would read every alert that there ever was. */
#define FITTING(table)                                                                             \
    "SELECT CASE WHEN sender = $4 THEN 0 ELSE 2 END + CASE WHEN sent = $6 THEN 0 ELSE 1 END,"      \
    " warning FROM " table " WHERE cbe = $1 AND identifier = $2 AND status = $3"                   \
    " AND sender IN ($4, $5) AND warning > 0"

static void read_best_fits(struct db_rows rows, struct id_list *warnings)
{
    int64_t least_misfit = -1;

    while (db_more(&rows)) {
        int64_t misfit = db_int(&rows);
        int64_t warning = db_int(&rows);

        if (least_misfit < 0)
            least_misfit = misfit;
        if (misfit == least_misfit)
            id_list_add(warnings, warning);
    }
}

void store_find_references(struct db *db, const char *cbe, const struct cap_alert *alert,
                           struct id_list *found)
{
    struct db_rows *rows = xcalloc(alert->reference_count, sizeof(*rows));

    for (size_t i = 0; i < alert->reference_count; i++) {
        const struct cap_name *reference = &alert->references[i];

        db_ask(db, FITTING("alerts") " UNION ALL " FITTING("withdrawn") " ORDER BY 1, 2",
               ARGS(TEXT(cbe), TEXT(reference->identifier), INT(alert->status),
                    TEXT(reference->sender), TEXT(alert->name.sender), INT(reference->sent)),
               &rows[i]);
    }
    if (alert->reference_count)
        db_wait(db);
    for (size_t i = 0; i < alert->reference_count; i++) {
        read_best_fits(rows[i], &found[i]);
        db_rows_free(&rows[i]);
    }
    free(rows);
}

void store_withdraw(struct db *db, const char *cbe, const struct cap_alert *alert,
                    const struct cap_name *reference, int64_t warning)
{
    db_run(
        db, "INSERT INTO withdrawn VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT DO NOTHING",
        ARGS(TEXT(cbe), TEXT(reference->identifier), TEXT(reference->sender), INT(reference->sent),
             INT(alert->status), TEXT(alert->name.sender), INT(alert->name.sent), INT(warning)));
}

void store_redirect(struct db *db, const char *cbe, const struct cap_alert *alert,
                    const struct cap_name *reference, int64_t warning)
{
    db_run(db,
           "DELETE FROM withdrawn WHERE cbe = $1 AND identifier = $2 AND sender = $3"
           " AND sent = $4 AND status = $5 AND by_sent = $4 AND warning > 0",
           ARGS(TEXT(cbe), TEXT(reference->identifier), TEXT(reference->sender),
                INT(reference->sent), INT(alert->status)));
    store_withdraw(db, cbe, alert, reference, warning);
}

bool store_was_cancelled_since(struct db *db, const char *cbe, const struct cap_alert *alert,
                               const struct cap_name *const *references, size_t count)
{
    struct db_rows rows = {0};

    for (size_t i = 0; i < count; i++)
        db_ask(db,
               "SELECT 1 FROM withdrawn WHERE cbe = $1 AND identifier = $2"
               " AND status = $3 AND sender IN ($4, $5) AND warning = 0 AND by_sent >= $6 LIMIT 1",
               ARGS(TEXT(cbe), TEXT(references[i]->identifier), INT(alert->status),
                    TEXT(references[i]->sender), TEXT(alert->name.sender), INT(alert->name.sent)),
               &rows);
    if (count)
        db_wait(db);

    bool any = db_more(&rows);

    db_rows_free(&rows);
    return any;
}
