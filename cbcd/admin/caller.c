#include "cbcd/admin/caller.h"

#include <pwd.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#define MAX_GROUPS 1024

struct credentials {
    struct ucred own;
    gid_t groups[MAX_GROUPS];
    size_t group_count;
};

static bool matches(const struct account *account, const struct credentials *credentials)
{
    if (!account->is_group)
        return account->id == credentials->own.uid;
    for (size_t i = 0; i < credentials->group_count; i++)
        if (credentials->groups[i] == account->id)
            return true;
    return account->id == credentials->own.gid;
}

static bool is_among(const struct accounts *accounts, const struct credentials *credentials)
{
    for (size_t i = 0; i < accounts->count; i++)
        if (matches(&accounts->items[i], credentials))
            return true;
    return false;
}

/* From the local file alone: the event loop must not wait for a directory service. */
struct label caller_name(uint32_t uid)
{
    FILE *file = fopen("/etc/passwd", "re");
    struct passwd entry;
    struct passwd *found = NULL;
    char room[4096];
    struct label name;

    while (file && fgetpwent_r(file, &entry, room, sizeof(room), &found) == 0 &&
           entry.pw_uid != uid)
        found = NULL;
    if (found)
        snprintf(name.text, sizeof(name.text), "user:%s", found->pw_name);
    else
        snprintf(name.text, sizeof(name.text), "user:%u", uid);
    if (file)
        fclose(file);
    text_make_printable(name.text);
    return name;
}

struct caller caller_identify(int fd, const struct admin_config *config)
{
    struct credentials credentials = {0};
    socklen_t len = sizeof(credentials.own);

    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &credentials.own, &len) != 0)
        return (struct caller){.right = RIGHT_NONE};
    len = sizeof(credentials.groups);
    if (getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, credentials.groups, &len) == 0)
        credentials.group_count = len / sizeof(gid_t);

    struct caller caller = {.uid = credentials.own.uid, .name = caller_name(credentials.own.uid)};

    if (caller.uid == 0 || caller.uid == geteuid() || is_among(&config->senders, &credentials))
        caller.right = RIGHT_SEND;
    else if (is_among(&config->readers, &credentials))
        caller.right = RIGHT_READ;
    return caller;
}
