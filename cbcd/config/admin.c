#include "cbcd/config/sections.h"

#include <grp.h>
#include <pwd.h>
#include <stdlib.h>

#include "base/mem.h"

#define ENTRY_OCTETS 65536 /* room for a group's members */

static bool look_up(const char *name, struct account *account)
{
    char *room = xcalloc(ENTRY_OCTETS, 1);
    struct passwd user;
    struct passwd *found_user = NULL;
    struct group group;
    struct group *found_group = NULL;

    if (account->is_group && getgrnam_r(name, &group, room, ENTRY_OCTETS, &found_group) == 0 &&
        found_group)
        account->id = group.gr_gid;
    if (!account->is_group && getpwnam_r(name, &user, room, ENTRY_OCTETS, &found_user) == 0 &&
        found_user)
        account->id = user.pw_uid;
    free(room);
    return found_user || found_group;
}

static bool add_account(const config_setting_t *item, const struct key *key, void *config,
                        struct error *err)
{
    struct accounts *accounts = key_field(key, config);
    struct account *account = ARRAY_ADD(accounts->items, accounts->count);
    char *text = setting_spelling(item);
    uint64_t number = 0;

    account->is_group = text[0] == '@';

    const char *name = text + account->is_group;
    bool numeric = text_to_uint(name, UINT32_MAX, &number);

    account->id = (unsigned)number;

    bool ok = numeric || look_up(name, account) ||
              fail_at(item, err, "there is no %s \"%s\"; write a user, or a group as \"@name\"",
                      account->is_group ? "group" : "user", name);

    free(text);
    return ok;
}

const struct key admin_keys[] = {
    {"readers", setting_list, FIELD(struct config, admin.readers), .item = add_account,
     .may_be_empty = true},
    {"senders", setting_list, FIELD(struct config, admin.senders), .item = add_account,
     .may_be_empty = true},
    {"two_person", setting_bool, FIELD(struct config, admin.two_person)},
    {0},
};
