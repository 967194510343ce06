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
    if (!getenv("CBCD_STORE"))
        return;
    tcase_add_test(tests, a_claim_fails_if_anything_has_happened_since_the_reading);
    tcase_add_test(tests, a_new_term_ends_the_open_transaction_of_the_old);
}
