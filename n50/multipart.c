#include "n50/multipart.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"

#define MAX_BOUNDARY 70 /* RFC 2046 clause 5.1.1 */

struct slice slice_of(const char *text)
{
    return (struct slice){text, text ? strlen(text) : 0};
}

static struct slice after(struct slice slice, size_t len)
{
    return (struct slice){slice.data + len, slice.len - len};
}

static bool starts_with(struct slice slice, const char *text)
{
    return slice.len >= strlen(text) && memcmp(slice.data, text, strlen(text)) == 0;
}

static bool is_word(struct slice slice, const char *word)
{
    return slice.len == strlen(word) && strncasecmp(slice.data, word, slice.len) == 0;
}

static bool is_blank(char character)
{
    return character == ' ' || character == '\t';
}

static struct slice skip_blanks(struct slice slice)
{
    while (slice.len && is_blank(*slice.data))
        slice = after(slice, 1);
    return slice;
}

static struct slice trim(struct slice slice)
{
    while (slice.len && is_blank(slice.data[slice.len - 1]))
        slice.len--;
    return skip_blanks(slice);
}

static struct slice unwrap(struct slice slice, char opening, char closing)
{
    bool wrapped = slice.len >= 2 && *slice.data == opening && slice.data[slice.len - 1] == closing;

    return wrapped ? (struct slice){slice.data + 1, slice.len - 2} : slice;
}

/* Moves `rest` past the first `mark`, and gives what stood before it. With none, it takes all. */
static bool cut(struct slice *rest, const char *mark, struct slice *before)
{
    const char *at = rest->len ? memmem(rest->data, rest->len, mark, strlen(mark)) : NULL;

    *before = (struct slice){rest->data, at ? (size_t)(at - rest->data) : rest->len};
    *rest = at ? after(*rest, before->len + strlen(mark)) : (struct slice){"", 0};
    return at;
}

bool media_type_is(struct slice content_type, const char *type)
{
    struct slice name;

    cut(&content_type, ";", &name);
    return is_word(trim(name), type);
}

static bool occurs_in(const struct multipart *multipart, const char *text)
{
    for (size_t i = 0; i < multipart->count; i++) {
        struct slice rest = multipart->parts[i].content;
        struct slice unused;

        if (cut(&rest, text, &unused))
            return true;
    }
    return false;
}

/* A warning's text and its signatures can hold any octets, so the boundary has to be chosen. */
static struct label choose_boundary(const struct multipart *multipart)
{
    struct label boundary;
    unsigned number = 0;

    do
        snprintf(boundary.text, sizeof(boundary.text), "cbcd-%u-boundary", ++number);
    while (occurs_in(multipart, boundary.text));
    return boundary;
}

/* There is no preamble and no other header, because some AMFs refuse those. */
char *multipart_write(const struct multipart *multipart, struct buf *body)
{
    const struct label boundary = choose_boundary(multipart);
    const struct part *first = multipart->parts;

    for (const struct part *part = first; part < first + multipart->count; part++) {
        buf_printf(body, "--%s\r\nContent-Type: %.*s\r\n", boundary.text, (int)part->type.len,
                   part->type.data);
        if (part->id.len)
            buf_printf(body, "Content-Id: %.*s\r\n", (int)part->id.len, part->id.data);
        buf_printf(body, "\r\n");
        buf_add(body, part->content.data, part->content.len);
        buf_printf(body, "\r\n");
    }
    buf_printf(body, "--%s--\r\n", boundary.text);
    return xasprintf("multipart/related; boundary=%s; type=\"%.*s\"", boundary.text,
                     (int)first->type.len, first->type.data);
}

/* No character of a boundary is a semicolon, so quotes need no care here. */
static struct slice boundary_of(struct slice parameters)
{
    while (parameters.len) {
        struct slice value;
        struct slice name;

        cut(&parameters, ";", &value);
        if (cut(&value, "=", &name) && is_word(trim(name), "boundary"))
            return unwrap(trim(value), '"', '"');
    }
    return parameters;
}

/* Whether a delimiter ends here. If not, the boundary was merely the start of a line of data. */
static bool ends_delimiter(struct slice rest)
{
    return starts_with(rest, "--") || starts_with(skip_blanks(rest), "\r\n");
}

static bool cut_at_delimiter(struct slice *rest, const char *delimiter, struct slice *before)
{
    const char *start = rest->data;

    while (cut(rest, delimiter, before)) {
        if (ends_delimiter(*rest)) {
            *before = (struct slice){start, (size_t)(before->data - start) + before->len};
            return true;
        }
    }
    return false;
}

/* `text` starts with the end of the delimiter's line. */
static bool read_part(struct slice text, struct part *part, struct error *err)
{
    struct slice headers;

    *part = (struct part){.content = text};
    if (!cut(&part->content, "\r\n\r\n", &headers))
        return malformed(err, "no empty line follows its headers");
    while (headers.len) {
        struct slice value;
        struct slice name;

        cut(&headers, "\r\n", &value);
        cut(&value, ":", &name);
        if (is_word(trim(name), "Content-Type"))
            part->type = trim(value);
        else if (is_word(trim(name), "Content-Id"))
            part->id = unwrap(trim(value), '<', '>');
    }
    return true;
}

static bool read_parts(struct slice rest, const char *delimiter, struct multipart *multipart,
                       struct error *err)
{
    struct slice text;

    for (multipart->count = 0; !starts_with(rest, "--"); multipart->count++) {
        if (multipart->count == MULTIPART_MAX_PARTS)
            return malformed(err, "the body has more than %d parts", MULTIPART_MAX_PARTS);
        if (!cut_at_delimiter(&rest, delimiter, &text))
            return malformed(err, "the body ends without its closing boundary");
        if (!read_part(text, &multipart->parts[multipart->count], err))
            return fail_within(err, "part %zu", multipart->count + 1);
    }
    return multipart->count || malformed(err, "the body has no part");
}

bool multipart_read(const char *content_type, struct slice body, struct multipart *multipart,
                    struct error *err)
{
    struct slice boundary = boundary_of(slice_of(content_type));
    char delimiter[MAX_BOUNDARY + sizeof("\r\n--")];
    struct slice preamble;

    if (!media_type_is(slice_of(content_type), "multipart/related"))
        return malformed(err, "the content type must be multipart/related");
    if (!boundary.len || boundary.len > MAX_BOUNDARY)
        return malformed(err, "the content type needs a boundary of 1 to %d characters",
                         MAX_BOUNDARY);
    snprintf(delimiter, sizeof(delimiter), "\r\n--%.*s", (int)boundary.len, boundary.data);

    const char *at_start = delimiter + strlen("\r\n");

    if (starts_with(body, at_start) && ends_delimiter(after(body, strlen(at_start))))
        body = after(body, strlen(at_start));
    else if (!cut_at_delimiter(&body, delimiter, &preamble))
        return malformed(err, "the boundary is not in the body; lines must end in CR LF");
    return read_parts(body, delimiter, multipart, err);
}

const struct part *multipart_find(const struct multipart *multipart, const char *id)
{
    struct slice wanted = unwrap(slice_of(id), '<', '>');

    for (const struct part *part = multipart->parts; part < multipart->parts + multipart->count;
         part++)
        if (wanted.len && part->id.len == wanted.len &&
            memcmp(part->id.data, wanted.data, wanted.len) == 0)
            return part;
    return NULL;
}
