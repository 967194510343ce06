#include "cbcd/store/schema.h"

#include <inttypes.h>

#include "base/mem.h"
#include "cbcd/config/config.h"
#include "cbcd/store/digests.h"
#include "cbcd/store/nodes.h"
#include "cbcd/store/postgres.h"
#include "cbcd/store/store.h"

/* Times are Unix seconds. Numbers that stand for states are those of the enums in records.h. */
static const char *const format_1[] = {
    "CREATE TABLE format (version BIGINT NOT NULL)",
    "INSERT INTO format VALUES (0)",

    /* No private key is stored. `path` is empty for one that the configuration lists. */
    "CREATE TABLE keys ("
    " fingerprint TEXT PRIMARY KEY, place BIGINT NOT NULL, pkid BIGINT NOT NULL,"
    " state BIGINT NOT NULL, since BIGINT NOT NULL, next_nsuc BIGINT NOT NULL,"
    " published_nsuc BIGINT NOT NULL, path TEXT NOT NULL, second_path TEXT NOT NULL,"
    " sai BIGINT NOT NULL, public_pem TEXT NOT NULL, rel8_public_pem TEXT NOT NULL,"
    " certificate BYTEA NOT NULL, ca_key BYTEA NOT NULL, is_update_ca BIGINT NOT NULL)",

    /* Small things by name: see the NOTE_ names in store.h. */
    "CREATE TABLE notes (name TEXT PRIMARY KEY, number BIGINT NOT NULL, octets BYTEA NOT NULL)",

    "CREATE TABLE warnings ("
    " id INTEGER PRIMARY KEY, cbe TEXT NOT NULL, status BIGINT NOT NULL,"
    " received BIGINT NOT NULL, last_sent BIGINT NOT NULL, cancelled BIGINT NOT NULL)",

    /* The CAP messages that started, changed or ended a warning. */
    "CREATE TABLE alerts ("
    " id INTEGER PRIMARY KEY, warning BIGINT NOT NULL, cbe TEXT NOT NULL, sender TEXT NOT NULL,"
    " identifier TEXT NOT NULL, sent BIGINT NOT NULL, status BIGINT NOT NULL,"
    " digest BYTEA NOT NULL, received BIGINT NOT NULL)",
    "CREATE UNIQUE INDEX alerts_by_name ON alerts (cbe, identifier, sender, sent)",
    "CREATE INDEX alerts_by_warning ON alerts (warning)",
    "CREATE TABLE bodies (alert INTEGER PRIMARY KEY, cap BYTEA NOT NULL)",

    /* Names that lead to a warning without being its own alerts: mostly of alerts that were updated
       before they came. `warning` is 0 after a Cancel. */
    "CREATE TABLE withdrawn ("
    " cbe TEXT NOT NULL, identifier TEXT NOT NULL, sender TEXT NOT NULL, sent BIGINT NOT NULL,"
    " status BIGINT NOT NULL, by_sender TEXT NOT NULL, by_sent BIGINT NOT NULL,"
    " warning BIGINT NOT NULL, "
    " PRIMARY KEY (cbe, identifier, sender, sent, status, by_sent, warning))",

    "CREATE TABLE messages ("
    " id INTEGER PRIMARY KEY, warning BIGINT NOT NULL, replaces BIGINT NOT NULL,"
    " role BIGINT NOT NULL, companion_of BIGINT NOT NULL, yields_to BIGINT NOT NULL,"
    " state BIGINT NOT NULL, primary_over BIGINT NOT NULL, closed BIGINT NOT NULL,"
    " starts BIGINT NOT NULL, primary_ends BIGINT NOT NULL, expires BIGINT NOT NULL,"
    " ends BIGINT NOT NULL, period BIGINT NOT NULL, language TEXT NOT NULL,"
    " message_id BIGINT NOT NULL, serial BIGINT NOT NULL, warning_type BIGINT NOT NULL,"
    " dcs BIGINT NOT NULL, cb_data BYTEA NOT NULL, coordinates BYTEA NOT NULL,"
    " signer TEXT NOT NULL,"
    " pkid BIGINT NOT NULL, nsuc BIGINT NOT NULL, rel8 BYTEA NOT NULL,"
    " primary_blocks BYTEA NOT NULL, content_blocks BYTEA NOT NULL,"
    " unfenced_blocks BYTEA NOT NULL)",
    "CREATE INDEX messages_by_warning ON messages (warning)",
    "CREATE INDEX messages_by_signer ON messages (signer, ends)",
    "CREATE INDEX open_messages ON messages (warning) WHERE closed = 0",

    /* Apart from `messages`, so that a change of state does not write the cells again. */
    "CREATE TABLE targets (message INTEGER PRIMARY KEY, cells BYTEA NOT NULL, area TEXT NOT NULL)",
    "CREATE TABLE reports (message INTEGER PRIMARY KEY, report BYTEA NOT NULL)",

    "CREATE TABLE codes ("
    " message_id BIGINT NOT NULL, code BIGINT NOT NULL, last_update BIGINT NOT NULL,"
    " used_until BIGINT NOT NULL, PRIMARY KEY (message_id, code))",

    /* Each hash covers its record and the hash before it. */
    "CREATE TABLE audit ("
    " id INTEGER PRIMARY KEY, at BIGINT NOT NULL, who TEXT NOT NULL, action TEXT NOT NULL,"
    " detail TEXT NOT NULL, hash BYTEA NOT NULL)",

    /* Operators' alerts that await a second person. */
    "CREATE TABLE held ("
    " id INTEGER PRIMARY KEY, at BIGINT NOT NULL, uid BIGINT NOT NULL, who TEXT NOT NULL,"
    " preview TEXT NOT NULL, cap BYTEA NOT NULL)",
    NULL,
};

