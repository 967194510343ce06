/* A country's way from CAP to identifiers and text. docs/profiles.md describes the file. */
#ifndef CBCD_PLAN_PROFILE_H
#define CBCD_PLAN_PROFILE_H

#include "cbcd/cap/cap.h"

struct words {
    char **items;
    size_t count;
};

struct condition {
    char *field; /* an element, parameter:NAME or eventCode:NAME */
    struct words values;
    bool negated;
};

struct rule {
    struct condition *conditions;
    size_t condition_count;
    char *skip; /* why nothing is broadcast; else `id` is */
    uint16_t id;
};

struct text_source {
    struct words fields; /* those that are present are joined */
    unsigned max_characters;
    bool shorten; /* a text that is too long loses sentences */
    bool or_next; /* a text that is too long gives way to the next source */
};

struct copy {
    uint16_t of;
    uint16_t to;
};

struct profile {
    struct words unconfirmed;
    struct rule *rules;
    size_t rule_count;
    uint16_t test_id;
    uint16_t exercise_id;
    struct copy *copies;
    size_t copy_count;
    struct text_source *texts;
    size_t text_count;
    char *language; /* the main one, or NULL for that of the first info */
    bool join_languages;
    bool twins; /* further languages may go on the twin identifiers */
    bool coordinates;
    unsigned trigger_interval;  /* seconds between geo-fencing triggers; 0: none is sent */
    uint16_t all_clear_id;      /* 0: an all-clear only ends its warning */
    bool partial_cancel;        /* a Cancel may have a sibling Update, whose area stays warned */
    unsigned repetition_period; /* for these three, 0 leaves it to the configuration */
    unsigned default_duration;
    unsigned max_duration;
};

/* The files of conf/profiles, which the build embeds. The last has no name. */
extern const struct built_in_profile {
    const char *name;
    const unsigned char *text;
} built_in_profiles[];

/* By name, or by path if it holds a slash or a dot. The caller frees `profile` either way. */
bool profile_load(const char *name, struct profile *profile, struct error *err);
void profile_free(struct profile *profile);

/* The first whose conditions all hold, or NULL. */
const struct rule *profile_rule(const struct profile *profile, const struct cap_info *info);

/* The field's first value that is not empty, or NULL. */
const char *profile_field(const struct cap_info *info, const char *field);

#endif
