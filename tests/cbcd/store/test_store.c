#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/store/nodes.h"
#include "cbcd/store/pack.h"
#include "cbcd/store/postgres.h"
#include "cbcd/store/schema.h"
#include "cbcd/store/store.h"
#include "tests/support/support.h"

static struct error err;

static struct cell_id cells[] = {
    {.rat = RAT_LTE, .plmn = {1, 1, 2}, .area = 1, .node = 1, .cell = 257},
    {.rat = RAT_LTE, .plmn = {1, 1, 2}, .area = 1, .node = 1, .cell = 258},
    {.rat = RAT_NR,
     .plmn = {999, 999, 3},
     .area = 0xffffff,
     .node = UINT32_MAX,
     .cell = 0xfffffffff},
};

/* Stores hold these octets, so they may change only with the format's version. */
static const char packed_cells[] = "016d0003"
                                   "9a800401018102"
                                   "00000003"
                                   "e5fc981ffeffff07feffffff0ffdfdffffff01";

START_TEST(cells_pack_to_fixed_octets_and_back)
{
    char name[] = "m";
    struct target_route route = {name, false, cells, ARRAY_LEN(cells)};
    struct target back = {0};
    struct buf packed = {0};

    target_pack(&(struct target){&route, 1}, &packed);
    assert_octets(packed.data, packed.len, packed_cells);
    ck_assert(target_unpack((struct reader){packed.data, packed.len, false}, &back));
    ck_assert(target_equal(&back, &(struct target){&route, 1}));
    ck_assert_uint_eq(back.routes[0].cells[2].node, UINT32_MAX);
    ck_assert_uint_eq(back.routes[0].cells[2].area, 0xffffff);
    target_free(&back);
    for (size_t len = 1; len < packed.len; len++) {
        back = (struct target){0};
        ck_assert(!target_unpack((struct reader){packed.data, len, false}, &back));
        target_free(&back);
    }
    buf_free(&packed);
}
END_TEST

/* The scenarios name an empty PostgreSQL database in CBCD_STORE. */
static struct db *open_store(void)
{
    const char *uri = getenv("CBCD_STORE");
    struct db *db = uri ? store_open(uri, DB_SHARE, &err) : store_open("store.db", DB_OWN, &err);

    assert_ok(db);
    return db;
}

static void save_key(struct db *db, uint32_t next_nsuc)
{
    char name[] = "it's a key";

    store_save_key(db, &(struct key_record){name, .next_nsuc = next_nsuc, .path = name,
                                            .second_path = name, .sai = SAI_ECDSA_P256,
                                            .public_pem = name, .rel8_public_pem = name});
}

/* -1 if there is no key. */
static int64_t stored_nsuc(struct db *db)
{
    struct key_records keys = store_load_keys(db);
    int64_t nsuc = keys.count ? (int64_t)keys.items->next_nsuc : -1;

    key_records_free(&keys);
    return nsuc;
}

START_TEST(the_first_error_undoes_the_whole_transaction)
{
    struct db *db = open_store();

    db_begin(db);
    save_key(db, 5);
    ck_assert_int_eq(stored_nsuc(db), 5);
    db_run(db, "SELECT nonsense", NO_ARGS);
    assert_fails(db_commit(db, &err), "nonsense");
    db_begin(db);
    ck_assert_int_eq(stored_nsuc(db), -1);
    assert_ok(db_commit(db, &err));
    store_close(db);
}
END_TEST

START_TEST(a_counter_never_falls)
{
    struct db *db = open_store();

    db_begin(db);
    save_key(db, 9);
    save_key(db, 2);
    ck_assert_int_eq(stored_nsuc(db), 9);
    assert_ok(db_commit(db, &err));
    store_close(db);
}
END_TEST

