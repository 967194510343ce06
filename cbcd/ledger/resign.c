#include "cbcd/ledger/resign.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/keys/signing.h"
#include "cbcd/ledger/companion.h"
#include "cbcd/ledger/service.h"
#include "cbcd/store/running.h"

static struct message *replacement_of(const struct message *old)
{
    struct message *copy = xmemdup(old, sizeof(*old));

    copy->replaces = old->id;
    copy->target = target_copy(&old->target);
    copy->area = old->area ? xstrdup(old->area) : NULL;
    return copy;
}

static void replace_original(struct change *change, struct warning *warning, struct message *copy)
{
    change_add_message(change, warning, copy);
    for (size_t i = 0; i < warning->message_count; i++)
        if (warning->messages[i]->id == copy->replaces)
            change_end_message(change, warning, warning->messages[i], MESSAGE_REPLACED);
    companions_add(change, warning, copy);
}

/* The serial numbers stay, so that phones do not sound twice. */
static bool sign_anew(struct change *change, struct warning *warning, const char *signer)
{
    struct message **copies = NULL;
    size_t count = 0;

    for (size_t i = 0; i < warning->message_count; i++)
        if (message_is_running(warning->messages[i], change->now) &&
            strcmp(warning->messages[i]->security.signer, signer) == 0)
            *ARRAY_ADD(copies, count) = replacement_of(warning->messages[i]);

    bool ok = sign_under_counter(change, copies, count);

    for (size_t i = 0; i < count; i++) {
        if (ok)
            replace_original(change, warning, copies[i]);
        else
            message_free(copies[i]);
    }
    free(copies);
    return ok;
}

static void resign_key(struct change *change, const char *signer, struct resign_counts *counts)
{
    struct id_list running = store_signed_by(change->db, signer, change->now);

    change_load_warnings(change, running.ids, running.count);
    for (size_t i = 0; i < running.count; i++) {
        struct warning *warning = change_warning(change, running.ids[i]);

        if (!warning)
            continue;
        if (strcmp(warning->cbe, SERVICE_CBE) == 0) { /* the schedule will send another */
            change_end_warning(change, warning, MESSAGE_CANCELLED, change->now);
            change_audit(change, "decision", "cancels warning %" PRId64 ", whose key is revoked",
                         warning->id);
        } else if (keys_in_state(change_keys(change), KEY_CURRENT) &&
                   sign_anew(change, warning, signer)) {
            counts->signed_anew++;
        } else {
            counts->left++;
        }
    }
    free(running.ids);
}

struct resign_counts resign_revoked(struct change *change)
{
    const struct key_records *keys = change_keys(change);
    struct resign_counts counts = {0};

    for (size_t i = 0; i < keys->count; i++)
        if (keys->items[i].state == KEY_REVOKED)
            resign_key(change, keys->items[i].fingerprint, &counts);
    return counts;
}
