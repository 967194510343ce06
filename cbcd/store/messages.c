#include "cbcd/store/store.h"

#include <stdio.h>

#include "base/mem.h"
#include "cbcd/store/cache.h"
#include "cbcd/store/digests.h"
#include "cbcd/store/pack.h"

#define NO_PRIMARY (-1) /* in place of a warning type */

#define SECURITY_ARGS(security)                                                                    \
    TEXT((security)->signer), INT((security)->pkid), INT((security)->nsuc),                        \
        BLOB((security)->signature.rel8, (security)->signature.has_rel8 ? REL8_OCTETS : 0),        \
        BLOB((security)->signature.primary.octets, (security)->signature.primary.len),             \
        BLOB((security)->signature.content.octets, (security)->signature.content.len),             \
        BLOB((security)->unfenced.octets, (security)->unfenced.len)

/* The numbers are those of enum message_state and enum message_role. */
#define IS_WARNING "role <= 1"
#define IS_TRIGGER "(role = 2 AND message_id = 4400)"
#define RUNNING_AT_1 "closed = 0 AND state <= 1 AND ends > $1"

static void insert_row(struct db *db, const char *cbe, const struct db_value *row)
{
    digest_insert(
        db, DIGEST_MESSAGE,
        "INSERT INTO messages VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13,"
        " $14, $15, $16, $17, $18, $19, $20, $21, $22, $23, $24, $25, $26, $27, $28)",
        row);
    running_note(db, row, cbe);
}

void store_add_message(struct db *db, const struct warning *warning, struct message *message)
{
    const struct progress *progress = &message->progress;
    const struct cbs_message *cbs = &message->cbs;
    struct buf cb_data = {0};

    if (message->damaged)
        db_damaged(db, "the message that was to be copied");
    if (cbs->content.page_count)
        cbs_data_encode(&cbs->content, &cb_data);
    message->id = cache_take_message_id(db);
    insert_row(db, warning->cbe,
               ARGS(INT(message->id), INT(warning->id), INT(message->replaces), INT(message->role),
                    INT(message->companion_of), INT(message->yields_to), INT(progress->state),
                    INT(progress->primary_over), INT(0), INT(message->starts),
                    INT(message->primary_ends), INT(message->expires), INT(progress->ends),
                    INT(message->period), TEXT(message->language), INT(cbs->message_id),
                    INT(cbs->serial), INT(cbs->has_primary ? cbs->warning_type : NO_PRIMARY),
                    INT(cbs->content.dcs), BLOB(cb_data.data, cb_data.len),
                    BLOB(cbs->coordinates, cbs->coordinates_len),
                    SECURITY_ARGS(&message->security)));
    buf_free(&cb_data);

    const char *area = message->area ? message->area : "";
    struct buf *cells = &message->packed_target;

    if (!cells->len)
        target_pack(&message->target, cells);
    digest_insert(db, DIGEST_TARGET, "INSERT INTO targets VALUES ($1, $2, $3)",
                  ARGS(INT(message->id), BLOB(cells->data, cells->len), TEXT(area)));
    buf_free(cells);
}

void store_save_signature(struct db *db, const struct message *message)
{
    digest_update(
        db, DIGEST_MESSAGE,
        "UPDATE messages SET signer = $2, pkid = $3, nsuc = $4, rel8 = $5, primary_blocks = $6,"
        " content_blocks = $7, unfenced_blocks = $8 WHERE id = $1 RETURNING *",
        ARGS(INT(message->id), SECURITY_ARGS(&message->security)));
}

void store_save_yield(struct db *db, const struct message *message)
{
    digest_update(db, DIGEST_MESSAGE,
                  "UPDATE messages SET yields_to = $2 WHERE id = $1 RETURNING *",
                  ARGS(INT(message->id), INT(message->yields_to)));
}

/* Each of these clears `sound` for a value that makes no sense, and reads on. */
static uint16_t copy_blob(struct db_rows *rows, uint8_t *out, size_t room, bool *sound)
{
    struct reader blob = db_blob(rows);
    size_t len = blob.left <= room ? blob.left : 0;

    *sound &= blob.left <= room;
    read_octets(&blob, out, len);
    return (uint16_t)len;
}

static void read_blocks(struct db_rows *rows, struct signature_blocks *blocks, bool *sound)
{
    blocks->len = copy_blob(rows, blocks->octets, sizeof(blocks->octets), sound);
}

static void read_signature(struct db_rows *rows, struct security_info *security, bool *sound)
{
    snprintf(security->signer, sizeof(security->signer), "%s", db_text(rows));
    security->pkid = (int)db_int(rows);
    security->nsuc = (uint16_t)db_int(rows);
    security->signature.has_rel8 =
        copy_blob(rows, security->signature.rel8, REL8_OCTETS, sound) > 0;
    read_blocks(rows, &security->signature.primary, sound);
    read_blocks(rows, &security->signature.content, sound);
    read_blocks(rows, &security->unfenced, sound);
}

