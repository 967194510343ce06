#include "cbcd/store/reserve.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "cbcd/runtime/sha256.h"
#include "cbcd/runtime/worker.h"

#define SLOTS 16384
#define WAYS 32 /* the slots that one name may take */
#define FILE_OCTETS (sizeof(struct slot) * SLOTS * 2)
#define LOOP_WAIT_NS 50000000

/* As it is in the file, with big-endian numbers. An empty one is all zeros. */
struct slot {
    char name[RESERVE_NAME_ROOM];
    uint64_t number;
    uint64_t detail;
    uint64_t until;
    uint64_t checksum;
};

struct reserve {
    char *path;
    atomic_bool was_damaged;
    atomic_int failure; /* the errno of the last write or sync */

    pthread_mutex_t lock; /* over these three; it is never held while the disk is waited for */
    struct slot slots[SLOTS];
    size_t *unwritten;
    size_t unwritten_count;

    /* A limit on the size of files stops write(2) anywhere beyond it, but not a mapping. */
    pthread_mutex_t file_lock;
    struct slot *file; /* all slots, and all slots again; NULL if there is no file */

    /* Apart, so that a sync that stalls holds up no write. */
    struct worker *writer;
    struct worker *syncer;
    sem_t written;
    atomic_int writes_queued;
    atomic_bool unsynced;
    atomic_bool syncing;
};

static uint64_t hash_of(const void *data, size_t len)
{
    uint8_t hash[SHA256_DIGEST_LENGTH];

    sha256(data, len, hash);
    return get_uint(hash, 8);
}

static uint64_t checksum_of(const struct slot *slot)
{
    return htobe64(hash_of(slot, offsetof(struct slot, checksum)));
}

static bool is_empty(const struct slot *slot)
{
    return memcmp(slot, &(struct slot){0}, sizeof(*slot)) == 0;
}

static bool is_sound(const struct slot *slot)
{
    return slot->name[0] && !slot->name[RESERVE_NAME_ROOM - 1] &&
           slot->checksum == checksum_of(slot);
}

static struct reserve_entry entry_of(const struct slot *slot)
{
    struct reserve_entry entry = {.number = (int64_t)be64toh(slot->number),
                                  .detail = (int64_t)be64toh(slot->detail),
                                  .until = (int64_t)be64toh(slot->until)};

    memcpy(entry.name, slot->name, sizeof(entry.name));
    return entry;
}

/* The slot that has this name, or else the one that it would take. */
static struct slot *slot_for(struct reserve *self, const char *name)
{
    struct slot *first = &self->slots[hash_of(name, strlen(name)) % (SLOTS / WAYS) * WAYS];
    struct slot *spare = first;

    for (struct slot *slot = first; slot < first + WAYS; slot++) {
        if (strcmp(slot->name, name) == 0)
            return slot;
        if (be64toh(slot->until) < be64toh(spare->until))
            spare = slot;
    }
    return spare;
}

struct reserve_entry reserve_get(struct reserve *reserve, const char *format, ...)
{
    struct reserve_entry entry = {0};
    va_list args;

    va_start(args, format);
    vsnprintf(entry.name, sizeof(entry.name), format, args);
    va_end(args);
    pthread_mutex_lock(&reserve->lock);

    const struct slot *slot = slot_for(reserve, entry.name);

    if (strcmp(slot->name, entry.name) == 0)
        entry = entry_of(slot);
    pthread_mutex_unlock(&reserve->lock);
    return entry;
}

struct reserve_entry *reserve_list(struct reserve *reserve, const char *prefix, size_t *count)
{
    struct reserve_entry *entries = NULL;

    *count = 0;
    pthread_mutex_lock(&reserve->lock);
    for (const struct slot *slot = reserve->slots; slot < reserve->slots + SLOTS; slot++)
        if (strncmp(slot->name, prefix, strlen(prefix)) == 0)
            *ARRAY_ADD(entries, *count) = entry_of(slot);
    pthread_mutex_unlock(&reserve->lock);
    return entries;
}

