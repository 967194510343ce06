/* Reads libconfig's settings into structs by tables of keys. Every error names file and line. */
#ifndef CBCD_CONFIG_SETTING_H
#define CBCD_CONFIG_SETTING_H

#include <libconfig.h>
#include <stddef.h>

#include "net/address.h"

struct key;

/* Reads the value of `key` into `object`, the struct that the key's table describes. */
typedef bool setting_fn(const config_setting_t *setting, const struct key *key, void *object,
                        struct error *err);

/* Keys are read in the order of their table, which ends with {0}. */
struct key {
    const char *name;
    setting_fn *read;
    size_t offset; /* of the field that it fills */
    size_t size;
    const char *example; /* a key that has one is required */
    const char *unique;  /* what to call the value, if no two such may be the same */
    uint32_t min;        /* of a number */
    uint32_t max;
    const char *const *words; /* of a choice, ending with NULL; the field gets the index */
    const char *pattern;      /* of a text: an extended regular expression, */
    const char *cure;         /* and what to say if that does not match */
    const struct key *keys;   /* of a group */
    setting_fn *item;         /* of a list: reads one. A value that is no list counts as one. */
    bool may_be_empty;
    uint16_t default_port; /* of an address */
};

#define FIELD(type, member) .offset = offsetof(type, member), .size = sizeof(((type *)0)->member)
#define WORDS(...) .words = ((const char *const[]){__VA_ARGS__, NULL})

setting_fn setting_bool, setting_number, setting_choice, setting_name, setting_path,
    setting_language;
/* These two pass on the object that they were given. */
setting_fn setting_group, setting_list;

/*
 * Reads the file at `path`, or `text` under that name if it is not NULL, into `object`, which may
 * be partly filled after a failure.
 */
bool settings_load(const char *path, const char *text, const struct key *keys, void *object,
                   struct error *err);

/* For readers of other kinds of value. */

bool setting_members(const config_setting_t *group, const struct key *keys, void *object,
                     struct error *err);
bool setting_text(const config_setting_t *setting, const char **text, struct error *err);
/* Text or a whole number as text, and anything else as "". The caller frees it. */
char *setting_spelling(const config_setting_t *setting);
bool setting_address(const config_setting_t *setting, uint16_t default_port, struct address *out,
                     struct error *err);
void *key_field(const struct key *key, void *object);

/* Fails if an earlier setting has claimed the same `value` as a `what`, in any letter case. */
bool setting_claim(const config_setting_t *setting, const char *what, const char *value,
                   struct error *err);

/* The earlier setting that has claimed the value; or NULL, and then this one has claimed it. */
const config_setting_t *setting_claimant(const config_setting_t *setting, const char *what,
                                         const char *value);

/* Puts "FILE:LINE: KEY: " before the error. */
void setting_blame(const config_setting_t *setting, struct error *err);

/* For `return fail_at(setting, err, ...)`. */
#define fail_at(setting, err, ...)                                                                 \
    (error_set(err, ERROR_MALFORMED, __VA_ARGS__), setting_blame(setting, err), false)

#endif
