#include "cbcd/config/source.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/mem.h"
#include "base/text.h"
#include "cbcd/config/config.h"

#define MAX_OCTETS (4 * 1024 * 1024) /* of all the files together */
#define MAX_FILES 10000
#define MAX_DEPTH 8 /* of includes, and of brackets */

#define INCLUDE "@include"
#define NO_BREAK_SPACE 0xa0
#define OPENERS "{(["
#define CLOSERS "})]"

struct open_file {
    struct buf text;
    const char *next;
    struct place place;
    struct stat status;
};

struct bracket {
    char opener;
    struct place place;
};

struct scan {
    struct source *out;
    struct open_file files[MAX_DEPTH];
    size_t depth;
    size_t octets;
    struct bracket brackets[MAX_DEPTH];
    size_t bracket_count;
    char last;      /* the first character of the last token */
    size_t last_at; /* and where in the text it is */
};

static struct open_file *current(struct scan *scan)
{
    return &scan->files[scan->depth - 1];
}

static void start_line(struct scan *scan)
{
    struct source *out = scan->out;

    if (out->line_count)
        buf_add(&out->text, "\n", 1);
    *ARRAY_ADD(out->lines, out->line_count) = current(scan)->place;
}

static void add_token(struct scan *scan, const char *token, size_t len)
{
    scan->last = *token;
    scan->last_at = scan->out->text.len;
    buf_add(&scan->out->text, token, len);
}

static bool check_file(const struct scan *scan, const char *path, struct stat *status,
                       struct error *err)
{
    if (stat(path, status) != 0)
        return fail(err, "%s: cannot open it: %s", path, strerror(errno));
    if (!S_ISREG(status->st_mode))
        return malformed(err, "%s is %s; name a configuration file", path,
                         S_ISDIR(status->st_mode) ? "a directory" : "not a plain file");
    for (size_t i = 0; i < scan->depth; i++)
        if (scan->files[i].status.st_dev == status->st_dev &&
            scan->files[i].status.st_ino == status->st_ino)
            return malformed(err, "%s includes itself; remove this @include", path);
    if (scan->depth == MAX_DEPTH)
        return malformed(err, "files are nested more than %d deep; include fewer", MAX_DEPTH);
    if (scan->out->file_count > MAX_FILES || status->st_size > MAX_OCTETS - (off_t)scan->octets)
        return malformed(err, "%s takes the configuration past its limit of %d octets in %d files",
                         path, MAX_OCTETS, MAX_FILES);
    return true;
}

/* Takes over `path`. */
static bool enter_file(struct scan *scan, char *path, const char *text, struct error *err)
{
    struct open_file file = {.place = {path, 1}};

    *ARRAY_ADD(scan->out->files, scan->out->file_count) = path;
    if (text) {
        buf_add(&file.text, text, strlen(text));
    } else if (!check_file(scan, path, &file.status, err) ||
               !file_read_text(path, MAX_OCTETS, &file.text, err)) {
        buf_free(&file.text);
        return false;
    }
    file.next = (const char *)file.text.data;
    scan->octets += (size_t)file.status.st_size;
    scan->files[scan->depth++] = file;
    start_line(scan);
    return true;
}

static void leave_file(struct scan *scan)
{
    buf_free(&current(scan)->text);
    if (--scan->depth)
        start_line(scan);
}

/* Moves on to `end` and keeps only the line ends. */
static void skip_to(struct scan *scan, const char *end)
{
    struct open_file *file = current(scan);

    buf_add(&scan->out->text, " ", 1);
    for (; file->next < end; file->next++) {
        if (*file->next == '\n') {
            file->place.line++;
            start_line(scan);
        }
    }
}

static bool scan_comment(struct scan *scan, struct error *err)
{
    const char *start = current(scan)->next;

    if (start[0] == '#' || start[1] == '/') {
        skip_to(scan, strchrnul(start, '\n'));
        return true;
    }

    const char *end = strstr(start + 2, "*/");

    if (!end)
        return malformed(err, "this comment never ends; close it with */");
    skip_to(scan, end + 2);
    return true;
}

/* With both quotes; 0 if it does not end on its line. */
static size_t string_length(const char *start)
{
    size_t len = 1;

    for (; start[len] && start[len] != '\n'; len++) {
        if (start[len] == '"')
            return len + 1;
        if (start[len] == '\\' && (start[len + 1] == '"' || start[len + 1] == '\\'))
            len++;
    }
    return 0;
}

/* libconfig leaks a string that it did not expect, which would add up over reloads. */
static bool expects_string(const struct scan *scan)
{
    bool in_list = scan->bracket_count && scan->brackets[scan->bracket_count - 1].opener != '{';

    return scan->last && strchr(in_list ? "(,\"" : "=:\"", scan->last);
}

static bool scan_string(struct scan *scan, struct error *err)
{
    struct open_file *file = current(scan);
    size_t len = string_length(file->next);

    if (!len)
        return malformed(err, "a \" is missing; text starts and ends with one, on the same line");
    if (!expects_string(scan))
        return malformed(err, SYNTAX_ERROR);
    add_token(scan, file->next, len);
    file->next += len;
    return true;
}

