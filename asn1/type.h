/* What aligned PER needs to know of a type. type.c reads it from asn1c's descriptors, once. */
#ifndef ASN1_TYPE_H
#define ASN1_TYPE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct asn_type asn_type;

enum asn_kind {
    ASN_INTEGER,
    ASN_ENUMERATED,
    ASN_STRING, /* of bits or of octets */
    ASN_SEQUENCE,
    ASN_CHOICE,
    ASN_LIST, /* SEQUENCE OF */
};

#define ASN_UNBOUNDED UINT32_MAX

struct asn_shape {
    enum asn_kind kind;
    bool extensible;
    /* Of a number, of a size, or of the indexes before the extension marker. */
    uint32_t lower;
    uint32_t upper;
    unsigned unit_bits; /* of a string: 1 or 8 */
    size_t member_count;
};

struct asn_member {
    const char *name;
    const asn_type *type;
    bool optional;
};

struct asn_type {
    const char *name;
    struct asn_shape shape;
    struct asn_member *members;
};

/* A type of the modules. A wrong name is a bug, and aborts. */
const asn_type *asn_type_named(const char *name);

static inline struct asn_shape asn_shape_of(const asn_type *type)
{
    return type->shape;
}

/* A string that never has more than 64 bits is handled as a number. */
static inline bool asn_is_short_string(const struct asn_shape *shape)
{
    return shape->kind == ASN_STRING && (uint64_t)shape->upper * shape->unit_bits <= 64;
}

/* A member of a SEQUENCE, an alternative of a CHOICE or, at index 0, the item of a list. */
static inline struct asn_member asn_member_at(const asn_type *type, size_t index)
{
    return type->members[index];
}

/* -1 if there is none. */
int asn_member_index(const asn_type *type, const char *name);

#endif
