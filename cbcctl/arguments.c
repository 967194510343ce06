#include "cbcctl/arguments.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/mem.h"
#include "base/text.h"
#include "cbcd/cap/cap.h"

/* The word at *syntax, which moves past it and past one space. */
static struct label next_word(const char **syntax)
{
    struct label word;
    size_t len = strcspn(*syntax, " ]");

    snprintf(word.text, sizeof(word.text), "%.*s", (int)len, *syntax);
    *syntax += len + ((*syntax)[len] == ' ');
    return word;
}

static bool is_number(const char *kind)
{
    static const char *const kinds[] = {"ID", "WARNING", "N", "SECONDS", "PKID", "NSUC", "CA-ID"};

    for (size_t i = 0; i < ARRAY_LEN(kinds); i++)
        if (strcmp(kind, kinds[i]) == 0)
            return true;
    return false;
}

static json_t *read_value(const char *kind, const char *text, struct error *err)
{
    bool negative = strcmp(kind, "SECONDS") == 0 && text[0] == '-';
    uint64_t number = 0;
    int64_t seconds = 0;

    if (strcmp(kind, "TIME") == 0) {
        if (cap_time_parse(text, &seconds))
            return json_integer(seconds);
        error_set(err, ERROR_FAILED, "\"%s\" is not a time like 2026-03-09T14:30:00+01:00", text);
        return NULL;
    }
    if (!is_number(kind))
        return json_string_nocheck(text); /* a file's name need not be UTF-8 */
    if (text_to_uint(text + negative, INT64_MAX, &number))
        return json_integer(negative ? -(json_int_t)number : (json_int_t)number);
    error_set(err, ERROR_FAILED, "%s must be a number, not \"%s\"", kind, text);
    return NULL;
}

static bool set_value(json_t *request, struct label name, const char *kind, const char *text,
                      struct error *err)
{
    for (char *letter = name.text; *letter; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    if (json_object_get(request, name.text))
        return fail(err, "--%s is given twice", name.text);

    json_t *value = *kind ? read_value(kind, text, err) : json_integer(1);

    return value && json_object_set_new(request, name.text, value) == 0;
}

/* The syntax after that option's name, or NULL. */
static const char *find_option(const char *syntax, const char *name)
{
    while ((syntax = strstr(syntax, "--"))) {
        syntax += strlen("--");
        if (strcmp(next_word(&syntax).text, name) == 0)
            return syntax;
    }
    return NULL;
}

/* Reads the option that the words start with, as `--name value` or `--name=value`. */
static bool read_option(const char *syntax, struct words *words, json_t *request, struct error *err)
{
    const char *word = *words->items + strlen("--");
    const char *value = strchr(word, '=');
    struct label name;

    snprintf(name.text, sizeof(name.text), "%.*s", (int)strcspn(word, "="), word);
    syntax = find_option(syntax, name.text);
    if (!syntax)
        return fail(err, "there is no option --%s", name.text);

    struct label kind = next_word(&syntax);

    if (value && !*kind.text)
        return fail(err, "--%s takes no value", name.text);
    if (value || !*kind.text)
        return set_value(request, name, kind.text, value ? value + 1 : "", err);
    if (words->count < 2)
        return fail(err, "--%s needs its %s", name.text, kind.text);
    words->count--;
    return set_value(request, name, kind.text, *++words->items, err);
}

/* An option that is not in brackets must be given. */
static bool check_required(const char *syntax, const json_t *request, struct error *err)
{
    while ((syntax = strstr(syntax, " --"))) {
        syntax += strlen(" --");

        struct label name = next_word(&(const char *){syntax});

        if (!json_object_get(request, name.text))
            return fail(err, "--%s is missing", name.text);
    }
    return true;
}

static bool read_words(const char *syntax, struct words words, json_t *request, struct error *err)
{
    const char *operands = syntax;

    for (; words.count; words.items++, words.count--) {
        if (strncmp(*words.items, "--", 2) == 0) {
            if (!read_option(syntax, &words, request, err))
                return false;
            continue;
        }
        operands += *operands == '['; /* one that may be left out */
        if (!isupper((unsigned char)*operands))
            return fail(err, "\"%s\" is one word too many", *words.items);

        struct label kind = next_word(&operands);

        if (!set_value(request, kind, kind.text, *words.items, err))
            return false;
    }
    if (isupper((unsigned char)*operands))
        return fail(err, "%s is missing", next_word(&operands).text);
    return check_required(syntax, request, err);
}

bool arguments_read(const struct command *command, struct words words, json_t *request,
                    struct error *err)
{
    json_object_set_new(request, "command", json_string(command->name));
    return read_words(command->arguments, words, request, err) ||
           fail_within(err, "%s%s%s", command->name, *command->arguments ? " " : "",
                       command->arguments);
}
