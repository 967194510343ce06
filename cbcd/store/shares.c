#include "cbcd/store/shares.h"

/* The numbers are those of enum message_state and enum message_role. */
#define RUNNING_AT_1                                                                               \
    " FROM messages JOIN warnings ON warnings.id = warning"                                        \
    " WHERE closed = 0 AND state <= 1 AND ends > $1"

struct db_rows store_running_of(struct db *db, const char *cbe, int64_t now)
{
    return db_query(db,
                    "SELECT message_id, COUNT(*)" RUNNING_AT_1
                    " AND role <= 1 AND cbe = $2 GROUP BY message_id",
                    ARGS(INT(now), TEXT(cbe)));
}

size_t store_count_busy_codes(struct db *db, uint16_t message_id, struct id_range range,
                              int64_t now)
{
    return (size_t)db_number(db,
                             "SELECT COUNT(*) FROM codes WHERE message_id = $1"
                             " AND code BETWEEN $2 AND $3 AND used_until > $4",
                             ARGS(INT(message_id), INT(range.first), INT(range.last), INT(now)), 0);
}

struct db_rows store_running_serials(struct db *db, uint16_t message_id, int64_t now)
{
    return db_query(db,
                    "SELECT MAX(serial), cbe, MAX(ends)" RUNNING_AT_1
                    " AND message_id = $2 GROUP BY serial / 16, cbe ORDER BY 3, 1",
                    ARGS(INT(now), INT(message_id)));
}

struct id_list store_waiting_warnings(struct db *db, int64_t now)
{
    return store_query_ids(db, "SELECT DISTINCT warning" RUNNING_AT_1 " AND state = 0",
                           ARGS(INT(now)));
}
