/* A value of any ASN.1 type, as a tree whose members go by the names in the modules. */
#ifndef ASN1_VALUE_H
#define ASN1_VALUE_H

#include "asn1/type.h"
#include "base/mem.h"

struct asn_value;

/* Items that the encoder makes one at a time, so that a long list is never a tree. */
struct asn_source {
    const char *items;
    size_t size; /* of each */
    void (*put)(struct asn_value *item, const void *from);
};

struct asn_value {
    const asn_type *type;      /* NULL: absent */
    uint64_t number;           /* an INTEGER, the index of an ENUMERATED, or a short string */
    uint8_t *octets;           /* any other string */
    struct asn_value *items;   /* of a list; else one for each member or alternative */
    size_t count;              /* of the items, or of a string's bits */
    struct asn_source *source; /* of a list, in place of `items` */
    const char *refusal;       /* whoever builds the value sets this to make encoding fail */
};

/* Zero, empty, or with every member absent. A short string has its least size. */
struct asn_value asn_new(const asn_type *type);
/* Leaves the value absent. */
void asn_free(struct asn_value *value);
/* As asn_free and then asn_new, but a SEQUENCE of that type keeps the memory for its members. */
void asn_renew(struct asn_value *value, const asn_type *type);

bool asn_can_hold(const struct asn_value *value, const char *name);

/* Makes a member or alternative present, and returns it. A wrong name is a bug, and aborts. */
struct asn_value *asn_add(struct asn_value *value, const char *name) NEVER_NULL;
struct asn_value *asn_add_at(struct asn_value *value, size_t index) NEVER_NULL;

/* A new last item, which stays where it is until the list grows again. */
struct asn_value *asn_append(struct asn_value *list) NEVER_NULL;

/* Copies them into a string that is not short. */
void asn_set_octets(struct asn_value *string, const uint8_t *data, size_t len);

/* A member or alternative; NULL if it is absent, or the type has none of that name. */
const struct asn_value *asn_find(const struct asn_value *value, const char *name);
/* One that must be there. */
const struct asn_value *asn_get(const struct asn_value *value, const char *name) NEVER_NULL;

typedef void asn_visit_fn(struct asn_value *value, void *context);

/* Visits everything that is present, the parts before the whole. */
void asn_walk(struct asn_value *value, asn_visit_fn *visit, void *context);

#endif