void reserve_put(struct reserve *reserve, const struct reserve_entry *entry)
{
    struct slot fresh = {.number = htobe64((uint64_t)entry->number),
                         .detail = htobe64((uint64_t)entry->detail),
                         .until = htobe64((uint64_t)entry->until)};

    memcpy(fresh.name, entry->name, strlen(entry->name));
    fresh.checksum = checksum_of(&fresh);
    pthread_mutex_lock(&reserve->lock);

    struct slot *slot = slot_for(reserve, entry->name);

    if (memcmp(slot, &fresh, sizeof(fresh)) != 0)
        *ARRAY_ADD(reserve->unwritten, reserve->unwritten_count) = (size_t)(slot - reserve->slots);
    *slot = fresh;
    pthread_mutex_unlock(&reserve->lock);
}

static bool take_unwritten(struct reserve *self, size_t *index, struct slot *slot)
{
    pthread_mutex_lock(&self->lock);

    bool any = self->unwritten_count > 0;

    if (any) {
        *index = self->unwritten[--self->unwritten_count];
        *slot = self->slots[*index];
    }
    pthread_mutex_unlock(&self->lock);
    return any;
}

/* The kernel is asked for the page first, since one that cannot be had would raise SIGBUS. */
static void write_slot(struct reserve *self, size_t index, const struct slot *slot)
{
    size_t page = (size_t)getpagesize();
    size_t start = index * sizeof(*slot) / page * page;

    if (madvise((char *)self->file + start, page, MADV_POPULATE_WRITE) != 0 && errno != EINVAL)
        self->failure = EIO;
    else
        self->file[index] = *slot;
    self->unsynced = true;
}

void reserve_write(struct reserve *reserve)
{
    struct slot slot;
    size_t index = 0;

    pthread_mutex_lock(&reserve->file_lock);
    while (take_unwritten(reserve, &index, &slot))
        for (; reserve->file && index < (size_t)2 * SLOTS; index += SLOTS)
            write_slot(reserve, index, &slot);
    pthread_mutex_unlock(&reserve->file_lock);
}

static void write_for_loop(void *job)
{
    struct reserve *self = job;

    reserve_write(self);
    self->writes_queued--;
    sem_post(&self->written);
}

void reserve_write_soon(struct reserve *reserve)
{
    bool is_stalled = reserve->writes_queued++ > 0;
    struct timespec deadline;

    while (sem_trywait(&reserve->written) == 0)
        ;
    worker_add(reserve->writer, write_for_loop, NULL, reserve);
    clock_gettime(CLOCK_MONOTONIC, &deadline);
    deadline.tv_sec += (deadline.tv_nsec + LOOP_WAIT_NS) / 1000000000;
    deadline.tv_nsec = (deadline.tv_nsec + LOOP_WAIT_NS) % 1000000000;
    if (!is_stalled)
        sem_clockwait(&reserve->written, CLOCK_MONOTONIC, &deadline);
    reserve_sync_soon(reserve);
}

static void sync_file(void *job)
{
    struct reserve *self = job;

    while (atomic_exchange(&self->unsynced, false))
        if (msync(self->file, FILE_OCTETS, MS_SYNC) != 0)
            self->failure = errno;
    self->syncing = false;
}

void reserve_sync_soon(struct reserve *reserve)
{
    if (reserve->unsynced && !atomic_exchange(&reserve->syncing, true))
        worker_add(reserve->syncer, sync_file, NULL, reserve);
}

/* Takes each slot from whichever copy is sound. Returns whether the file can stay as it is. */
static bool load(struct reserve *self, const struct buf *octets)
{
    const struct slot *stored = (const void *)octets->data;
    size_t count = octets->len / sizeof(*stored);

    for (size_t i = 0; i < SLOTS; i++) {
        const struct slot *copies[] = {i + SLOTS < count ? &stored[i + SLOTS] : NULL,
                                       i < count ? &stored[i] : NULL};
        bool known = false;

        for (size_t n = 0; n < ARRAY_LEN(copies); n++) { /* the first copy may be the newer */
            bool sound = copies[n] && is_sound(copies[n]);

            if (sound)
                self->slots[i] = *copies[n];
            known |= sound || (copies[n] && is_empty(copies[n]));
        }
        if (!known)
            self->was_damaged = true;
    }
    return octets->len == FILE_OCTETS && memcmp(stored, self->slots, sizeof(self->slots)) == 0 &&
           memcmp(stored + SLOTS, self->slots, sizeof(self->slots)) == 0;
}

