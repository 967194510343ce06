/*
 * The store in a PostgreSQL database. No call waits longer than PATIENCE_MS for a silent server. A
 * connection that is lost stays lost until postgres_connect, because the next may lead to another
 * server, and whether the last commit took effect is not known.
 */
#include "cbcd/store/postgres.h"

#include <endian.h>
#include <libpq-fe.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/mem.h"
#include "base/text.h"
#include "cbcd/store/cache.h"

#define PATIENCE_MS 4000
#define MAX_ARGS 32
/* What one round trip takes along, so that copying a store needs little memory. */
#define MAX_QUEUED 4096
#define MAX_QUEUED_OCTETS ((size_t)32 * 1024 * 1024)

/* Of pg_type; the server's header is not part of libpq. */
enum {
    TYPE_BYTEA = 17,
    TYPE_INT8 = 20,
    TYPE_INT4 = 23,
    TYPE_TEXT = 25,
};

/* The keys of two advisory locks. The first is "cbcd" in ASCII. */
#define WRITER_LOCK "1667392356"
#define OWNER_LOCK "1667392357"

/*
 * A commit must be on every synchronous replica before an octet signed under it leaves. No setting
 * of the server, the role or the URI may hide the warning that on_notice looks for.
 */
static const char session_sql[] =
    "SELECT set_config(name, value, false) FROM (VALUES ('lock_timeout', '1s'),"
    " ('idle_in_transaction_session_timeout', '60s'), ('tcp_keepalives_idle', '5'),"
    " ('tcp_keepalives_interval', '1'), ('tcp_keepalives_count', '5'),"
    " ('default_transaction_isolation', 'read committed'), ('synchronous_commit', 'on'),"
    " ('client_min_messages', 'warning')) AS settings (name, value)";

/* The server knows it by its place in `statements`. */
struct statement {
    const char *sql;
    bool is_prepared; /* or that has been asked for */
};

/* A command in libpq's pipeline. It prepares a statement, or runs it. */
struct command {
    size_t statement;
    bool prepares;
    struct db_rows *rows;
};

struct postgres_db {
    struct db db;
    char *uri;
    enum db_mode mode;
    PGconn *connection;    /* NULL while there is none, */
    struct error why_lost; /* for this reason */
    bool unreplicated;     /* a commit's wait for its replicas was cancelled */
    struct statement *statements;
    size_t statement_count;
    struct command *queued;
    size_t queued_count;
    size_t queued_octets;
};

static void disconnect(struct postgres_db *self)
{
    PQfinish(self->connection);
    self->connection = NULL;
    self->statement_count = self->queued_count = self->queued_octets = 0;
    self->unreplicated = false;
}

/* libpq's messages have several lines. */
static bool lose(struct postgres_db *self, const char *why, struct error *err)
{
    char *text = self->why_lost.text;
    size_t len = 0;

    error_set(&self->why_lost, ERROR_FAILED, "PostgreSQL: %s", why);
    text_make_printable(text);
    for (const char *next = text; *next; next++)
        if (*next != ' ' || (next[1] && next[1] != ' '))
            text[len++] = *next;
    text[len] = '\0';
    disconnect(self);
    *err = self->why_lost;
    return false;
}

static bool lose_by_libpq(struct postgres_db *self, struct error *err)
{
    return lose(self, PQerrorMessage(self->connection), err);
}

/* Sends what is queued, and reads until the next result is there. */
static bool await_result(struct postgres_db *self, struct error *err)
{
    int unsent = 0;

    while ((unsent = PQflush(self->connection)) > 0 || (!unsent && PQisBusy(self->connection))) {
        struct pollfd socket = {PQsocket(self->connection), unsent ? POLLIN | POLLOUT : POLLIN, 0};

        if (poll(&socket, 1, PATIENCE_MS) == 0)
            return lose(self, "no answer in 4 s; it is cut off, or waits for a synchronous replica",
                        err);
        if (!PQconsumeInput(self->connection))
            return lose_by_libpq(self, err);
    }
    return !unsent || lose_by_libpq(self, err);
}

