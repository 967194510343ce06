#include "cbcd/admin/socket.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/file.h"

static int attach_by_address(int fd, bool server, const struct sockaddr_un *address)
{
    const struct sockaddr *any = (const struct sockaddr *)address;

    if (!server)
        return connect(fd, any, sizeof(*address));
    /* Before bind, so that it is closed to others until the configuration says otherwise. */
    if (fchmod(fd, 0600) != 0 || bind(fd, any, sizeof(*address)) != 0)
        return -1;
    return listen(fd, SOMAXCONN);
}

/* An address holds 107 octets, so a longer path goes by way of its folder's descriptor. */
static int attach(int fd, bool server, const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const char *name = strrchr(path, '/');

    if (strlen(path) < sizeof(address.sun_path) || !name) {
        snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
        return attach_by_address(fd, server, &address);
    }

    char *folder_path = path_beside(path, ".");
    int folder = open(folder_path, O_PATH | O_CLOEXEC);

    free(folder_path);
    if (folder < 0)
        return -1;
    snprintf(address.sun_path, sizeof(address.sun_path), "/proc/self/fd/%d%s", folder, name);

    int result = attach_by_address(fd, server, &address);

    close(folder);
    return result;
}

static int open_socket(const char *path, bool server)
{
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | (server ? SOCK_NONBLOCK : 0), 0);

    if (fd < 0 || attach(fd, server, path) == 0)
        return fd;
    close(fd);
    return -1;
}

int control_connect(const char *path, struct error *err)
{
    int fd = open_socket(path, false);

    if (fd < 0)
        error_set(err, errno == EACCES ? ERROR_FORBIDDEN : ERROR_FAILED,
                  "%s: cannot reach cbcd: %s; %s", path, strerror(errno),
                  errno == EACCES ? "use cbcd's own user, or one under `admin` in its configuration"
                                  : "is it running?");
    return fd;
}

int control_listen(const char *path, struct error *err)
{
    struct stat status;
    int other = open_socket(path, false);

    if (other >= 0) {
        close(other);
        error_set(err, ERROR_FAILED, "%s: another cbcd is listening there; stop that one first",
                  path);
        return -1;
    }
    if (lstat(path, &status) == 0 && S_ISSOCK(status.st_mode))
        unlink(path);

    int fd = open_socket(path, true);

    if (fd < 0)
        error_set(err, ERROR_FAILED, "%s: cannot listen there: %s", path, strerror(errno));
    return fd;
}
