/* audit verify. It opens the store itself, since it reads the whole trail. */
#include "cbcd/store/audit.h"

#include <stdlib.h>
#include <strings.h>

#include "base/mem.h"
#include "base/text.h"
#include "cbcctl/command.h"
#include "cbcctl/store.h"
#include "cbcctl/table.h"

struct audit_check {
    const char *expected; /* a hash that must be in the chain, or "" */
    bool found;
    json_int_t count;
    char *last_hash;
};

static void note_record(void *owner, const struct audit_record *record)
{
    struct audit_check *check = owner;

    free(check->last_hash);
    check->last_hash = text_of_octets(record->hash, sizeof(record->hash));
    check->found |= strcasecmp(check->last_hash, check->expected) == 0;
    check->count++;
}

bool run_audit_verify(const struct invocation *call, struct error *err)
{
    struct audit_check check = {.expected = text_in(call->request, "has")};

    if (*check.expected && strlen(check.expected) != 2 * AUDIT_HASH_OCTETS)
        return fail(err, "--has needs a whole hash, of 64 hex digits");

    struct db *db = open_beside_daemon(call, err);

    if (!db)
        return false;
    db_begin_reading(db);

    bool sound = audit_verify(db, note_record, &check, err);
    bool ok = db_rollback(db, err) && sound &&
              (check.found || !*check.expected ||
               fail(err, "no record has that hash: the trail was rewritten, or the record is past "
                         "its retention"));

    if (ok) {
        char *note = xasprintf("The chain of %lld records is whole. Its last hash: %s", check.count,
                               check.last_hash ? check.last_hash : "none");
        json_t *result = json_pack("{s:I, s:s?, s:s}", "records", check.count, "hash",
                                   check.last_hash, "note", note);

        print_result(call, result);
        json_decref(result);
        free(note);
    }
    free(check.last_hash);
    store_close(db);
    return ok;
}