static void read_cbs(struct db_rows *rows, struct cbs_message *cbs, bool *sound)
{
    struct error err;

    cbs->message_id = (uint16_t)db_int(rows);
    cbs->serial = (uint16_t)db_int(rows);

    int64_t warning_type = db_int(rows);

    cbs->has_primary = warning_type != NO_PRIMARY;
    cbs->warning_type = cbs->has_primary ? (uint16_t)warning_type : 0;
    cbs->content.dcs = (uint8_t)db_int(rows);

    struct reader cb_data = db_blob(rows);

    if (cb_data.left && !cbs_data_decode(cb_data.data, cb_data.left, &cbs->content, &err)) {
        cbs->content.page_count = 1;
        *sound = false;
    }
    cbs->coordinates_len = copy_blob(rows, cbs->coordinates, sizeof(cbs->coordinates), sound);
}

/* Reads a row of `messages` and its digest. False if it is damaged. */
static bool read_message(struct db_rows *rows, struct message *message)
{
    bool sound = digest_matches(rows, DIGEST_MESSAGE);

    message->id = db_int(rows);
    db_skip(rows, 1);
    message->replaces = db_int(rows);
    message->role = (enum message_role)db_int(rows);
    message->companion_of = db_int(rows);
    message->yields_to = db_int(rows);
    message->progress.state = (enum message_state)db_int(rows);
    message->progress.primary_over = db_int(rows);
    message->progress.closed = db_int(rows);
    message->starts = db_int(rows);
    message->primary_ends = db_int(rows);
    message->expires = db_int(rows);
    message->progress.ends = db_int(rows);
    message->period = (unsigned)db_int(rows);
    snprintf(message->language, sizeof(message->language), "%s", db_text(rows));
    read_cbs(rows, &message->cbs, &sound);
    read_signature(rows, &message->security, &sound);
    db_skip(rows, 1);
    return sound && message->period && message->progress.state <= MESSAGE_CANCELLED;
}

/* Reads a row of `targets` and its digest. After false the message has no route. */
static bool read_target(struct db_rows *rows, enum message_choice choice, struct message *message)
{
    bool sound = digest_matches(rows, DIGEST_TARGET);

    sound &= db_int(rows) == message->id; /* else the row is missing */

    struct reader cells = db_blob(rows);
    const char *area = db_text(rows);

    db_skip(rows, 1);
    if (sound && choice == OPEN_MESSAGES_PACKED) {
        buf_add(&message->packed_target, cells.data, cells.left);
    } else if (!sound || !target_unpack(cells, &message->target)) {
        target_free(&message->target);
        message->target = (struct target){0};
        return false;
    }
    message->area = *area ? xstrdup(area) : NULL;
    return true;
}

/* Keeps what it takes to stop it. Its name and its end are those beside its digest, if any. */
static void set_aside(struct message *message, int64_t broadcast, int64_t runs_until)
{
    const struct message read = *message;
    const struct cbs_message *cbs = &read.cbs;
    int64_t ends = runs_until ? runs_until : read.progress.ends;
    bool has_ended = message_has_ended(&read) && read.progress.state <= MESSAGE_CANCELLED;
    uint16_t id = broadcast ? (uint16_t)(broadcast >> 16) : cbs->message_id;
    bool has_primary = cbs->has_primary && cbs_id_has_warning_type(id);

    *message = (struct message){
        .id = read.id,
        .role = read.role <= ROLE_SERVICE ? read.role : ROLE_WARNING,
        .progress = {has_ended ? read.progress.state : MESSAGE_LIVE, ends,
                     .closed = read.progress.closed},
        .primary_ends = ends,
        .expires = ends,
        .period = read.period ? read.period : 1,
        .cbs = {.message_id = id,
                .serial = broadcast ? (uint16_t)broadcast : cbs->serial,
                .has_primary = has_primary,
                .content.page_count = cbs->content.page_count || !has_primary},
        .security.pkid = -1,
        .target = read.target,
        .area = read.area,
        .damaged = true,
    };
}

/* Triggers are no part of a warning's history. */
void store_ask_messages(struct db *db, int64_t warning, enum message_choice choice,
                        struct db_rows *rows)
{
    db_ask(db,
           "SELECT messages.*, own.digest, targets.*, digests.digest, own.broadcast, own.runs_until"
           " FROM messages LEFT JOIN digests AS own ON own.kind = 2 AND own.row_id = id"
           " LEFT JOIN targets ON message = id"
           " LEFT JOIN digests ON digests.kind = 3 AND digests.row_id = id"
           " WHERE warning = $1 AND closed <= $2 AND ($2 = 0 OR NOT " IS_TRIGGER ") ORDER BY id",
           ARGS(INT(warning), INT(choice == ALL_MESSAGES)), rows);
}

