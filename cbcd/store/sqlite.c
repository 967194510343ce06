/* The store in one SQLite file. */
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sqlite3.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "cbcd/store/cache.h"

#define BUSY_MS 1000        /* how long another program's lock may hold up an alert */
#define FULL_LOG_PAGES 1000 /* as SQLite has it */
#define FEW_PAGES 200

struct prepared {
    const char *sql;
    sqlite3_stmt *statement;
};

/* Copies the log into the store beside the commits, none of which then waits for megabytes. */
struct copier {
    sqlite3 *handle;
    pthread_t thread;
    bool started;
    atomic_bool busy;
    int pages; /* of the present log, that it has copied */
};

struct sqlite_db {
    struct db db;
    sqlite3 *handle;
    struct copier copier;
    int lock;
    struct prepared *prepared;
    size_t prepared_count;
};

static sqlite3_stmt *prepare(struct sqlite_db *self, const char *sql)
{
    sqlite3_stmt *statement = NULL;

    for (size_t i = 0; i < self->prepared_count; i++)
        if (self->prepared[i].sql == sql)
            return self->prepared[i].statement;
    if (sqlite3_prepare_v3(self->handle, sql, -1, SQLITE_PREPARE_PERSISTENT, &statement, NULL) ==
        SQLITE_OK)
        *ARRAY_ADD(self->prepared, self->prepared_count) = (struct prepared){sql, statement};
    return statement;
}

static int bind_value(sqlite3_stmt *statement, int place, const struct db_value *value)
{
    const char *data = value->len ? value->data : ""; /* a null pointer would bind NULL */

    switch (value->type) {
    case DB_INT:
        return sqlite3_bind_int64(statement, place, value->number);
    case DB_TEXT:
        return sqlite3_bind_text64(statement, place, data, value->len, SQLITE_STATIC, SQLITE_UTF8);
    case DB_BLOB:
        return sqlite3_bind_blob64(statement, place, data, value->len, SQLITE_STATIC);
    default:
        return sqlite3_bind_null(statement, place);
    }
}

/* To SQLite, $2 is a name, and its place is wherever it first appears. */
static int bind_all(sqlite3_stmt *statement, const struct db_value *args)
{
    int result = SQLITE_OK;

    for (int place = sqlite3_bind_parameter_count(statement); place > 0 && !result; place--) {
        const char *name = sqlite3_bind_parameter_name(statement, place);

        result = bind_value(statement, place, &args[strtoul(name + 1, NULL, 10) - 1]);
    }
    return result;
}

static void add_row(sqlite3_stmt *statement, struct db_rows *rows)
{
    for (int i = 0; rows && i < sqlite3_column_count(statement); i++) {
        int type = sqlite3_column_type(statement, i);
        struct db_value value = {.type = DB_NULL};

        if (type == SQLITE_INTEGER) {
            value = (struct db_value)INT(sqlite3_column_int64(statement, i));
        } else if (type != SQLITE_NULL) {
            value.type = type == SQLITE_BLOB ? DB_BLOB : DB_TEXT;
            value.data = sqlite3_column_blob(statement, i);
            value.len = (size_t)sqlite3_column_bytes(statement, i);
        }
        db_rows_add(rows, value);
    }
}

static const char *cure_of(sqlite3 *handle)
{
    return sqlite3_errcode(handle) == SQLITE_CORRUPT || sqlite3_errcode(handle) == SQLITE_NOTADB
               ? "; bring in a backup with `cbcctl store restore`"
               : "";
}

static bool execute(struct db *db, const char *sql, const struct db_value *args,
                    struct db_rows *rows, struct error *err)
{
    struct sqlite_db *self = (struct sqlite_db *)db;
    sqlite3_stmt *statement = prepare(self, sql);
    int result = statement ? bind_all(statement, args) : SQLITE_ERROR;

    if (result == SQLITE_OK)
        while ((result = sqlite3_step(statement)) == SQLITE_ROW)
            add_row(statement, rows);
    if (result != SQLITE_DONE) {
        db->corrupt = sqlite3_errcode(self->handle) == SQLITE_CORRUPT;
        error_set(err, ERROR_FAILED, "%s%s", sqlite3_errmsg(self->handle), cure_of(self->handle));
    }
    sqlite3_reset(statement);
    return result == SQLITE_DONE;
}

static void *copy_log(void *arg)
{
    struct copier *copier = arg;
    sqlite3_file *file = NULL;

    sqlite3_wal_checkpoint_v2(copier->handle, NULL, SQLITE_CHECKPOINT_PASSIVE, NULL,
                              &copier->pages);
    /* If a commit came meanwhile, SQLite has left this to whoever copies the rest. */
    if (sqlite3_file_control(copier->handle, NULL, SQLITE_FCNTL_FILE_POINTER, &file) == SQLITE_OK)
        file->pMethods->xSync(file, SQLITE_SYNC_NORMAL);
    copier->busy = false;
    return NULL;
}