static struct db_value value_at(const PGresult *result, int row, int column)
{
    const uint8_t *data = (const uint8_t *)PQgetvalue(result, row, column);
    size_t len = (size_t)PQgetlength(result, row, column);
    struct reader octets = {data, len, false};

    if (PQgetisnull(result, row, column))
        return (struct db_value){.type = DB_NULL};
    switch (PQftype(result, column)) {
    case TYPE_INT8:
        return (struct db_value)INT(read_uint(&octets, 8));
    case TYPE_INT4:
        return (struct db_value)INT((int32_t)read_uint(&octets, 4));
    case TYPE_BYTEA:
        return (struct db_value)BLOB(data, len);
    default:
        return (struct db_value){.type = DB_TEXT, .data = data, .len = len};
    }
}

static bool take_result(const PGresult *result, struct db_rows *rows, struct error *err)
{
    const char *message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);

    if (PQresultStatus(result) != PGRES_COMMAND_OK && PQresultStatus(result) != PGRES_TUPLES_OK)
        return fail(err, "PostgreSQL: %s", message ? message : PQresultErrorMessage(result));
    for (int row = 0; rows && row < PQntuples(result); row++)
        for (int column = 0; column < PQnfields(result); column++)
            db_rows_add(rows, value_at(result, row, column));
    return true;
}

/* NULL after the last result of a command, and when the connection is lost. */
static PGresult *next_result(struct postgres_db *self)
{
    struct error ignored; /* `why_lost` has it */

    return self->connection && await_result(self, &ignored) ? PQgetResult(self->connection) : NULL;
}

/* After a failure, the server skips the remaining commands. `err` keeps the first failure. */
static bool complete_command(struct postgres_db *self, struct command command, bool ok,
                             struct error *err)
{
    for (PGresult *result; (result = next_result(self)); PQclear(result))
        ok = ok && take_result(result, command.rows, err);
    if (!ok && command.prepares)
        self->statements[command.statement].is_prepared = false;
    return ok;
}

static bool complete(struct db *db, struct error *err)
{
    struct postgres_db *self = (struct postgres_db *)db;

    if (self->queued_count == 0)
        return true;
    if (!PQpipelineSync(self->connection))
        return lose_by_libpq(self, err);

    bool ok = true;

    for (size_t i = 0; i < self->queued_count; i++)
        ok = complete_command(self, self->queued[i], ok, err);
    self->queued_count = self->queued_octets = 0;

    PGresult *last = next_result(self);
    bool in_step = PQresultStatus(last) == PGRES_PIPELINE_SYNC;

    PQclear(last);
    if (self->connection && (!in_step || PQstatus(self->connection) != CONNECTION_OK))
        return lose_by_libpq(self, err);
    if (self->unreplicated)
        return lose(self, "a commit has not reached the synchronous replica", err);
    if (!self->connection)
        *err = self->why_lost;
    return ok && self->connection;
}

/* The values of a statement, in the binary format. */
struct parameters {
    int count;
    Oid types[MAX_ARGS];
    const char *values[MAX_ARGS];
    int lengths[MAX_ARGS];
    int formats[MAX_ARGS];
    uint64_t numbers[MAX_ARGS];
};

static void add_parameter(struct parameters *all, const struct db_value *value)
{
    int i = all->count++;

    if (i == MAX_ARGS)
        abort();
    all->formats[i] = 1;
    all->types[i] = value->type == DB_BLOB ? TYPE_BYTEA : TYPE_TEXT;
    all->values[i] = value->len ? value->data : "";
    all->lengths[i] = (int)value->len;
    if (value->type == DB_NULL)
        all->values[i] = NULL;
    if (value->type == DB_INT) {
        all->numbers[i] = htobe64((uint64_t)value->number);
        all->types[i] = TYPE_INT8;
        all->values[i] = (const char *)&all->numbers[i];
        all->lengths[i] = sizeof(all->numbers[i]);
    }
}

