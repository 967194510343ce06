/* Queries about the messages of a running warning, for new cells and for geo-fencing triggers. */
#ifndef CBCD_STORE_MESSAGES_H
#define CBCD_STORE_MESSAGES_H

#include "cbcd/store/store.h"

/*
 * Appends the CAP text of the warning's alert with that index, where the oldest has 0, and returns
 * when the alert was received. Returns 0 if the text is not stored.
 */
int64_t store_load_cap(struct db *db, int64_t warning, size_t index, struct buf *cap);

/* The warnings with a running ETWS that started in the same second as this one, but came later. */
struct id_list store_later_etws(struct db *db, const struct message *message, int64_t now);

/* The caller has just added a message, so that no id that is removed here is given out again. */
void store_remove_closed_triggers(struct db *db, int64_t warning);

#endif
