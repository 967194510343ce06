#include "cbcd/config/setting.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "base/nearest.h"
#include "cbcd/config/mistakes.h"
#include "cbcd/config/source.h"

#define MAX_NAME 63

/* The hook of the root setting. */
struct document {
    struct source source;
    void *claims; /* a tsearch tree */
};

struct claim {
    const char *what;
    const config_setting_t *setting;
    char *value;
};

static struct document *document_of(const config_setting_t *setting)
{
    while (config_setting_parent(setting))
        setting = config_setting_parent(setting);
    return config_setting_get_hook(setting);
}

static struct place setting_place(const config_setting_t *setting)
{
    /* libconfig gives a plain item of a list the line of whatever follows it. */
    if (!config_setting_name(setting) && config_setting_is_scalar(setting))
        setting = config_setting_parent(setting);
    return source_place(&document_of(setting)->source, config_setting_source_line(setting));
}

void setting_blame(const config_setting_t *setting, struct error *err)
{
    const struct source *source = &document_of(setting)->source;
    struct place place = setting_place(setting);

    while (setting && !config_setting_name(setting))
        setting = config_setting_parent(setting);
    if (setting)
        error_prefix(err, "%s:%u: %.80s", place.file, place.line, config_setting_name(setting));
    else
        error_prefix(err, "%s", source->files[0]);
}

static int compare_claims(const void *a, const void *b)
{
    const struct claim *x = a;
    const struct claim *y = b;
    int order = strcmp(x->what, y->what);

    return order ? order : strcasecmp(x->value, y->value);
}

static void free_claim(void *claim)
{
    free(((struct claim *)claim)->value);
    free(claim);
}

const config_setting_t *setting_claimant(const config_setting_t *setting, const char *what,
                                         const char *value)
{
    struct claim *claim = xmemdup(&(struct claim){what, setting, xstrdup(value)}, sizeof(*claim));
    struct claim **first = tsearch(claim, &document_of(setting)->claims, compare_claims);

    if (!first)
        abort(); /* out of memory */
    if (*first == claim)
        return NULL;
    free_claim(claim);
    return (*first)->setting;
}

bool setting_claim(const config_setting_t *setting, const char *what, const char *value,
                   struct error *err)
{
    const config_setting_t *first = setting_claimant(setting, what, value);

    if (!first)
        return true;

    struct place place = setting_place(first);

    return fail_at(setting, err, "the %s %s is already used at %s:%u; each must be different", what,
                   value, place.file, place.line);
}

void *key_field(const struct key *key, void *object)
{
    return (char *)object + key->offset;
}

/* Fills a field of any integer type, a bool or an enum. */
static void set_integer(const struct key *key, void *object, uint32_t value)
{
    void *field = key_field(key, object);

    if (key->size == sizeof(uint8_t))
        memcpy(field, &(uint8_t){(uint8_t)value}, key->size);
    else if (key->size == sizeof(uint16_t))
        memcpy(field, &(uint16_t){(uint16_t)value}, key->size);
    else if (key->size == sizeof(uint32_t))
        memcpy(field, &value, key->size);
    else
        memcpy(field, &(uint64_t){value}, key->size);
}

bool setting_bool(const config_setting_t *setting, const struct key *key, void *object,
                  struct error *err)
{
    if (config_setting_type(setting) != CONFIG_TYPE_BOOL)
        return fail_at(setting, err, "write true or false, without quotes");
    set_integer(key, object, config_setting_get_bool(setting) != 0);
    return true;
}

bool setting_number(const config_setting_t *setting, const struct key *key, void *object,
                    struct error *err)
{
    bool whole = config_setting_type(setting) == CONFIG_TYPE_INT64;
    long long value = whole ? config_setting_get_int64(setting) : -1;

    if (value < key->min || value > key->max)
        return fail_at(setting, err, "write a whole number from %" PRIu32 " to %" PRIu32 "%s",
                       key->min, key->max,
                       config_setting_get_string(setting) ? ", without quotes" : "");
    set_integer(key, object, (uint32_t)value);
    return true;
}

