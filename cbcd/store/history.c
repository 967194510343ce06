#include "cbcd/store/history.h"

#include <ctype.h>
#include <stdlib.h>
#include <sys/param.h>

#include "base/mem.h"

#define MAX_RECORDS 2000
#define SLACK_SECONDS 3600 /* records are not quite in the order of their times */

struct id_list history_find(struct db *db, const struct history_filter *filter)
{
    return store_query_ids(
        db,
        "SELECT id FROM (SELECT id FROM warnings WHERE id < $1 AND received <= $3"
        " AND ($4 = '' OR lower(cbe) = lower($4)) AND (received >= $2 OR EXISTS"
        " (SELECT 1 FROM messages WHERE warning = warnings.id AND ends >= $2))"
        " ORDER BY id DESC LIMIT $5) AS newest ORDER BY id",
        ARGS(INT(filter->before), INT(filter->since), INT(filter->until), TEXT(filter->cbe),
             INT(HISTORY_PAGE)));
}

bool history_has_cbe(struct db *db, const char *cbe)
{
    return db_number(db, "SELECT id FROM warnings WHERE lower(cbe) = lower($1) LIMIT 1",
                     ARGS(TEXT(cbe)), 0);
}

/* The trail has no index by time, and to read all of it would hold up the next alert. */
static int64_t first_record_from(struct db *db, int64_t time)
{
    int64_t low = 0;

    for (int64_t high = audit_head(db).id + 1; low < high;) {
        int64_t middle = (low + high) / 2;

        if (db_number(db, "SELECT at FROM audit WHERE id >= $1 ORDER BY id LIMIT 1",
                      ARGS(INT(middle)), INT64_MAX) < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Looks for "warning 3" or "warning 2 3". What precedes a digest is the CBE's own text. */
static bool names_warning(const char *detail, int64_t id)
{
    for (const char *digest; (digest = strstr(detail, ", with digest "));)
        detail = digest + 1;
    while ((detail = strstr(detail, "warning "))) {
        detail += strlen("warning");
        for (char *end = NULL; detail[0] == ' ' && isdigit((unsigned char)detail[1]); detail = end)
            if (strtoll(detail, &end, 10) == id)
                return true;
    }
    return false;
}

bool history_audit(struct db *db, int64_t warning, audit_visit_fn *visit, void *owner)
{
    const struct db_value *id = ARGS(INT(warning));
    int64_t first = db_number(db, "SELECT received FROM warnings WHERE id = $1", id, 0);
    int64_t ends = db_number(db, "SELECT MAX(ends) FROM messages WHERE warning = $1", id, first);
    int64_t last = db_number(db, "SELECT MAX(received) FROM alerts WHERE warning = $1", id, first);
    int64_t from = first_record_from(db, first - SLACK_SECONDS);
    int64_t to = first_record_from(db, MAX(ends, last) + SLACK_SECONDS);
    char *pattern = xasprintf("%%warning%% %" PRId64 " %%", warning);
    struct db_rows rows =
        db_query(db,
                 "SELECT id, at, who, action, detail, hash FROM audit WHERE id >= $1 AND id < $2"
                 " AND action IN ('decision', 'signature', 'unsigned')"
                 " AND replace(detail, ',', ' ') || ' ' LIKE $3 ORDER BY id LIMIT $4",
                 ARGS(INT(from), INT(to), TEXT(pattern), INT(MAX_RECORDS)));
    size_t count = 0;

    for (; db_more(&rows); count++) {
        const struct audit_record record = audit_next_record(&rows);

        if (names_warning(record.detail, warning))
            visit(owner, &record);
    }
    db_rows_free(&rows);
    free(pattern);
    return count < MAX_RECORDS;
}