/* digests.h explains it. The last two are of an open message: enough to stop it and to miss it. */
#define DIGESTS_TABLE                                                                              \
    "TABLE digests ("                                                                              \
    " kind BIGINT NOT NULL, row_id BIGINT NOT NULL, digest BIGINT NOT NULL,"                       \
    " broadcast BIGINT NOT NULL, runs_until BIGINT NOT NULL, PRIMARY KEY (kind, row_id))"

static const char *const format_2[] = {
    "CREATE " DIGESTS_TABLE,
    NULL,
};

/* A shared store has these from its start. nodes.h explains them. */
static const char *const for_nodes[] = {
    "CREATE TABLE leader ("
    " term BIGINT NOT NULL, process BIGINT NOT NULL, beats BIGINT NOT NULL,"
    " session BIGINT NOT NULL, name TEXT NOT NULL, successor TEXT NOT NULL)",
    "INSERT INTO leader VALUES (0, 0, 0, 0, '', '')",
    "CREATE TABLE nodes ("
    " name TEXT PRIMARY KEY, process BIGINT NOT NULL, active BIGINT NOT NULL,"
    " seen BIGINT NOT NULL, keys TEXT NOT NULL)",
    "CREATE TABLE cancellations (warning BIGINT PRIMARY KEY, at BIGINT NOT NULL)",
    NULL,
};

/* Item n turns format n into format n + 1. A released item never changes: add another. */
static const char *const *const migrations[] = {format_1, format_2};

#define NEWEST ((int64_t)ARRAY_LEN(migrations))

/* 0 for a store that has no table yet. */
static int64_t format_of(struct db *db)
{
    if (db_number(db, db->has_table_sql, ARGS(TEXT("format")), 0) == 0)
        return 0;
    return db_number(db, "SELECT version FROM format", NO_ARGS, -1);
}

