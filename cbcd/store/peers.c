#include "cbcd/store/store.h"

int64_t store_plain_since(struct db *db, const char *peer)
{
    return db_number(db, "SELECT since FROM plain_peers WHERE name = $1", ARGS(TEXT(peer)), 0);
}

void store_set_plain_since(struct db *db, const char *peer, int64_t since)
{
    db_run(db, "DELETE FROM plain_peers WHERE name = $1", ARGS(TEXT(peer)));
    if (since)
        db_run(db, "INSERT INTO plain_peers VALUES ($1, $2)", ARGS(TEXT(peer), INT(since)));
}