char *setting_spelling(const config_setting_t *setting)
{
    const char *text = config_setting_get_string(setting);

    if (config_setting_type(setting) == CONFIG_TYPE_INT64)
        return xasprintf("%lld", config_setting_get_int64(setting));
    return xstrdup(text ? text : "");
}

bool setting_text(const config_setting_t *setting, const char **text, struct error *err)
{
    *text = config_setting_get_string(setting);
    if (!*text)
        return fail_at(setting, err, "write one piece of text in \"double quotes\"");
    return **text || fail_at(setting, err, "it is empty; give it a value");
}

static bool fail_unknown(const config_setting_t *setting, const char *what, const char *word,
                         const char *const *names, size_t count, struct error *err)
{
    char *advice = nearest_advice(word, names, count);
    struct place place = setting_place(setting);

    error_set(err, ERROR_MALFORMED, "%s:%u: unknown %s \"%.80s\"; %s", place.file, place.line, what,
              word, advice);
    free(advice);
    return false;
}

bool setting_choice(const config_setting_t *setting, const struct key *key, void *object,
                    struct error *err)
{
    const char *word = NULL;
    uint32_t index = 0;

    if (!setting_text(setting, &word, err))
        return false;
    while (key->words[index] && strcasecmp(word, key->words[index]) != 0)
        index++;
    if (!key->words[index])
        return fail_unknown(setting, key->name, word, key->words, index, err);
    set_integer(key, object, index);
    return true;
}

/* Names go into logs, tables, CSV and cbc:area, so they hold nothing that would need quoting. */
static bool is_name(const char *text)
{
    size_t len = 0;

    while (isalnum((unsigned char)text[len]) || (len && text[len] && strchr("-_.", text[len])))
        len++;
    return !text[len] && len <= MAX_NAME;
}

bool setting_name(const config_setting_t *setting, const struct key *key, void *object,
                  struct error *err)
{
    const char *name = NULL;

    if (!setting_text(setting, &name, err))
        return false;
    if (!is_name(name))
        return fail_at(setting, err,
                       "\"%.80s\" cannot be a name; use at most %d ASCII letters, digits, - _ and "
                       "dots, starting with a letter or digit",
                       name, MAX_NAME);
    *(char **)key_field(key, object) = xstrdup(name);
    return true;
}

bool setting_language(const config_setting_t *setting, const struct key *key, void *object,
                      struct error *err)
{
    const char *text = config_setting_get_string(setting);

    if (!text || !isalpha((unsigned char)text[0]) || !isalpha((unsigned char)text[1]) || text[2])
        return fail_at(setting, err, "write two letters of ISO 639-1, like \"de\"");
    return setting_name(setting, key, object, err);
}

static void note_if_unreadable(const config_setting_t *setting, const struct key *key,
                               const char *path)
{
    static const char *const made_by_cbcd[] = {"store", "control_socket", "key_folder"};
    struct error why;

    for (size_t i = 0; i < ARRAY_LEN(made_by_cbcd); i++)
        if (strcmp(key->name, made_by_cbcd[i]) == 0)
            return;
    /* A mistyped PKCS#11 URI is taken for a path, and may hold a PIN. */
    if (strchr(path, '=') || access(path, R_OK) == 0)
        return;
    error_set(&why, ERROR_MALFORMED, "cannot read %s: %s", path, strerror(errno));
    setting_blame(setting, &why);
    mistakes_note_file(path, &why);
}

bool setting_path(const config_setting_t *setting, const struct key *key, void *object,
                  struct error *err)
{
    const char *path = NULL;

    if (!setting_text(setting, &path, err))
        return false;
    *(char **)key_field(key, object) = path_beside(setting_place(setting).file, path);
    if (mistakes_are_collected())
        note_if_unreadable(setting, key, *(char **)key_field(key, object));
    return true;
}

bool setting_address(const config_setting_t *setting, uint16_t default_port, struct address *out,
                     struct error *err)
{
    const char *text = NULL;

    if (!setting_text(setting, &text, err))
        return false;
    if (address_parse(text, default_port, out, err))
        return true;
    setting_blame(setting, err);
    return false;
}