void store_read_messages(struct db *db, struct db_rows rows, enum message_choice choice,
                         struct warning *warning)
{
    while (db_more(&rows)) {
        struct message *message = xcalloc(1, sizeof(*message));
        bool sound = read_message(&rows, message);

        sound &= read_target(&rows, sound ? choice : OPEN_MESSAGES, message);

        int64_t broadcast = db_int(&rows);
        int64_t runs_until = db_int(&rows);

        if (!sound) {
            set_aside(message, broadcast, runs_until);
            db_set_aside(db,
                         "a message of warning %" PRId64 " is damaged, and is not written to any "
                         "peer again; cancel the warning, and have it sent anew",
                         warning->id);
        }
        *ARRAY_ADD(warning->messages, warning->message_count) = message;
    }
}

struct id_list store_expected_messages(struct db *db, int64_t now)
{
    digests_complete(db);
    return store_query_ids(db, "SELECT row_id FROM digests WHERE kind = 2 AND runs_until > $1",
                           ARGS(INT(now)));
}

void store_advance_message(struct db *db, int64_t id, const struct progress *progress)
{
    digest_update(
        db, DIGEST_MESSAGE,
        "UPDATE messages SET primary_over = primary_over | $4, closed = closed | $5,"
        " ends = CASE WHEN state <= 1 AND $3 < ends THEN $3 ELSE ends END,"
        " state = CASE WHEN state <= 1 AND $2 > state THEN $2 ELSE state END WHERE id = $1"
        " RETURNING *",
        ARGS(INT(id), INT(progress->state), INT(progress->ends), INT(progress->primary_over),
             INT(progress->closed)));
}

void store_add_report(struct db *db, int64_t message, const struct buf *packed)
{
    db_run(db, "INSERT INTO reports VALUES ($1, $2) ON CONFLICT DO NOTHING",
           ARGS(INT(message), BLOB(packed->data, packed->len)));
}

void store_load_report(struct db *db, int64_t message, struct report *report)
{
    struct db_rows rows =
        db_query(db, "SELECT report FROM reports WHERE message = $1", ARGS(INT(message)));

    if (db_more(&rows) && !report_unpack(db_blob(&rows), report))
        db_damaged(db, "a delivery report");
    db_rows_free(&rows);
}

int64_t store_last_signed_end(struct db *db, const char *signer)
{
    return db_number(db, "SELECT MAX(ends) FROM messages WHERE signer = $1 AND " IS_WARNING,
                     ARGS(TEXT(signer)), 0);
}

struct id_list store_waiting_warnings(struct db *db, int64_t now)
{
    return store_query_ids(
        db, "SELECT DISTINCT warning FROM messages WHERE " RUNNING_AT_1 " AND state = 0",
        ARGS(INT(now)));
}

int64_t store_load_cap(struct db *db, int64_t warning, size_t index, struct buf *cap)
{
    struct db_rows rows =
        db_query(db,
                 "SELECT bodies.*, digests.digest, received FROM alerts JOIN bodies ON alert = id"
                 " LEFT JOIN digests ON kind = 5 AND row_id = id WHERE id ="
                 " (SELECT id FROM alerts WHERE warning = $1 ORDER BY id LIMIT 1 OFFSET $2)",
                 ARGS(INT(warning), INT(index)));
    int64_t received = 0;

    if (db_more(&rows) && !digest_matches(&rows, DIGEST_BODY)) {
        db_set_aside(db,
                     "the CAP text of warning %" PRId64 " is damaged, so it stays on air but "
                     "reaches no new cells; have its CBE send an Update",
                     warning);
    } else if (db_more(&rows)) {
        db_skip(&rows, 1);

        struct reader text = db_blob(&rows);

        db_skip(&rows, 1);
        received = db_int(&rows);
        buf_add(cap, text.data, text.left);
    }
    db_rows_free(&rows);
    return received;
}

struct id_list store_later_etws(struct db *db, const struct message *message, int64_t now)
{
    return store_query_ids(db,
                           "SELECT warning FROM messages WHERE " RUNNING_AT_1 " AND " IS_WARNING
                           " AND warning_type >= 0 AND starts = $2 AND id > $3"
                           " GROUP BY warning ORDER BY MAX(id)",
                           ARGS(INT(now), INT(message->starts), INT(message->id)));
}

#define CLOSED_TRIGGERS                                                                            \
    "(SELECT id FROM messages WHERE warning = $1 AND closed = 1 AND " IS_TRIGGER ")"

void store_remove_closed_triggers(struct db *db, int64_t warning)
{
    db_run(db, "DELETE FROM digests WHERE kind IN (2, 3) AND row_id IN " CLOSED_TRIGGERS,
           ARGS(INT(warning)));
    db_run(db, "DELETE FROM targets WHERE message IN " CLOSED_TRIGGERS, ARGS(INT(warning)));
    db_run(db, "DELETE FROM reports WHERE message IN " CLOSED_TRIGGERS, ARGS(INT(warning)));
    db_run(db, "DELETE FROM messages WHERE id IN " CLOSED_TRIGGERS, ARGS(INT(warning)));
}
