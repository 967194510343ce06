#include "cbcd/store/mark.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"

#define MAX_OCTETS (1024 * 1024)

/* A line for each key: its fingerprint, a space, and its next NSUC. Empty if there is no file. */
static char *read_marks(const char *path)
{
    struct buf text = {0};
    struct error ignored;

    file_read(path, MAX_OCTETS, &text, &ignored);
    return buf_take_text(&text);
}

uint32_t mark_read(const char *store, const char *fingerprint)
{
    char *path = xasprintf("%s.nsuc", store);
    char *marks = read_marks(path);
    const char *line = strstr(marks, fingerprint);
    unsigned long next = line ? strtoul(line + strlen(fingerprint), NULL, 10) : 0;

    free(marks);
    free(path);
    return next <= NSUC_LAST + 1 ? (uint32_t)next : 0;
}

void mark_write(const char *store, const struct key_records *keys)
{
    char *path = xasprintf("%s.nsuc", store);
    char *draft = xasprintf("%s.new", path);
    char *old = read_marks(path);
    struct buf lines = {0};

    for (size_t i = 0; i < keys->count; i++)
        buf_printf(&lines, "%s %u\n", keys->items[i].fingerprint, keys->items[i].next_nsuc);

    /* Not synced: an alert may be waiting behind this. */
    FILE *file = lines.len && strcmp(old, (char *)lines.data) != 0 ? fopen(draft, "we") : NULL;
    bool written = file && fputs((char *)lines.data, file) >= 0;

    if (file && (fclose(file) != 0 || !written || rename(draft, path) != 0))
        unlink(draft);
    buf_free(&lines);
    free(old);
    free(draft);
    free(path);
}