static size_t place_of(struct postgres_db *self, const char *sql)
{
    for (size_t i = 0; i < self->statement_count; i++)
        if (self->statements[i].sql == sql)
            return i;
    ARRAY_ADD(self->statements, self->statement_count)->sql = sql;
    return self->statement_count - 1;
}

static bool enqueue(struct postgres_db *self, const char *sql, const struct parameters *parameters,
                    struct db_rows *rows)
{
    size_t place = place_of(self, sql);
    struct label name;

    snprintf(name.text, sizeof(name.text), "%zu", place);
    if (!self->statements[place].is_prepared) {
        if (!PQsendPrepare(self->connection, name.text, sql, parameters->count, parameters->types))
            return false;
        self->statements[place].is_prepared = true;
        *ARRAY_ADD(self->queued, self->queued_count) = (struct command){place, .prepares = true};
    }
    *ARRAY_ADD(self->queued, self->queued_count) = (struct command){place, .rows = rows};
    return PQsendQueryPrepared(self->connection, name.text, parameters->count, parameters->values,
                               parameters->lengths, parameters->formats, 1);
}

static bool execute(struct db *db, const char *sql, const struct db_value *args,
                    struct db_rows *rows, struct error *err)
{
    struct postgres_db *self = (struct postgres_db *)db;
    struct parameters parameters = {0};

    if (!self->connection) {
        *err = self->why_lost;
        return false;
    }
    for (; args->type != DB_END; args++) {
        add_parameter(&parameters, args);
        self->queued_octets += args->len;
    }
    if (!enqueue(self, sql, &parameters, rows))
        return lose_by_libpq(self, err);
    return (self->queued_count < MAX_QUEUED && self->queued_octets < MAX_QUEUED_OCTETS) ||
           complete(db, err);
}

static void close_db(struct db *db)
{
    struct postgres_db *self = (struct postgres_db *)db;

    disconnect(self);
    cache_free(db->cache);
    free(self->statements);
    free(self->queued);
    free(self->uri);
    free(self);
}

/*
 * The server reports a commit as done, with a warning, if its wait for a replica is cancelled. That
 * has no SQLSTATE of its own, and its words are translated, so it is known by where it comes from.
 */
static void on_notice(void *owner, const PGresult *notice)
{
    const char *file = PQresultErrorField(notice, PG_DIAG_SOURCE_FILE);

    ((struct postgres_db *)owner)->unreplicated |= file && strcmp(file, "syncrep.c") == 0;
}

/* The URI overrides the keywords before it, and not those after. */
static bool open_connection(struct postgres_db *self, struct error *err)
{
    const char *const keywords[] = {"connect_timeout",      "application_name", "dbname",
                                    "target_session_attrs", "client_encoding",  NULL};
    const char *const values[] = {"2", "cbcd", self->uri, "read-write", "UTF8", NULL};

    self->connection = PQconnectdbParams(keywords, values, 1);
    if (PQstatus(self->connection) != CONNECTION_OK || PQsetnonblocking(self->connection, 1) != 0 ||
        !PQenterPipelineMode(self->connection))
        return lose_by_libpq(self, err);
    PQsetNoticeReceiver(self->connection, on_notice, self);

    const char *encoding = PQparameterStatus(self->connection, "server_encoding");

    if (!encoding || (strcmp(encoding, "UTF8") != 0 && strcmp(encoding, "SQL_ASCII") != 0))
        return lose(self, "the database cannot hold every alert; make it with encoding UTF8", err);
    return true;
}

