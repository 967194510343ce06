#include "cbcd/cap/note.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"

#define MAX_NOTE_OCTETS 2000
#define MAX_LISTED_NAMES 5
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

void name_list_add(struct name_list *list, const char *format, ...)
{
    size_t len = strlen(list->text);
    char item[48];
    va_list args;

    va_start(args, format);
    vsnprintf(item, sizeof(item), format, args);
    va_end(args);
    if (list->count <= MAX_LISTED_NAMES)
        snprintf(list->text + len, sizeof(list->text) - len, "%s%s", len ? ", " : "",
                 list->count < MAX_LISTED_NAMES ? item : "...");
    list->count++;
}
