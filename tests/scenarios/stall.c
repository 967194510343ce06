/* Preloaded into cbcd, it holds up every sync for as long as the file CBCD_STALL exists. */
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

static void stall(void)
{
    const char *path = getenv("CBCD_STALL");

    while (path && access(path, F_OK) == 0)
        usleep(10000);
}

int fsync(int fd)
{
    stall();
    return (int)syscall(SYS_fsync, fd);
}

int fdatasync(int fildes)
{
    return fsync(fildes);
}

int msync(void *addr, size_t len, int flags)
{
    stall();
    return (int)syscall(SYS_msync, addr, len, flags);
}
