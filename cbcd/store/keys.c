#include <sys/param.h>

#include "base/mem.h"
#include "cbcd/store/cache.h"
#include "cbcd/store/digests.h"
#include "cbcd/store/store.h"

/* Places in a row of `keys` with its digest. */
enum {
    AT_PLACE = 1,
    AT_NEXT_NSUC = 5,
    AT_PUBLISHED = 6,
    ROW_VALUES = 16,
};

void keys_ask(struct db *db)
{
    cached_rows_ask(db, &db->cache->keys,
                    "SELECT keys.*, digest FROM keys" JOIN_DIGEST(4, "place") " ORDER BY place",
                    NO_ARGS);
}

static struct db_rows all_keys(struct db *db)
{
    if (!db->in_transaction)
        cached_rows_forget(&db->cache->keys);
    keys_ask(db);
    return cached_rows_get(db, &db->cache->keys);
}

struct key_records store_load_keys(struct db *db)
{
    struct key_records keys = {0};
    struct db_rows rows = all_keys(db);

    while (db_more(&rows)) {
        if (!digest_matches(&rows, DIGEST_KEY)) {
            db_set_aside(db, "the record of a signing key is damaged; a start or a reload enters a "
                             "key of signing.keys anew, and any other needs `cbcctl key enroll`");
            db_skip(&rows, ROW_VALUES);
            continue;
        }

        struct key_record *key = ARRAY_ADD(keys.items, keys.count);

        key->fingerprint = xstrdup(db_text(&rows));
        db_skip(&rows, 1);
        key->pkid = (uint8_t)db_int(&rows);
        key->state = (enum key_state)db_int(&rows);
        key->since = db_int(&rows);
        key->next_nsuc = (uint32_t)db_int(&rows);
        key->published = (int32_t)db_int(&rows);
        key->path = xstrdup(db_text(&rows));
        key->second_path = xstrdup(db_text(&rows));
        key->sai = (enum sai)db_int(&rows);
        key->public_pem = xstrdup(db_text(&rows));
        key->rel8_public_pem = xstrdup(db_text(&rows));

        struct reader certificate = db_blob(&rows);
        struct reader ca_key = db_blob(&rows);

        if (certificate.left == CERTIFICATE_OCTETS)
            key->certificate = ecqv_certificate_of(key->sai, certificate.data);
        read_octets(&ca_key, key->ca.public_key, POINT_OCTETS);
        key->ca.id = key->certificate.ca_id;
        key->ca.is_update_ca = db_int(&rows);
        db_skip(&rows, 1);
        if (key->state > KEY_REVOKED || key->sai < SAI_ECDSA_P256 || key->sai > SAI_ECQV_COUNTER)
            db_damaged(db, "a key");
    }
    if (db->failed)
        key_records_free(&keys);
    return keys;
}

bool store_remove_damaged_keys(struct db *db)
{
    struct db_rows rows = all_keys(db);
    bool any = false;

    for (; db_more(&rows); db_skip(&rows, ROW_VALUES)) {
        if (digest_matches(&rows, DIGEST_KEY))
            continue;
        db_run(db, "DELETE FROM keys WHERE place = $1",
               ARGS(INT(rows.values[rows.next + AT_PLACE].number)));
        any = true;
    }
    cached_rows_forget(&db->cache->keys);
    return any;
}

void store_save_key(struct db *db, const struct key_record *key)
{
    bool certified = key->certificate.sai != 0;

    digest_write(
        db, DIGEST_KEY,
        "INSERT INTO keys VALUES ($1, (SELECT COALESCE(MAX(place) + 1, 0) FROM keys),"
        " $2, $3, $4, $5, $6, $7, $8, $9,"
        " $10, $11, $12, $13, $14) ON CONFLICT (fingerprint) DO UPDATE SET pkid = $2, state = $3,"
        " since = $4, published_nsuc = $6, path = $7, second_path = $8, rel8_public_pem = $11,"
        " next_nsuc = CASE WHEN keys.next_nsuc < $5 THEN $5 ELSE keys.next_nsuc END"
        " WHERE (keys.pkid, keys.state, keys.published_nsuc, keys.path, keys.second_path,"
        " keys.rel8_public_pem) <> ($2, $3, $6, $7, $8, $11) OR keys.next_nsuc < $5 RETURNING *",
        ARGS(TEXT(key->fingerprint), INT(key->pkid), INT(key->state), INT(key->since),
             INT(key->next_nsuc), INT(key->published), TEXT(key->path), TEXT(key->second_path),
             INT(key->sai), TEXT(key->public_pem), TEXT(key->rel8_public_pem),
             BLOB(key->certificate.octets, certified ? CERTIFICATE_OCTETS : 0),
             BLOB(key->ca.public_key, certified ? POINT_OCTETS : 0), INT(key->ca.is_update_ca)));
    cached_rows_forget(&db->cache->keys);
}

/* The row is at hand, so its digest needs no answer from the database. */
static void raise_counters(struct db *db, struct db_value *row, const struct key_record *key)
{
    row[AT_NEXT_NSUC].number = MAX(row[AT_NEXT_NSUC].number, key->next_nsuc);
    row[AT_PUBLISHED].number = MAX(row[AT_PUBLISHED].number, key->published);
    db_run(db, "UPDATE keys SET next_nsuc = $2, published_nsuc = $3 WHERE fingerprint = $1",
           ARGS(row[0], row[AT_NEXT_NSUC], row[AT_PUBLISHED]));
    row[ROW_VALUES - 1] = (struct db_value)INT(digest_save(db, DIGEST_KEY, row));
}

void store_raise_counters(struct db *db, const struct key_record *key)
{
    for (struct db_rows rows = all_keys(db); db_more(&rows); db_skip(&rows, ROW_VALUES)) {
        struct db_rows row = rows;

        if (strcmp(db_text(&row), key->fingerprint) == 0 && digest_matches(&rows, DIGEST_KEY)) {
            raise_counters(db, &rows.values[rows.next], key);
            return;
        }
    }
    store_save_key(db, key);
}
