#include "cbcd/cap/cap_text.h"

#include <libxml/HTMLparser.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>
#include <uchar.h>
#include <unicode/uchar.h>

#include "base/mem.h"
#include "base/text.h"

/* libxml2 deprecates its tables of HTML from 2.15 on. Nothing takes their place. */
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ" DIGITS
#define SPACES " \t\r\n"
#define MAX_NAME 15
#define NO_BREAK_SPACE 0xa0
#define ZERO_WIDTH_SPACE 0x200b
#define BYTE_ORDER_MARK 0xfeff

static bool is_space(uint32_t character)
{
    return u_isUWhiteSpace((UChar32)character) || character == ZERO_WIDTH_SPACE ||
           character == BYTE_ORDER_MARK;
}

char *cap_text_trimmed(const char *text, size_t len)
{
    const char *start = NULL;
    const char *end = text;

    for (const char *next = text; next < text + len;) {
        const char *at = next;

        if (!is_space(text_next_char(&next))) {
            start = start ? start : at;
            end = next;
        }
    }
    return start ? xasprintf("%.*s", (int)(end - start), start) : xstrdup("");
}

char *cap_text_on_one_line(const char *text)
{
    char *line = xcalloc(strlen(text) + 1, 1);
    size_t len = 0;

    while (*text) {
        const char *at = text;

        if (!is_space(text_next_char(&text)))
            while (at < text)
                line[len++] = *at++;
        else if (len && line[len - 1] != ' ')
            line[len++] = ' ';
    }
    return line;
}

/* As "example.org/map" does, but not "map.html" or "../map". */
static bool starts_with_host(const char *address)
{
    size_t len = strspn(address, LETTERS ".-");

    return strncasecmp(address, "www.", 4) == 0 ||
           (address[len] == '/' && *address != '.' && memchr(address, '.', len));
}

void cap_text_add_address(struct buf *text, size_t start, const char *address, const char *next)
{
    const char *host = strstr(address, "://");
    const char *words = text->len > start ? (const char *)text->data + start : "";

    if (strncasecmp(address, "tel:", 4) == 0 || strncasecmp(address, "mailto:", 7) == 0)
        address = strchr(address, ':') + 1;
    else if (strncmp(address, "//", 2) == 0)
        address += 2;
    else if (!host && !starts_with_host(address))
        return; /* A relative address leads nowhere from a phone. */

    const char *name = host ? host + 3 : address;
    size_t len = strlen(name);

    /* A phone would take a letter that follows for a part of the address. */
    bool glued = strspn((char[]){*next, '\0'}, LETTERS) || (uint8_t)*next > 0x7f;

    if (!memmem(words, strlen(words), name, len - (len && name[len - 1] == '/')))
        buf_printf(text, " %s%s", address, glued ? " " : "");
}

/* libxml2 knows only HTML 4, so newer tags, and Word's o:p, are read as older ones. */
static const htmlElemDesc *tag_named(const char *name)
{
    static const char *const newer[][2] = {
        {"article", "div"}, {"figcaption", "div"}, {"figure", "div"},  {"footer", "div"},
        {"header", "div"},  {"main", "div"},       {"section", "div"}, {"mark", "span"},
        {"o:p", "span"},    {"wbr", "span"}};

    for (size_t i = 0; i < ARRAY_LEN(newer); i++)
        if (strcasecmp(name, newer[i][0]) == 0)
            return htmlTagLookup(BAD_CAST newer[i][1]);
    return htmlTagLookup(BAD_CAST name);
}

/* The HTML tag at `text` and where it ends, or NULL. "a <b or c> d" holds none. */
static const htmlElemDesc *html_tag(const char *text, const char **end)
{
    const char *start = text + (text[1] == '/' ? 2 : 1);
    size_t len = strspn(start, LETTERS ":");
    const char *rest = start + len;
    char name[MAX_NAME + 1] = "";

    *end = rest + strcspn(rest, "<>");
    if (len > MAX_NAME || **end != '>')
        return NULL;

    bool bare = rest + strspn(rest, SPACES "/") == *end;
    bool has_attributes = strchr(SPACES, *rest) && memchr(rest, '=', (size_t)(*end - rest));

    return bare || has_attributes ? tag_named(memcpy(name, start, len)) : NULL;
}