START_TEST(a_raised_counter_keeps_its_digest)
{
    struct db *db = open_store();
    char name[] = "it's a key";

    db_begin(db);
    db_run(db, "DELETE FROM keys", NO_ARGS);
    save_key(db, 5);
    store_raise_counters(db, &(struct key_record){name, .next_nsuc = 7});
    store_raise_counters(db, &(struct key_record){name, .next_nsuc = 6});
    assert_ok(db_commit(db, &err));
    db_begin(db);
    ck_assert_int_eq(stored_nsuc(db), 7);
    db_run(db, "UPDATE keys SET next_nsuc = 3", NO_ARGS);
    assert_ok(db_commit(db, &err));
    ck_assert_int_eq(stored_nsuc(db), -1);
    ck_assert(store_remove_damaged_keys(db));
    store_close(db);
}
END_TEST

/* Under the code of that number, until the time 100. */
static int64_t add_live_message(struct db *db, uint16_t number)
{
    char cbe[] = "town";
    struct warning warning = {.cbe = cbe};
    struct message message = {.progress = {MESSAGE_LIVE, 100},
                              .period = 1,
                              .cbs = {.message_id = 4371, .serial = cbs_serial(4371, number)},
                              .security = {.signer = "key", .nsuc = number}};

    store_add_warning(db, &warning);
    store_add_message(db, &warning, &message);
    store_save_code(db, 4371, &(struct code_record){number, .used_until = 100});
    return message.id;
}

static void assert_running(struct db *db, size_t count, int32_t lowest_nsuc, size_t codes)
{
    ck_assert_uint_eq(store_count_running(db, 99), count);
    ck_assert_uint_eq(store_count_running(db, 100), 0);
    ck_assert_int_eq(store_lowest_nsuc(db, "key", 99), lowest_nsuc);
    ck_assert_int_eq(store_lowest_nsuc(db, "another key", 99), -1);
    ck_assert_uint_eq(store_count_busy_codes(db, 4371, (struct id_range){0, 1023}, 99), codes);
}

/* It runs with a cache that lasts, and with one that is read anew in each transaction. */
START_TEST(the_cache_knows_what_was_committed_and_nothing_else)
{
    const struct progress cancelled = {MESSAGE_CANCELLED, .ends = 50};
    struct db *db = open_store();

    store_keep_cache(db, _i);
    db_begin(db);
    db_run(db, "DELETE FROM messages", NO_ARGS);
    db_run(db, "DELETE FROM targets", NO_ARGS);
    db_run(db, "DELETE FROM codes", NO_ARGS);
    assert_running(db, 0, -1, 0);

    int64_t first = add_live_message(db, 1);

    add_live_message(db, 2);
    assert_ok(db_commit(db, &err));
    db_begin(db);
    add_live_message(db, 3);
    store_advance_message(db, first, &cancelled);
    assert_running(db, 2, 2, 3);
    assert_ok(db_rollback(db, &err));
    db_begin(db);
    assert_running(db, 2, 1, 2);
    store_advance_message(db, first, &cancelled);
    assert_ok(db_commit(db, &err));
    db_begin(db);
    assert_running(db, 1, 2, 2);
    assert_ok(db_rollback(db, &err));
    store_close(db);
}
END_TEST

static bool is_damaged(struct db *db, int64_t message)
{
    int64_t id = db_number(db, "SELECT warning FROM messages WHERE id = $1", ARGS(INT(message)), 0);
    struct warning *warning = store_load_warning(db, id, OPEN_MESSAGES);
    bool damaged = warning->messages[0]->damaged;

    warning_free(warning);
    return damaged;
}

START_TEST(a_row_that_is_updated_twice_stays_sound_or_stays_damaged)
{
    struct db *db = open_store();

    db_begin(db);

    const int64_t ids[] = {add_live_message(db, 1), add_live_message(db, 2)};

    db_run(db, "UPDATE messages SET period = 2 WHERE id = $1", ARGS(INT(ids[1])));
    for (int64_t ends = 90; ends >= 80; ends -= 10)
        for (size_t i = 0; i < ARRAY_LEN(ids); i++)
            store_advance_message(db, ids[i], &(struct progress){MESSAGE_LIVE, .ends = ends});
    if (_i) {
        assert_ok(db_commit(db, &err));
        db_begin(db);
    }
    ck_assert(!is_damaged(db, ids[0]));
    ck_assert(is_damaged(db, ids[1]));
    store_advance_message(db, ids[0], &(struct progress){MESSAGE_CANCELLED, .ends = 50});
    assert_ok(db_rollback(db, &err));
    store_close(db);
}
END_TEST

