/* audit list. cbcctl checks the chain by itself, since that reads the whole trail. */
#include <sys/param.h>

#include "cbcd/admin/admin.h"
#include "cbcd/admin/view.h"

#define DEFAULT_COUNT 50
#define MAX_COUNT 10000

static bool read_records(void *owner, struct change *change, struct error *err)
{
    struct call *call = owner;
    int64_t count = call_number(call, "last");

    (void)err;
    call->result = json_array();
    audit_list(change->db, count > 0 ? MIN(count, MAX_COUNT) : DEFAULT_COUNT, view_add_audit_record,
               call->result);
    return true;
}

void admin_audit_list(struct call *call)
{
    progress_save(call->parts->progress);
    transact(call->parts->transactions, READING, read_records, call_finish, call);
}
