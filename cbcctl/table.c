#include "cbcctl/table.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/mem.h"
#include "base/text.h"

#define MAX_COLUMNS 16

__attribute__((format(printf, 1, 0))) static char *printable(const char *format, va_list args)
{
    char *text = NULL;

    if (vasprintf(&text, format, args) < 0)
        abort();
    text_make_printable(text);
    return text;
}

/* Colours the first word, if it is a state and a person is looking (no-color.org). */
static void print_coloured(const char *text)
{
    static const struct {
        const char *words;
        int colour;
    } colours[] = {
        {" up live scheduled accepted Ready authenticated ", 32},
        {" pending waiting stopping displaced doubted refused ", 33},
        {" down failed ALARM STOPPED revoked bad-signature replayed unknown-key ", 31},
    };
    const char *no_colour = getenv("NO_COLOR");
    int len = (int)strcspn(text, " :,");
    char word[32];

    snprintf(word, sizeof(word), " %.*s ", len, text);
    for (size_t i = 0; i < ARRAY_LEN(colours); i++) {
        if (strstr(colours[i].words, word) && !(no_colour && *no_colour) && isatty(STDOUT_FILENO)) {
            printf("\033[%dm%.*s\033[0m", colours[i].colour, len, text);
            text += len;
        }
    }
    fputs(text, stdout);
}

void say(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    char *line = printable(format, args);
    va_end(args);
    print_coloured(line);
    putchar('\n');
    free(line);
}

void table_add(struct table *table, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    *ARRAY_ADD(table->cells, table->count) = printable(format, args);
    va_end(args);
}

void table_add_members(struct table *table, const json_t *object, const char *names)
{
    for (size_t len = 0; *names; names += len + (names[len] == ' ')) {
        len = strcspn(names, " ");

        const json_t *value = json_object_getn(object, names, len);

        if (json_is_integer(value))
            table_add(table, "%lld", json_integer_value(value));
        else
            table_add(table, "%s", json_is_string(value) ? json_string_value(value) : "-");
    }
}

void table_add_heading(struct table *table, const char *words)
{
    for (size_t len = 0; *words; words += len + (words[len] == ' ')) {
        len = strcspn(words, " ");
        table_add(table, "%.*s", (int)len, words);
    }
    table_end_row(table);
}

void table_end_row(struct table *table)
{
    *ARRAY_ADD(table->cells, table->count) = NULL;
}

static int width_of(const char *text)
{
    int width = 0;

    for (; *text; width++)
        text_next_char(&text);
    return width;
}

void table_print(struct table *table, unsigned indent)
{
    int widths[MAX_COLUMNS] = {0};
    int gap = (int)indent;

    for (size_t i = 0, column = 0; i < table->count; i++) {
        if (table->cells[i] && width_of(table->cells[i]) > widths[column])
            widths[column] = width_of(table->cells[i]);
        column = table->cells[i] ? (column + 1) % MAX_COLUMNS : 0;
    }
    for (size_t i = 0, column = 0; i < table->count; i++) {
        char *cell = table->cells[i];

        if (!cell)
            putchar('\n');
        else if (*cell && printf("%*s", gap, "") >= 0)
            print_coloured(cell);
        gap = cell ? widths[column] - width_of(cell) + 2 + (*cell ? 0 : gap) : (int)indent;
        column = cell ? (column + 1) % MAX_COLUMNS : 0;
        free(cell);
    }
    free(table->cells);
    *table = (struct table){0};
}

const char *text_in(const json_t *object, const char *name)
{
    const char *text = json_string_value(json_object_get(object, name));

    return text ? text : "";
}

long long number_in(const json_t *object, const char *name)
{
    return json_integer_value(json_object_get(object, name));
}

double real_in(const json_t *object, const char *name)
{
    return json_number_value(json_object_get(object, name));
}