static void join_copier(struct copier *copier)
{
    if (copier->started)
        pthread_join(copier->thread, NULL);
    copier->started = false;
}

static bool start_copier(struct copier *copier)
{
    copier->busy = true;
    copier->started = pthread_create(&copier->thread, NULL, copy_log, copier) == 0;
    if (!copier->started)
        copier->busy = false;
    return copier->started;
}

/* The log starts anew only if nothing was added since it was copied, so the last few go here. */
static int on_commit(void *arg, sqlite3 *handle, const char *name, int log_pages)
{
    struct copier *copier = arg;

    if (copier->busy)
        return SQLITE_OK;
    join_copier(copier);
    if (log_pages < copier->pages) /* it has started anew */
        copier->pages = 0;
    if (log_pages >= FULL_LOG_PAGES &&
        (log_pages - copier->pages <= FEW_PAGES || !start_copier(copier)))
        sqlite3_wal_checkpoint(handle, name);
    return SQLITE_OK;
}

static void close_db(struct db *db)
{
    struct sqlite_db *self = (struct sqlite_db *)db;

    join_copier(&self->copier);
    sqlite3_close(self->copier.handle);
    for (size_t i = 0; i < self->prepared_count; i++)
        sqlite3_finalize(self->prepared[i].statement);
    sqlite3_close(self->handle);
    /* Last, because closing any descriptor of a file drops SQLite's own locks on it. */
    if (self->lock >= 0)
        close(self->lock);
    cache_free(db->cache);
    free(self->prepared);
    free(self);
}

static bool take_lock(struct sqlite_db *self, const char *path, struct error *err)
{
    self->lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (self->lock < 0)
        return fail(err, "cannot open it: %s", strerror(errno));
    if (flock(self->lock, LOCK_EX | LOCK_NB) != 0)
        return forbidden(err, "another cbcd is using this store; stop that one first");
    return true;
}

static bool connect_to(sqlite3 **handle, const char *path, enum db_mode mode, struct error *err)
{
    /* FULL: a commit is on the disk before any octet signed under it leaves the process. */
    const char *setup = mode == DB_COPY_ONLY
                            ? "PRAGMA query_only = ON; PRAGMA schema_version"
                            : "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL";

    if (mode == DB_PEEK && access(path, F_OK) != 0 && errno == ENOENT)
        path = ":memory:";
    if (sqlite3_open_v2(path, handle, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL) !=
            SQLITE_OK ||
        sqlite3_busy_timeout(*handle, BUSY_MS) != SQLITE_OK ||
        sqlite3_exec(*handle, setup, NULL, NULL, NULL) != SQLITE_OK)
        return fail(err, "cannot open it as a store: %s%s", sqlite3_errmsg(*handle),
                    cure_of(*handle));
    return true;
}

static bool open_as_owner(struct sqlite_db *self, const char *path, struct error *err)
{
    if (!take_lock(self, path, err) || !connect_to(&self->handle, path, DB_OWN, err) ||
        !connect_to(&self->copier.handle, path, DB_OWN, err))
        return false;
    sqlite3_wal_hook(self->handle, on_commit, &self->copier);
    return true;
}

struct db *sqlite_open(const char *path, enum db_mode mode, struct error *err)
{
    struct sqlite_db *self = xcalloc(1, sizeof(*self));

    self->lock = -1;
    self->db = (struct db){
        .execute = execute,
        .close = close_db,
        .begin_sql = "BEGIN IMMEDIATE",
        .begin_reading_sql = "BEGIN",
        .has_table_sql = "SELECT COUNT(*) FROM sqlite_schema WHERE name = $1",
        .cache = cache_new(),
    };
    if (mode == DB_OWN ? open_as_owner(self, path, err)
                       : connect_to(&self->handle, path, mode, err))
        return &self->db;
    close_db(&self->db);
    return NULL;
}

bool sqlite_copy(struct db *db, const char *path, struct error *err)
{
    sqlite3 *copy = NULL;
    sqlite3_backup *backup = NULL;

    if (!file_create(path, 0600, "", 0, err))
        return false;
    if (sqlite3_open_v2(path, &copy, SQLITE_OPEN_READWRITE, NULL) == SQLITE_OK)
        backup = sqlite3_backup_init(copy, "main", ((struct sqlite_db *)db)->handle, "main");

    int result = backup ? sqlite3_backup_step(backup, -1) : sqlite3_errcode(copy);

    sqlite3_backup_finish(backup);
    sqlite3_close(copy);
    if (result == SQLITE_DONE)
        return true;
    unlink(path);
    return fail(err, "%s: cannot copy the store there: %s", path, sqlite3_errstr(result));
}