static bool check_known(const config_setting_t *member, const struct key *keys, struct error *err)
{
    const char *name = config_setting_name(member);
    size_t count = 0;

    for (; keys[count].name; count++)
        if (strcmp(name, keys[count].name) == 0)
            return true;

    const char **names = xcalloc(count, sizeof(*names));

    for (size_t i = 0; i < count; i++)
        names[i] = keys[i].name;
    fail_unknown(member, "key", name, names, count, err);
    free(names);
    return false;
}

static bool read_member(const config_setting_t *member, const struct key *key, void *object,
                        struct error *err)
{
    if (!key->read(member, key, object, err))
        return false;
    if (!key->unique)
        return true;

    char *value = key->read == setting_path ? xstrdup(*(char **)key_field(key, object))
                                            : setting_spelling(member);
    bool ok = setting_claim(member, key->unique, value, err);

    free(value);
    return ok;
}

/* Whether to read on after a step. A step that has failed makes `all_ok` false. */
static bool goes_on(bool step_ok, bool *all_ok, const struct error *err)
{
    *all_ok &= step_ok;
    return step_ok || mistakes_read_on(err);
}

/* A required key that is misspelt is one mistake, and not also a missing key. */
static bool check_present(const config_setting_t *group, const struct key *key, bool all_known,
                          struct error *err)
{
    if (!key->example)
        return true;
    for (int i = 0; i < config_setting_length(group) && !all_known; i++) {
        const char *name = config_setting_name(config_setting_get_elem(group, (unsigned)i));

        if (nearest_name(name, &key->name, 1))
            return true;
    }
    return fail_at(group, err, "\"%s\" is missing; add it, like %s = %s;", key->name, key->name,
                   key->example);
}

bool setting_members(const config_setting_t *group, const struct key *keys, void *object,
                     struct error *err)
{
    bool all_known = true;

    if (!config_setting_is_group(group))
        return fail_at(group, err, "write a group of settings, like { %s = ...; }", keys->name);
    for (int i = 0; i < config_setting_length(group); i++)
        if (!goes_on(check_known(config_setting_get_elem(group, (unsigned)i), keys, err),
                     &all_known, err))
            return false;

    bool ok = all_known;

    for (const struct key *key = keys; key->name; key++) {
        const config_setting_t *member = config_setting_get_member(group, key->name);

        if (!goes_on(member ? read_member(member, key, object, err)
                            : check_present(group, key, all_known, err),
                     &ok, err))
            return false;
    }
    return ok;
}

bool setting_group(const config_setting_t *setting, const struct key *key, void *object,
                   struct error *err)
{
    return setting_members(setting, key->keys, object, err);
}

bool setting_list(const config_setting_t *setting, const struct key *key, void *object,
                  struct error *err)
{
    if (!config_setting_is_list(setting))
        return key->item(setting, key, object, err);
    if (!config_setting_length(setting) && !key->may_be_empty)
        return fail_at(setting, err, "the list is empty; put at least one item in it");

    bool ok = true;

    for (int i = 0; i < config_setting_length(setting); i++)
        if (!goes_on(key->item(config_setting_get_elem(setting, (unsigned)i), key, object, err),
                     &ok, err))
            return false;
    return ok;
}

static bool parse(config_t *tree, const struct source *source, struct error *err)
{
    if (config_read_string(tree, (const char *)source->text.data))
        return true;

    struct place place = source_place(source, (size_t)config_error_line(tree));
    bool duplicate = strstr(config_error_text(tree), "duplicate");

    return malformed(err, "%s:%u: %s", place.file, place.line,
                     duplicate ? "this key was already given; remove one of the two"
                               : SYNTAX_ERROR);
}

bool settings_load(const char *path, const char *text, const struct key *keys, void *object,
                   struct error *err)
{
    struct document document = {0};
    config_t tree;

    config_init(&tree);

    bool ok = source_read(path, text, &document.source, err) && parse(&tree, &document.source, err);

    if (ok) {
        config_setting_set_hook(config_root_setting(&tree), &document);
        ok = setting_members(config_root_setting(&tree), keys, object, err);
    }
    tdestroy(document.claims, free_claim);
    config_destroy(&tree);
    source_free(&document.source);
    return ok;
}