static bool scan_include(struct scan *scan, struct error *err)
{
    struct open_file *file = current(scan);
    const char *start = file->next;

    if (strncasecmp(start, INCLUDE, strlen(INCLUDE)) == 0)
        start += strlen(INCLUDE) + strspn(start + strlen(INCLUDE), " \t");

    size_t len = *start == '"' ? string_length(start) : 0;

    if (len <= 2)
        return malformed(err, "write it like @include \"peers.conf\"");
    file->next = start + len + (start[len] == ';');

    char *name = xasprintf("%.*s", (int)len - 2, start + 1);
    char *path = path_beside(file->place.file, name);

    free(name);
    return enter_file(scan, path, NULL, err);
}

static bool is_in_word(char c)
{
    return isalnum((unsigned char)c) || (c && strchr("_-+.*", c));
}

/* The length of an integer without its L, if it has one; 0 if the word is no integer. */
static size_t integer_length(const char *word)
{
    bool hex = strncmp(word, "0x", 2) == 0;
    const char *digits = word + (hex ? 2 : *word == '-' || *word == '+');
    const char *end = digits + strspn(digits, hex ? "0123456789abcdef" : "0123456789");

    return end > digits && !end[strspn(end, "l")] ? (size_t)(end - word) : 0;
}

/* Keys become lower case. Integers get the L that makes libconfig keep 64 bits and saturate. */
static void scan_word(struct scan *scan)
{
    struct open_file *file = current(scan);
    struct buf *text = &scan->out->text;
    size_t start = text->len;

    while (is_in_word(*file->next))
        add_token(scan, &(char){(char)tolower((unsigned char)*file->next++)}, 1);

    size_t len = integer_length((const char *)text->data + start);

    if (len) {
        text->len = start + len;
        add_token(scan, "L", 1);
    }
}

/* Square brackets become round ones, which may hold anything. */
static bool open_bracket(struct scan *scan, char opener, struct error *err)
{
    if (scan->bracket_count == MAX_DEPTH)
        return malformed(err, "brackets are nested more than %d deep; close some", MAX_DEPTH);
    scan->brackets[scan->bracket_count++] = (struct bracket){opener, current(scan)->place};
    add_token(scan, opener == '{' ? "{" : "(", 1);
    return true;
}

static char closer_of(char opener)
{
    return CLOSERS[strcspn(OPENERS, (char[]){opener, '\0'})];
}

static bool close_bracket(struct scan *scan, char closer, struct error *err)
{
    if (!scan->bracket_count)
        return malformed(err, "this %c closes nothing; remove it", closer);

    const struct bracket *open = &scan->brackets[--scan->bracket_count];

    if (closer != closer_of(open->opener))
        return malformed(err, "this %c does not fit the %c of %s:%u, which needs a %c", closer,
                         open->opener, open->place.file, open->place.line, closer_of(open->opener));
    if (scan->last == ',')
        scan->out->text.data[scan->last_at] = ' ';
    add_token(scan, closer == '}' ? "}" : ")", 1);
    return true;
}

static bool scan_character(struct scan *scan, struct error *err)
{
    struct open_file *file = current(scan);
    const char *start = file->next;
    const char *end = start;

    if (text_next_char(&end) == NO_BREAK_SPACE || isspace((unsigned char)*start)) {
        skip_to(scan, end);
        return true;
    }
    file->next = end;
    if (strchr(OPENERS, *start))
        return open_bracket(scan, *start, err);
    if (strchr(CLOSERS, *start))
        return close_bracket(scan, *start, err);
    if (!strchr("=:;,", *start))
        return malformed(err, "%.*s has no meaning here; put text in straight \"double quotes\"",
                         (int)(end - start), start);
    add_token(scan, start, 1);
    return true;
}

static bool scan_next(struct scan *scan, struct error *err)
{
    const char *next = current(scan)->next;

    if (*next == '#' || strncmp(next, "//", 2) == 0 || strncmp(next, "/*", 2) == 0)
        return scan_comment(scan, err);
    if (*next == '"')
        return scan_string(scan, err);
    if (*next == '@')
        return scan_include(scan, err);
    if (!*next)
        leave_file(scan);
    else if (is_in_word(*next))
        scan_word(scan);
    else
        return scan_character(scan, err);
    return true;
}

static bool scan_files(struct scan *scan, struct error *err)
{
    while (scan->depth) {
        struct place place = current(scan)->place;

        if (!scan_next(scan, err))
            return fail_within(err, "%s:%u", place.file, place.line);
    }
    if (!scan->bracket_count)
        return true;

    const struct bracket *open = &scan->brackets[scan->bracket_count - 1];

    return malformed(err, "%s:%u: this %c is never closed; add its %c", open->place.file,
                     open->place.line, open->opener, closer_of(open->opener));
}

bool source_read(const char *path, const char *text, struct source *source, struct error *err)
{
    struct scan scan = {.out = source};

    buf_extend(&source->text, 0);

    bool ok = enter_file(&scan, xstrdup(path), text, err) && scan_files(&scan, err);

    while (scan.depth)
        leave_file(&scan);
    return ok;
}

void source_free(struct source *source)
{
    for (size_t i = 0; i < source->file_count; i++)
        free(source->files[i]);
    free(source->files);
    free(source->lines);
    buf_free(&source->text);
}

struct place source_place(const struct source *source, size_t line)
{
    return source->lines[MIN(MAX(line, 1), source->line_count) - 1];
}

const char *source_default_path(void)
{
    const char *path = getenv("CBCD_CONFIG");

    return path && *path ? path : CONFIG_DEFAULT_PATH;
}