/* The character for "39" or "x27", or 0 if a text may not hold it. */
static uint32_t numbered_character(const char *number)
{
    /* HTML reads 128 to 159 as Windows-1252. */
    static const char16_t windows[] = u"€\0‚ƒ„…†‡ˆ‰Š‹Œ\0Ž\0\0‘’“”•–—˜™š›œ\0žŸ";
    bool hex = *number == 'x' || *number == 'X';
    char *end = NULL;
    unsigned long value = strtoul(number + hex, &end, hex ? 16 : 10);

    if (*end || value > UCHAR_MAX_VALUE || U_IS_SURROGATE(value))
        return 0;
    if (value >= 128 && value < 160)
        return windows[value - 128];
    return value >= ' ' || (value && strchr(SPACES, (int)value)) ? (uint32_t)value : 0;
}

/* The next character, which may be written as a reference such as &amp; or &#39;. */
static uint32_t next_character(const char **text)
{
    if (**text != '&')
        return text_next_char(text);

    bool numbered = (*text)[1] == '#';
    const char *start = *text + 1 + numbered;
    size_t len = strspn(start, LETTERS);
    char name[MAX_NAME + 1] = "";

    if (len > MAX_NAME || start[len] != ';')
        return text_next_char(text);
    memcpy(name, start, len);

    const htmlEntityDesc *entity = numbered ? NULL : htmlEntityLookup(BAD_CAST name);
    uint32_t character = numbered ? numbered_character(name) : entity ? entity->value : 0;

    if (!character)
        return text_next_char(text);
    *text = start + len + 1;
    return character;
}

/* The href of the tag that ends at `end`, or NULL. The caller frees it. */
static char *address_in(const char *tag, const char *end)
{
    while (tag < end && !(strchr(SPACES, *tag) && strncasecmp(tag + 1, "href", 4) == 0 &&
                          strchr(SPACES "=", tag[5])))
        tag++;
    if (tag == end)
        return NULL;

    const char *at = tag + 5 + strspn(tag + 5, SPACES "=");
    const char *stops = *at == '"' ? "\">" : *at == '\'' ? "'>" : SPACES ">";
    struct buf address = {0};

    at += *at == *stops;
    at += strspn(at, SPACES);
    while (at < end && !strchr(stops, *at))
        text_add_char(&address, next_character(&at));
    return buf_take_text(&address);
}

struct link {
    char *address; /* NULL outside a link */
    size_t start;  /* of its words */
};

static void end_link(struct link *link, struct buf *out, const char *next)
{
    if (link->address)
        cap_text_add_address(out, link->start, link->address, next);
    free(link->address);
    link->address = NULL;
}

/* What a browser does not show. */
static const char *const hidden[][2] = {
    {"<!--", "-->"}, {"<style", "</style>"}, {"<script", "</script>"}};

/* Moves past a hidden part. One with no end stays text, and `endless` spares the next search. */
static bool skip_hidden(const char **text, bool endless[ARRAY_LEN(hidden)])
{
    for (size_t i = 0; i < ARRAY_LEN(hidden); i++) {
        if (endless[i] || strncasecmp(*text, hidden[i][0], strlen(hidden[i][0])) != 0)
            continue;

        const char *end = *text;
        size_t len = strlen(hidden[i][1]);

        while (*end && strncasecmp(end, hidden[i][1], len) != 0)
            end++;
        endless[i] = !*end;
        if (*end) {
            *text = end + len;
            return true;
        }
    }
    return false;
}

/* The caller frees it. */
static char *without_html(const char *text)
{
    struct buf out = {0};
    struct link link = {0};
    bool endless[ARRAY_LEN(hidden)] = {0};

    while (*text) {
        if (*text == '<' && skip_hidden(&text, endless))
            continue;

        const char *end = NULL;
        const htmlElemDesc *tag = *text == '<' ? html_tag(text, &end) : NULL;

        if (!tag) {
            text_add_char(&out, next_character(&text));
            continue;
        }
        if (strcmp(tag->name, "a") == 0) {
            end_link(&link, &out, end + 1);
            link = (struct link){address_in(text, end), out.len};
        }
        buf_add(&out, "\n", !tag->isinline || strcmp(tag->name, "br") == 0);
        text = end + 1;
    }
    end_link(&link, &out, "");
    return buf_take_text(&out);
}

char *cap_text_shown(const char *text)
{
    char *plain = without_html(text);
    struct buf out = {0};
    size_t line_ends = 0;
    bool space = false;

    for (const char *next = plain; *next;) {
        uint32_t character = text_next_char(&next);

        if (character == '\n') {
            line_ends++;
        } else if (character == ' ' || character == '\t' || character == '\r' ||
                   character == NO_BREAK_SPACE) {
            space = true;
        } else {
            if (out.len)
                buf_add(&out, line_ends ? "\n\n" : " ", line_ends ? MIN(line_ends, 2) : space);
            text_add_char(&out, character);
            line_ends = 0;
            space = false;
        }
    }
    free(plain);
    return buf_take_text(&out);
}
