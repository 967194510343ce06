#include "cbcd/config/mistakes.h"

#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/mem.h"

static struct mistakes *collected;
static bool logs_tolerated;

void mistakes_collect(struct mistakes *list)
{
    collected = list;
}

bool mistakes_are_collected(void)
{
    return collected != NULL;
}

void mistakes_free(struct mistakes *list)
{
    for (size_t i = 0; i < list->file_count; i++)
        free(list->files[i].path);
    free(list->files);
    free(list->items);
}

void mistakes_add(struct mistakes *list, const struct error *mistake)
{
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->items[i].text, mistake->text) == 0)
            return;
    if (list->count < MAX_MISTAKES)
        *ARRAY_ADD(list->items, list->count) = *mistake;
}

bool mistakes_read_on(const struct error *mistake)
{
    if (collected)
        mistakes_add(collected, mistake);
    return collected && collected->count < MAX_MISTAKES;
}

void mistakes_note_file(const char *path, const struct error *why)
{
    if (collected && collected->file_count < MAX_MISTAKES)
        *ARRAY_ADD(collected->files, collected->file_count) =
            (struct unreadable_file){xstrdup(path), *why};
}

void mistakes_log_tolerated(void)
{
    logs_tolerated = true;
}

void mistakes_tolerate(const struct error *mistake)
{
    if (collected)
        mistakes_add(collected, mistake);
    else if (logs_tolerated)
        log_warning("%s", mistake->text);
}
