#include "cbcd/store/mark.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "signer/trust.h"

#define MAX_OCTETS (1024 * 1024)

/* A line for each key: its fingerprint, its next NSUC and its state. Empty if there is no file. */
static char *read_marks(const char *path)
{
    struct buf text = {0};
    struct error ignored;

    file_read(path, MAX_OCTETS, &text, &ignored);
    return buf_take_text(&text);
}

static struct mark parse_line(const char *line)
{
    char *rest = NULL;
    unsigned long next = strtoul(line + strcspn(line, " \n"), &rest, 10);

    return (struct mark){next <= NSUC_LAST + 1 ? (uint32_t)next : 0,
                         strncmp(rest, " revoked", strlen(" revoked")) == 0};
}

struct mark mark_read(const char *path, const char *fingerprint)
{
    char *marks = read_marks(path);
    const char *line = strstr(marks, fingerprint);
    struct mark mark = line ? parse_line(line) : (struct mark){0};

    free(marks);
    return mark;
}

/* Appends the lines of the keys that have signed and that the store does not know. */
static void add_unknown_keys(const char *marks, const struct key_records *keys, struct buf *out)
{
    for (size_t len = 0; *marks; marks += len + (marks[len] == '\n')) {
        bool known = false;

        len = strcspn(marks, "\n");
        for (size_t i = 0; i < keys->count; i++)
            known |=
                strncmp(marks, keys->items[i].fingerprint, strlen(keys->items[i].fingerprint)) == 0;
        if (!known && parse_line(marks).next_nsuc)
            buf_printf(out, "%.*s\n", (int)len, marks);
    }
}

void mark_write(const char *path, const struct key_records *keys)
{
    char *draft = xasprintf("%s.new", path);
    char *old = read_marks(path);
    struct buf lines = {0};

    add_unknown_keys(old, keys, &lines);
    for (size_t i = 0; i < keys->count; i++)
        buf_printf(&lines, "%s %u %s\n", keys->items[i].fingerprint, keys->items[i].next_nsuc,
                   key_state_name(keys->items[i].state));

    /* Not synced: an alert may be waiting behind this. */
    FILE *file = lines.len && strcmp(old, (char *)lines.data) != 0 ? fopen(draft, "we") : NULL;
    bool written = file && fputs((char *)lines.data, file) >= 0;

    if (file && (fclose(file) != 0 || !written || rename(draft, path) != 0))
        unlink(draft);
    buf_free(&lines);
    free(old);
    free(draft);
}