/* Daemons share a lock that a command which needs the store to itself takes alone. */
static bool take_lock(struct postgres_db *self, struct error *err)
{
    struct db *db = &self->db;
    const char *sql = self->mode == DB_OWN ? "SELECT pg_try_advisory_lock(" OWNER_LOCK ")::int"
                                           : "SELECT pg_try_advisory_lock_shared(" OWNER_LOCK
                                             ")::int";

    db->failed = false;
    db_run(db, session_sql, NO_ARGS);

    bool locked = self->mode == DB_PEEK || db_number(db, sql, NO_ARGS, 0);

    if (db->failed)
        error_set(&self->why_lost, ERROR_FAILED, "%s", db->error.text);
    else if (!locked && self->mode == DB_OWN)
        error_set(&self->why_lost, ERROR_FORBIDDEN,
                  "another cbcd is using this store; stop every node first");
    else if (!locked)
        error_set(&self->why_lost, ERROR_FAILED, "a command of cbcctl has the store to itself");
    else
        return true;
    disconnect(self);
    *err = self->why_lost;
    return false;
}

struct db *postgres_new(const char *uri, enum db_mode mode)
{
    struct postgres_db *self = xcalloc(1, sizeof(*self));

    self->db = (struct db){
        .execute = execute,
        .complete = complete,
        .close = close_db,
        .begin_sql = "BEGIN",
        .lock_sql = "SELECT pg_advisory_xact_lock(" WRITER_LOCK ")",
        .begin_reading_sql = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
        .has_table_sql = "SELECT COUNT(to_regclass($1))",
        .shared = true,
        .cache = cache_new(),
    };
    self->uri = xstrdup(uri);
    self->mode = mode;
    error_set(&self->why_lost, ERROR_FAILED, "PostgreSQL has not been reached yet");
    return &self->db;
}

bool postgres_connect(struct db *db, struct error *err)
{
    struct postgres_db *self = (struct postgres_db *)db;

    disconnect(self);
    return open_connection(self, err) && take_lock(self, err);
}

bool postgres_is_connected(const struct db *db)
{
    return ((const struct postgres_db *)db)->connection != NULL;
}

void postgres_end_writer(struct db *db)
{
    db_run(db,
           "SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)"
           " WHERE locktype = 'advisory' AND objid = " WRITER_LOCK " AND granted"
           " AND datname = current_database() AND usename = current_user",
           NO_ARGS);
}

static bool names_several_hosts(const char *uri)
{
    PQconninfoOption *parts = PQconninfoParse(uri, NULL);
    bool several = false;

    for (const PQconninfoOption *part = parts; part && part->keyword; part++)
        several |= strcmp(part->keyword, "host") == 0 && part->val && strchr(part->val, ',');
    PQconninfoFree(parts);
    return several;
}

const char *postgres_hazard(struct db *db)
{
    static const char *const hazards[] = {
        NULL,
        "it has fsync off, so a power cut can repeat an NSUC; turn it on",
        "asynchronous replication can repeat an NSUC at a failover; set synchronous_standby_names",
        "no replica is connected, and every commit waits for one; bring it back",
        "it has synchronous_commit weaker than on, which cbcd overrides for itself; set it to on",
        ("synchronous_standby_names has * or a WAL archiver, which cannot be promoted, so a "
         "failover "
         "can lose a warning and repeat its NSUC; name the standbys"),
    };
    bool fails_over = names_several_hosts(((struct postgres_db *)db)->uri);

    return hazards[db_number(
        db,
        "SELECT CASE WHEN current_setting('fsync') = 'off' THEN 1"
        " WHEN NOT synchronous AND (replicas > 0 OR $1 = 1) THEN 2"
        " WHEN synchronous AND replicas = 0 THEN 3"
        " WHEN reset_val NOT IN ('on', 'remote_apply') THEN 4"
        " WHEN current_setting('synchronous_standby_names') ~* '[*]|receive_?(wal|xlog)'"
        "  OR EXISTS (SELECT FROM pg_stat_replication WHERE sync_state <> 'async'"
        "   AND flush_lsn IS NOT NULL AND replay_lsn IS NULL) THEN 5"
        " ELSE 0 END"
        " FROM (SELECT current_setting('synchronous_standby_names') <> '' AS synchronous,"
        "  COUNT(*) AS replicas FROM pg_stat_replication) AS replication, pg_settings"
        " WHERE name = 'synchronous_commit'",
        ARGS(INT(fails_over)), 0)];
}
