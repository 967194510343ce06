#include "cbcd/cap/note.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"

#define MAX_NOTE_OCTETS 2000
#define MAX_MENTIONS 5
#define FULL "(Further remarks are not shown.)"

void note_add(struct buf *note, const char *format, ...)
{
    const char *so_far = note->len ? (const char *)note->data : "";
    char sentence[512];
    va_list args;

    va_start(args, format);
    vsnprintf(sentence, sizeof(sentence), format, args);
    va_end(args);
    text_make_printable(sentence);
    if (!strstr(so_far, sentence) && !strstr(so_far, FULL))
        buf_printf(note, "%s%s", note->len ? " " : "",
                   note->len < MAX_NOTE_OCTETS ? sentence : FULL);
}

void mention_add(struct mention *mention, const char *format, ...)
{
    size_t len = strlen(mention->text);
    char item[48];
    va_list args;

    va_start(args, format);
    vsnprintf(item, sizeof(item), format, args);
    va_end(args);
    if (mention->count <= MAX_MENTIONS)
        snprintf(mention->text + len, sizeof(mention->text) - len, "%s%s", len ? ", " : "",
                 mention->count < MAX_MENTIONS ? item : "...");
    mention->count++;
}
