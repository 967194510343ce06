#include "cbcd/store/store.h"

#include "base/mem.h"
#include "cbcd/store/cache.h"

#define MAX_COLUMNS 28

#define V2 "$1, $2"
#define V3 V2 ", $3"
#define V4 V3 ", $4"
#define V5 V4 ", $5"
#define V6 V5 ", $6"
#define V8 V6 ", $7, $8"
#define V9 V8 ", $9"
#define V15 V9 ", $10, $11, $12, $13, $14, $15"
#define V28 V15 ", $16, $17, $18, $19, $20, $21, $22, $23, $24, $25, $26, $27, $28"

#define WRITES(name, columns)                                                                      \
    "DELETE FROM " name, "INSERT INTO " name " VALUES (" V##columns ")", columns
/* A table that is read at once, and one that is read a few rows at a time, by its first column. */
#define WHOLE(name, columns)                                                                       \
    {                                                                                              \
        WRITES(name, columns), "SELECT * FROM " name, false                                        \
    }
#define BY(key, name, columns)                                                                     \
    {                                                                                              \
        WRITES(name, columns),                                                                     \
            "SELECT * FROM " name " WHERE " key " > $1 ORDER BY " key " LIMIT 16", true            \
    }

/* Those of schema.c, but for the format and what the nodes tell each other. */
static const struct table {
    const char *clear;
    const char *insert;
    size_t columns;
    const char *select;
    bool in_batches;
} tables[] = {
    WHOLE("keys", 15),        WHOLE("notes", 3),           BY("id", "warnings", 6),
    BY("id", "alerts", 9),    BY("alert", "bodies", 2),    WHOLE("withdrawn", 8),
    BY("id", "messages", 28), BY("message", "targets", 3), BY("message", "reports", 2),
    WHOLE("codes", 4),        BY("id", "audit", 6),        BY("id", "held", 6),
    WHOLE("digests", 5),
};

/* Copies the rows after `*last`, and moves that on. False if there were none. */
static bool copy_batch(struct db *to, struct db *from, const struct table *table, int64_t *last)
{
    struct db_rows rows =
        db_query(from, table->select, table->in_batches ? ARGS(INT(*last)) : NO_ARGS);
    struct db_value row[MAX_COLUMNS + 1] = {0};
    bool any = db_more(&rows);

    for (size_t at = 0; at + table->columns <= rows.count; at += table->columns) {
        memcpy(row, &rows.values[at], table->columns * sizeof(*row));
        db_run(to, table->insert, row);
        *last = row[0].number;
    }
    db_rows_free(&rows);
    return any;
}

void store_copy(struct db *to, struct db *from)
{
    for (const struct table *table = tables; table < tables + ARRAY_LEN(tables); table++) {
        int64_t last = INT64_MIN;

        db_run(to, table->clear, NO_ARGS);
        while (copy_batch(to, from, table, &last) && table->in_batches && !to->failed)
            ;
    }
    if (to->shared)
        db_run(to, "DELETE FROM cancellations", NO_ARGS);
    cache_clear(to->cache);
}
