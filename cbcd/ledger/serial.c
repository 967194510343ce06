#include "cbcd/ledger/serial.h"

#include <stdlib.h>

#define HANDSET_MEMORY (24 * 3600)

static void use_code(struct change *change, struct message *message, struct code_record code,
                     unsigned update)
{
    uint16_t id = message->cbs.message_id;

    message->cbs.serial = (uint16_t)(cbs_serial(id, code.code) | update);
    if (message->expires > code.used_until)
        code.used_until = message->expires;
    store_save_code(change->db, id, &code);
}

bool serial_follow(struct change *change, struct message *message, const struct message *old)
{
    uint16_t id = old->cbs.message_id;
    struct code_record code = store_find_code(change->db, id, cbs_serial_code(id, old->cbs.serial));

    if (message_says_the_same(message, old)) {
        use_code(change, message, code, cbs_serial_update(old->cbs.serial));
        return true;
    }
    if (code.last_update == CBS_MAX_UPDATE)
        return false;
    code.last_update++;
    use_code(change, message, code, code.last_update);
    return true;
}

static void end_users_of(struct change *change, uint16_t id, unsigned code)
{
    struct id_list users = store_code_users(change->db, id, cbs_serial(id, code), change->now);

    for (size_t i = 0; i < users.count; i++) {
        const struct warning *warning = change_warning(change, users.ids[i]);

        for (size_t n = 0; warning && n < warning->message_count; n++) {
            struct message *user = warning->messages[n];

            if (user->cbs.message_id == id && cbs_serial_code(id, user->cbs.serial) == code)
                change_end_message(change, user, MESSAGE_REPLACED, change->now);
        }
    }
    free(users.ids);
}

static struct code_record take_oldest(struct change *change, uint16_t id)
{
    struct code_record oldest = store_oldest_code(change->db, id);

    if (oldest.used_until + HANDSET_MEMORY <= change->now)
        return (struct code_record){.code = oldest.code};
    change->codes_ran_out = true;
    change->crowded_id = id;
    end_users_of(change, id, oldest.code);
    /* Its update numbers run on, so that handsets still see a serial number that is new. */
    return (struct code_record){.code = oldest.code,
                                .last_update = (oldest.last_update + 1) & CBS_MAX_UPDATE};
}

void serial_assign(struct change *change, struct message *message)
{
    uint16_t id = message->cbs.message_id;
    struct code_record code = {.code = store_first_unused_code(change->db, id)};

    if (code.code == CBS_INDEX_CODE)
        code.code++;
    if (code.code >= cbs_code_count(id))
        code = take_oldest(change, id);
    use_code(change, message, code, code.last_update);
}
