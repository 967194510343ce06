/* What the CBE is told about a plan: sentences on what was left out, changed or repaired. */
#ifndef CBCD_CAP_NOTE_H
#define CBCD_CAP_NOTE_H

#include "base/buf.h"

/* Adds a sentence, unless the note has it already or is full. */
void note_add(struct buf *note, const char *format, ...) PRINTF_LIKE(2);

/* Things to name in a sentence. Starts as {0}. */
struct name_list {
    char text[256]; /* the first few, with commas, and "..." if there are more */
    size_t count;
};

void name_list_add(struct name_list *list, const char *format, ...) PRINTF_LIKE(2);

#endif
