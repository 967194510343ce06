/*
 * A record's hash is SHA-256 over the hash before it, its id and time in 8 octets each, and its
 * three texts, each behind its length in 4. Two notes hold the ends of the chain: the last record
 * that retention removed, and the newest, so that a missing end shows.
 */
#include "cbcd/store/audit.h"

#include "base/mem.h"
#include "cbcd/runtime/sha256.h"
#include "cbcd/store/store.h"

#define BATCH 1000

static struct audit_record load_end(struct db *db, const char *name)
{
    struct buf hash = {0};
    struct audit_record end = {.id = store_note(db, NOTE_AUDIT, name, &hash)};

    read_octets(&(struct reader){hash.data, hash.len, false}, end.hash, sizeof(end.hash));
    buf_free(&hash);
    return end;
}

struct audit_record audit_head(struct db *db)
{
    return load_end(db, "newest");
}

static void save_end(struct db *db, const char *name, const struct audit_record *end)
{
    store_set_note(db, NOTE_AUDIT, name, end->id, end->hash, sizeof(end->hash));
}

static void hash_record(const struct audit_record *before, const struct audit_record *record,
                        uint8_t hash[AUDIT_HASH_OCTETS])
{
    const char *texts[] = {record->who, record->action, record->detail};
    struct buf octets = {0};

    buf_add(&octets, before->hash, sizeof(before->hash));
    buf_add_uint(&octets, (uint64_t)record->id, 8);
    buf_add_uint(&octets, (uint64_t)record->at, 8);
    for (size_t i = 0; i < ARRAY_LEN(texts); i++) {
        buf_add_uint(&octets, strlen(texts[i]), 4);
        buf_add(&octets, texts[i], strlen(texts[i]));
    }
    sha256(octets.data, octets.len, hash);
    buf_free(&octets);
}

void audit_add(struct db *db, struct audit_record record)
{
    const struct audit_record newest = audit_head(db);

    record.id = newest.id + 1;
    hash_record(&newest, &record, record.hash);
    /* A record that is in the way has been forged. That must show, and must not stop a warning. */
    db_run(db, "INSERT INTO audit VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING",
           ARGS(INT(record.id), INT(record.at), TEXT(record.who), TEXT(record.action),
                TEXT(record.detail), BLOB(record.hash, sizeof(record.hash))));
    save_end(db, "newest", &record);
}

static struct db_rows records_after(struct db *db, int64_t id, int64_t count)
{
    return db_query(
        db,
        "SELECT id, at, who, action, detail, hash FROM audit WHERE id > $1 ORDER BY id LIMIT $2",
        ARGS(INT(id), INT(count)));
}

struct audit_record audit_next_record(struct db_rows *rows)
{
    struct audit_record record;

    record.id = db_int(rows);
    record.at = db_int(rows);
    record.who = db_text(rows);
    record.action = db_text(rows);
    record.detail = db_text(rows);

    struct reader hash = db_blob(rows);

    read_octets(&hash, record.hash, sizeof(record.hash));
    return record;
}

void audit_list(struct db *db, int64_t count, audit_visit_fn *visit, void *owner)
{
    struct db_rows rows = records_after(db, audit_head(db).id - count, count);

    while (db_more(&rows)) {
        struct audit_record record = audit_next_record(&rows);

        visit(owner, &record);
    }
    db_rows_free(&rows);
}

static bool check_record(const struct audit_record *before, const struct audit_record *record,
                         struct error *err)
{
    uint8_t hash[AUDIT_HASH_OCTETS];

    if (record->id != before->id + 1)
        return fail(err, "the audit trail is broken: record %" PRId64 " is missing",
                    before->id + 1);
    hash_record(before, record, hash);
    return memcmp(hash, record->hash, sizeof(hash)) == 0 ||
           fail(err, "the audit trail is broken: record %" PRId64 " has been changed", record->id);
}

bool audit_verify(struct db *db, audit_visit_fn *visit, void *owner, struct error *err)
{
    const struct audit_record newest = audit_head(db);
    struct audit_record last = load_end(db, "removed");
    bool ok = true;

    for (bool more = true; more && ok;) {
        struct db_rows rows = records_after(db, last.id, BATCH);

        more = db_more(&rows);
        while (db_more(&rows) && ok) {
            struct audit_record record = audit_next_record(&rows);

            ok = check_record(&last, &record, err);
            if (ok)
                visit(owner, &record);
            last = record;
        }
        db_rows_free(&rows);
    }
    if (ok && (last.id != newest.id || memcmp(last.hash, newest.hash, sizeof(last.hash)) != 0))
        return fail(err,
                    "the audit trail is broken: it ends with record %" PRId64
                    ", and not with the one last written, %" PRId64,
                    last.id, newest.id);
    return ok;
}

bool audit_prune(struct db *db, int64_t before)
{
    struct audit_record last = {0};
    struct db_rows rows =
        db_query(db,
                 "SELECT id, at, who, action, detail, hash FROM audit WHERE id >"
                 " COALESCE((SELECT number FROM notes WHERE name = '" NOTE_AUDIT " removed'), 0)"
                 " ORDER BY id LIMIT $1",
                 ARGS(INT(BATCH)));

    while (db_more(&rows)) {
        struct audit_record record = audit_next_record(&rows);

        if (record.at >= before)
            break;
        last = record;
    }
    db_rows_free(&rows);
    if (!last.id)
        return false;
    db_run(db, "DELETE FROM audit WHERE id <= $1", ARGS(INT(last.id)));
    save_end(db, "removed", &last);
    return true;
}
