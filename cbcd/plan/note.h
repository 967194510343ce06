/* What the CBE is told about a plan: sentences on what was left out, changed or repaired. */
#ifndef CBCD_PLAN_NOTE_H
#define CBCD_PLAN_NOTE_H

#include "base/buf.h"

#define unusable(err, ...) fail_as(err, ERROR_UNUSABLE, __VA_ARGS__)

/* Adds a sentence, unless the note has it already or is full. */
void note_add(struct buf *note, const char *format, ...) PRINTF_LIKE(2);

/* Things to name in a sentence. Starts as {0}. */
struct mention {
    char text[256]; /* the first few, with commas, and "..." if there are more */
    size_t count;
};

void mention_add(struct mention *mention, const char *format, ...) PRINTF_LIKE(2);

#endif