/* It writes every octet, so that the file has no hole that would need room later. */
static bool make_file(const struct reserve *self)
{
    char *draft = xasprintf("%s.new", self->path);
    struct buf octets = {0};
    struct error ignored;

    buf_add(&octets, self->slots, sizeof(self->slots));
    buf_add(&octets, self->slots, sizeof(self->slots));
    unlink(draft);

    bool ok = file_create(draft, 0600, octets.data, octets.len, &ignored) &&
              rename(draft, self->path) == 0;

    buf_free(&octets);
    free(draft);
    return ok;
}

static void map_file(struct reserve *self)
{
    int fd = open(self->path, O_RDWR | O_CLOEXEC);
    void *file =
        fd < 0 ? MAP_FAILED : mmap(NULL, FILE_OCTETS, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

    if (file == MAP_FAILED)
        self->failure = errno;
    else
        self->file = file;
    if (fd >= 0)
        close(fd);
}

static void open_file(struct reserve *self)
{
    struct buf octets = {0};
    struct error ignored;
    bool exists = access(self->path, F_OK) == 0;

    file_read(self->path, FILE_OCTETS, &octets, &ignored);
    if (!(exists && load(self, &octets)) && !make_file(self) && octets.len != FILE_OCTETS)
        self->failure = errno ? errno : EIO;
    else
        map_file(self);
    buf_free(&octets);
}

/* Its name is apart from the store's, so that whoever copies `cbcd.db*` back leaves it alone. */
char *reserve_path(const char *beside)
{
    const char *slash = strrchr(beside, '/');
    const char *name = slash ? slash + 1 : beside;

    return xasprintf("%.*s.reserve", (int)((size_t)(name - beside) + strcspn(name, ".")), beside);
}

bool reserve_copy(const char *from, const char *to, struct error *err)
{
    struct stat old;

    if (stat(from, &old) != 0)
        return errno == ENOENT || fail(err, "%s: cannot read it: %s", from, strerror(errno));

    char *draft = xasprintf("%s.new", to);
    struct buf octets = {0};

    unlink(draft);

    bool ok = file_read(from, FILE_OCTETS, &octets, err) &&
              file_create(draft, 0600, octets.data, octets.len, err);

    if (ok && ((geteuid() == 0 && chown(draft, old.st_uid, old.st_gid) != 0) || rename(draft, to)))
        ok = fail(err, "%s: cannot put it in place: %s", to, strerror(errno));
    buf_free(&octets);
    free(draft);
    return ok;
}

struct reserve *reserve_open(const char *path, struct event_base *base, struct error *err)
{
    struct reserve *self = xcalloc(1, sizeof(*self));

    self->path = xstrdup(path);
    pthread_mutex_init(&self->lock, NULL);
    pthread_mutex_init(&self->file_lock, NULL);
    sem_init(&self->written, 0, 0);
    open_file(self);
    self->writer = worker_new(base, err);
    self->syncer = self->writer ? worker_new(base, err) : NULL;
    if (self->syncer)
        return self;
    reserve_close(self);
    return NULL;
}

void reserve_close(struct reserve *reserve)
{
    if (!reserve)
        return;
    worker_free(reserve->writer);
    worker_free(reserve->syncer);
    sync_file(reserve);
    if (reserve->file)
        munmap(reserve->file, FILE_OCTETS);
    free(reserve->unwritten);
    free(reserve->path);
    free(reserve);
}

bool reserve_was_damaged(const struct reserve *reserve)
{
    return reserve->was_damaged;
}

void reserve_forget_damage(struct reserve *reserve)
{
    reserve->was_damaged = false;
}

bool reserve_check(const struct reserve *reserve, struct error *err)
{
    return !reserve->failure ||
           fail(err,
                "%s cannot be written (%s), so a cancellation on a full disk would not outlast a "
                "restart, and an older store may go unnoticed; mend that and restart",
                reserve->path, strerror(reserve->failure));
}
