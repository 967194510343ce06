/* A stock Android phone. It checks no signature, but it has a country, a language and a place. */
#ifndef LAB_PHONE_H
#define LAB_PHONE_H

#include "cbs/coordinates.h"
#include "lab/lab.h"

#define MAX_PHONES 256
#define MAX_STORED_MESSAGES 1024

struct phone {
    struct lab *lab;
    char *name;
    struct plmn sim; /* with no MNC digits, only the country is known */
    char language[3];
    bool wants_spanish;
    bool toggled[UINT16_MAX + 1]; /* whether an identifier is not at its default */

    struct camp camp;
    bool has_position;
    struct point position;

    int64_t listened; /* it has heard the repetitions up to this time */
    struct stored_message *stored;
    size_t stored_count;
};

/* In any letter case. NULL if there is none. */
struct phone *phone_find(const struct lab *lab, const char *name);
/* A phone that is in no cell yet. The lab owns it. */
struct phone *phone_new(struct lab *lab, const char *name);
void phone_remove(struct phone *phone);

/* It hears what that cell is still to repeat. */
void phone_camp_on(struct phone *phone, struct camp camp);
/* The caller releases it. */
json_t *phone_describe(const struct phone *phone);

/* For the phones in the cells where a warning has just started. */
void phones_hear(const struct lab *lab, const struct warning *warning, struct cell_list cells);
/* The phones on that route hear what has been repeated by now. Call it before air_expire. */
void phones_listen(const struct lab *lab, const struct air *air, int64_t now);

#endif
