/* The end of a preview: who would not get the alert now, and what it does to other warnings. */
#include <stdio.h>
#include <string.h>

#include "cbcctl/command.h"
#include "cbcctl/table.h"

#define MAX_PEERS_DOWN 15 /* so that the text of the warning stays on the screen */

/* One to a line. No name has a space in it, so a full stop before a space ends a sentence. */
static void print_sentences(const char *text)
{
    for (const char *end; (end = strstr(text, ". ")); text = end + strlen(". "))
        say("%.*s.", (int)(end - text), text);
    if (*text)
        say("%s", text);
}

void print_outlook(const json_t *preview)
{
    const json_t *down = json_object_get(preview, "peers_down");
    size_t count = json_array_size(down);

    for (size_t i = 0; i < count && i < MAX_PEERS_DOWN; i++)
        say("%s is down, so its cells get this only when it is up again.",
            json_string_value(json_array_get(down, i)));
    if (count > MAX_PEERS_DOWN)
        say("So are %zu more peers, which `cbcctl peer list` shows.", count - MAX_PEERS_DOWN);
    print_sentences(text_in(json_object_get(preview, "effect"), "text"));
}
