#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/mem.h"
#include "base/text.h"

#define WESTERN "WINDOWS-1252"

static bool is_known_to_exceed(int fd, size_t max)
{
    struct stat status;

    return fstat(fd, &status) == 0 && S_ISREG(status.st_mode) && (uint64_t)status.st_size > max;
}

static bool read_all(int fd, size_t max, struct buf *out, struct error *err)
{
    uint8_t chunk[65536];
    size_t total = is_known_to_exceed(fd, max) ? SIZE_MAX : 0;
    ssize_t got = 0;

    buf_extend(out, 0);
    while (total <= max && (got = read(fd, chunk, sizeof(chunk))) > 0 &&
           (total += (size_t)got) <= max)
        buf_add(out, chunk, (size_t)got);
    explicit_bzero(chunk, sizeof(chunk)); /* it may have held a key */
    if (got < 0)
        return fail(err, "cannot read it: %s", strerror(errno));
    if (total > max)
        return unusable(err, "it is larger than the limit of %zu octets", max);
    return true;
}

bool file_read(const char *path, size_t max, struct buf *out, struct error *err)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);

    if (fd < 0)
        return fail(err, "%s: cannot open it: %s", path, strerror(errno));
    bool ok = read_all(fd, max, out, err);

    close(fd);
    return ok || fail_within(err, "%s", path);
}

static bool is_utf8(const struct buf *raw)
{
    const char *next = (const char *)raw->data;
    const char *end = next + raw->len;

    while (next < end)
        if (text_next_char(&next) == TEXT_INVALID)
            return false;
    return true;
}

/* NULL for UTF-8. UTF-16 with no mark shows by the zero half of its first character. */
static const char *guess_encoding(const struct buf *raw)
{
    uint64_t first = raw->len >= 2 ? get_uint(raw->data, 2) : 0x2020;

    if (first == 0xfffe || (first & 0xff) == 0)
        return "UTF-16LE";
    if (first == 0xfeff || first >> 8 == 0)
        return "UTF-16BE";
    return is_utf8(raw) ? NULL : WESTERN;
}

/* Leaves the text as it was if it is not of that encoding. */
static bool convert_to_utf8(struct buf *text, const char *encoding)
{
    iconv_t converter = iconv_open("UTF-8", encoding);

    if ((intptr_t)converter == -1)
        return false;

    struct buf utf8 = {0};
    char *in = (char *)text->data;
    size_t in_left = text->len;
    size_t out_left = 3 * in_left;
    char *out = (char *)buf_extend(&utf8, out_left);
    bool ok = iconv(converter, &in, &in_left, &out, &out_left) != (size_t)-1;

    iconv_close(converter);
    utf8.len -= out_left;
    buf_free(ok ? text : &utf8);
    if (ok)
        *text = utf8;
    return ok;
}

/* The code page of Central Europe has letters where that of the West has none. */
static bool convert_from_guess(struct buf *text)
{
    const char *encoding = guess_encoding(text);

    return !encoding || convert_to_utf8(text, encoding) ||
           (strcmp(encoding, WESTERN) == 0 && convert_to_utf8(text, "WINDOWS-1250"));
}

static void unify_line_ends(struct buf *text)
{
    char *to = (char *)text->data;
    const char *from = strncmp(to, "\xef\xbb\xbf", 3) == 0 ? to + 3 : to;

    for (;;) {
        size_t len = strcspn(from, "\r");

        memmove(to, from, len);
        to += len;
        from += len;
        if (!*from++)
            break;
        if (*from != '\n')
            *to++ = '\n';
    }
    *to = '\0';
    text->len = (size_t)(to - (char *)text->data);
}

bool file_decode_text(struct buf *text, struct error *err)
{
    if (!convert_from_guess(text) || memchr(text->data, 0, text->len))
        return malformed(err, "this is not a text file; save it as UTF-8");
    unify_line_ends(text);
    return true;
}

bool file_read_text(const char *path, size_t max, struct buf *out, struct error *err)
{
    struct buf text = {0};
    bool ok = file_read(path, max, &text, err) &&
              (file_decode_text(&text, err) || fail_within(err, "%s", path));

    if (ok)
        buf_add(out, text.data, text.len);
    buf_free(&text);
    return ok;
}

bool file_check_private(const char *path, struct error *err)
{
    struct stat status;

    if (stat(path, &status) != 0)
        return fail(err, "%s: cannot open it: %s", path, strerror(errno));
    if (status.st_mode & (S_IRWXG | S_IRWXO))
        return fail(err, "%s: others can read or change this key (mode %03o); run chmod 600 on it",
                    path, status.st_mode & 0777);
    return true;
}

bool file_create(const char *path, mode_t mode, const void *data, size_t len, struct error *err)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);

    if (fd < 0)
        return fail(err, "%s: cannot create it: %s", path, strerror(errno));
    errno = ENOSPC; /* what a short write means */
    bool ok = write(fd, data, len) == (ssize_t)len && fsync(fd) == 0;

    if (!ok) {
        error_set(err, ERROR_FAILED, "%s: cannot write it: %s", path, strerror(errno));
        unlink(path);
    }
    close(fd);
    return ok;
}

char *path_beside(const char *file, const char *path)
{
    const char *slash = strrchr(file, '/');

    if (path[0] == '/' || !slash)
        return xstrdup(path);
    return xasprintf("%.*s/%s", (int)(slash - file), file, path);
}
