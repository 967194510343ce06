/* How much of what all CBEs share is taken by one of them. Within a transaction. */
#ifndef CBCD_STORE_SHARES_H
#define CBCD_STORE_SHARES_H

#include "cbcd/store/store.h"

/* Its live and waiting messages of each identifier, row by row: the identifier, then how many. */
struct db_rows store_running_of(struct db *db, const char *cbe, int64_t now);

/* The codes of the range under which a message is live or waiting. */
size_t store_count_busy_codes(struct db *db, uint16_t message_id, struct id_range range,
                              int64_t now);
/* For each such code a serial number, its CBE and its end, row by row. The first ends first. */
struct db_rows store_running_serials(struct db *db, uint16_t message_id, int64_t now);

/* The warnings that have a message that waits for its start. */
struct id_list store_waiting_warnings(struct db *db, int64_t now);

#endif