bool store_check_in_service(struct db *db, struct error *err)
{
    int64_t copied = store_note(db, NOTE_STORE, "backup", NULL);

    if (store_note(db, NOTE_STORE, "moved", NULL))
        return fail(err,
                    "the site moved out of this store at %s, so its counters and warnings are out "
                    "of date; set `store` to the one that `cbcctl store copy` made",
                    text_of_time(copied).text);
    return !copied || fail(err,
                           "the store is a backup from %s, whose counters and warnings are out of "
                           "date; move it aside and bring it in with `cbcctl store restore`",
                           text_of_time(copied).text);
}

void store_touch(struct db *db)
{
    db_run(db, "INSERT INTO format SELECT -version FROM format", NO_ARGS);
    db_run(db, "DELETE FROM format WHERE version < 0", NO_ARGS);
}

static void run_all(struct db *db, const char *const *statements)
{
    for (; *statements; statements++)
        db_run(db, *statements, NO_ARGS);
}

/* A node of an older release would go on changing rows, and leave their digests behind. */
static bool check_no_older_node(struct db *db, struct error *err)
{
    struct node_records nodes = store_load_nodes(db);
    bool ok = true;

    for (size_t i = 0; i < nodes.count && ok; i++)
        ok = node_is_silent(&nodes.items[i]) ||
             fail(err, "node %s runs a release with an older format of the store; stop it",
                  nodes.items[i].name);
    node_records_free(&nodes);
    return ok;
}

/* The format is read again, since another node may have got there first. */
static bool migrate(struct db *db, struct error *err)
{
    db_begin(db);

    int64_t version = format_of(db);
    bool lacks_digests = version == 1;

    if (version > 0 && version < NEWEST && !check_no_older_node(db, err)) {
        db_rollback(db, err);
        return false;
    }
    if (version == 0 && db->shared)
        run_all(db, for_nodes);
    for (; version >= 0 && version < NEWEST; version++)
        run_all(db, migrations[version]);
    if (lacks_digests)
        digests_add_missing(db);
    db_run(db, "UPDATE format SET version = $1", ARGS(INT(version)));
    return db_commit(db, err);
}

static bool read_format(struct db *db, int64_t *version, struct error *err)
{
    db_begin_reading(db);
    *version = format_of(db);
    return db_rollback(db, err) &&
           ((*version >= 0 && *version <= NEWEST) ||
            unusable(err,
                     "the store has format %" PRId64 ", and this cbcd knows only up to %" PRId64
                     "; run the release that wrote it",
                     *version, NEWEST));
}

bool store_reconnect(struct db *db, struct error *err)
{
    int64_t version = 0;

    return postgres_connect(db, err) && read_format(db, &version, err) &&
           (version == NEWEST || migrate(db, err));
}

static struct db *connect_to(const char *location, enum db_mode mode, struct error *err)
{
    if (!is_store_uri(location))
        return sqlite_open(location, mode, err);

    struct db *db = postgres_new(location, mode);

    if (postgres_connect(db, err))
        return db;
    store_close(db);
    return NULL;
}

/* It may put another database in the place of `*db`. */
static bool bring_up_to_date(struct db **db, enum db_mode mode, struct error *err)
{
    int64_t version = 0;

    if (!read_format(*db, &version, err))
        return false;
    if (version == NEWEST)
        return true;
    if (mode == DB_PEEK && version > 0) { /* an older cbcd may be using it */
        db_run(*db, "CREATE TEMP " DIGESTS_TABLE, NO_ARGS);
        return !(*db)->failed || fail(err, "%s", (*db)->error.text);
    }
    if (mode == DB_PEEK && (*db)->shared) {
        store_close(*db);
        *db = sqlite_open(":memory:", mode, err);
    }
    return *db && migrate(*db, err);
}

struct db *store_open(const char *location, enum db_mode mode, struct error *err)
{
    struct db *db = connect_to(location, mode, err);

    if (db && (mode == DB_COPY_ONLY || bring_up_to_date(&db, mode, err)))
        return db;
    error_prefix(err, "%s",
                 is_store_uri(location) ? "store" : location); /* it may hold a password */
    store_close(db);
    return NULL;
}

void store_close(struct db *db)
{
    if (db)
        db->close(db);
}