START_TEST(a_statement_that_was_skipped_after_a_failure_works_later)
{
    static const char seven[] = "SELECT 7";
    struct db *db = open_store();

    db_begin(db);
    db_run(db, "SELECT nonsense", NO_ARGS);
    ck_assert_int_eq(db_number(db, seven, NO_ARGS, 0), 0);
    assert_fails(db_rollback(db, &err), "nonsense");
    db_begin(db);
    ck_assert_int_eq(db_number(db, seven, NO_ARGS, 0), 7);
    assert_ok(db_commit(db, &err));
    store_close(db);
}
END_TEST

static struct term claim(struct db *db, int64_t process)
{
    struct leader seen = leader_read(db);

    ck_assert(leader_claim(db, &seen, process, "name"));
    return leader_read(db).term;
}

START_TEST(a_claim_fails_if_anything_has_happened_since_the_reading)
{
    struct db *db = open_store();
    struct term term = claim(db, 1);
    struct leader seen = leader_read(db);

    ck_assert(leader_renew(db, term));
    ck_assert(!leader_claim(db, &seen, 2, "late"));
    seen = leader_read(db);
    ck_assert(leader_claim(db, &seen, 2, "first"));
    ck_assert(!leader_claim(db, &seen, 3, "second"));
    ck_assert(!leader_renew(db, term));
    ck_assert(!db->failed);
    store_close(db);
}
END_TEST

static bool leader_has_term(struct db *db, struct term term)
{
    struct cached_rows answer = {0};

    leader_ask_term(db, term, &answer);
    return !leader_has_lost_term(db, &answer) && !db->failed;
}

/* `cbcctl store backup` adds to the audit trail beside a daemon. */
START_TEST(a_note_is_read_again_in_each_transaction)
{
    struct db *daemon = open_store();
    struct db *command = open_store();

    store_keep_cache(daemon, true);
    for (int64_t number = 1; number <= 2; number++) {
        store_set_note(command, NOTE_AUDIT, "newest", number, NULL, 0);
        db_begin(daemon);
        store_read_ahead(daemon);
        ck_assert_int_eq(store_note(daemon, NOTE_AUDIT, "newest", NULL), number);
        assert_ok(db_commit(daemon, &err));
    }
    store_close(daemon);
    store_close(command);
}
END_TEST

START_TEST(a_new_term_ends_the_open_transaction_of_the_old)
{
    struct db *old = open_store();
    struct db *fresh = open_store();
    struct term term = claim(old, 1);

    db_begin(old);
    ck_assert(leader_has_term(old, term));
    save_key(old, 999);
    claim(fresh, 2);
    postgres_end_writer(fresh);
    db_begin(fresh);
    ck_assert(!db_commit(old, &err));
    ck_assert_int_ne(stored_nsuc(fresh), 999);
    ck_assert(!leader_has_term(fresh, term));
    assert_ok(db_commit(fresh, &err));
    store_close(old);
    store_close(fresh);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, cells_pack_to_fixed_octets_and_back);
    tcase_add_test(tests, the_first_error_undoes_the_whole_transaction);
    tcase_add_test(tests, a_counter_never_falls);
    tcase_add_test(tests, a_raised_counter_keeps_its_digest);
    tcase_add_loop_test(tests, the_cache_knows_what_was_committed_and_nothing_else, 0, 2);
    tcase_add_loop_test(tests, a_row_that_is_updated_twice_stays_sound_or_stays_damaged, 0, 2);
    tcase_add_test(tests, a_statement_that_was_skipped_after_a_failure_works_later);
    if (!getenv("CBCD_STORE"))
        return;
    tcase_add_test(tests, a_note_is_read_again_in_each_transaction);
    tcase_add_test(tests, a_claim_fails_if_anything_has_happened_since_the_reading);
    tcase_add_test(tests, a_new_term_ends_the_open_transaction_of_the_old);
}
