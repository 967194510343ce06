#include "asn1/type.h"

#include <constr_CHOICE.h>
#include <constr_SEQUENCE.h>
#include <constr_SEQUENCE_OF.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/mem.h"

/* X.680 clause 8.4 */
#define TAG_BIT_STRING 3
#define TAG_OCTET_STRING 4
#define TAG_ENUMERATED 10

/* From asn1c -pdu=all. */
extern asn_TYPE_descriptor_t *asn_pdu_collection[];

static asn_type *types; /* by name */
static size_t type_count;

static unsigned universal_tag(const asn_TYPE_descriptor_t *type)
{
    return BER_TAG_VALUE(type->all_tags[type->all_tags_count - 1]);
}

/* Each leaf type has functions of its own, so those are told by their tags. */
static enum asn_kind kind_of(const asn_TYPE_descriptor_t *type)
{
    if (type->free_struct == SEQUENCE_free)
        return ASN_SEQUENCE;
    if (type->free_struct == CHOICE_free)
        return ASN_CHOICE;
    if (type->free_struct == SEQUENCE_OF_free)
        return ASN_LIST;

    unsigned tag = universal_tag(type);

    if (tag == TAG_BIT_STRING || tag == TAG_OCTET_STRING)
        return ASN_STRING;
    return tag == TAG_ENUMERATED ? ASN_ENUMERATED : ASN_INTEGER;
}

static struct asn_shape shape_of(const asn_TYPE_descriptor_t *type)
{
    struct asn_shape shape = {.kind = kind_of(type),
                              .upper = ASN_UNBOUNDED,
                              .member_count = (size_t)type->elements_count};

    if (shape.kind == ASN_STRING)
        shape.unit_bits = universal_tag(type) == TAG_BIT_STRING ? 1 : 8;
    if (shape.kind == ASN_SEQUENCE) {
        shape.extensible = ((asn_SEQUENCE_specifics_t *)type->specifics)->ext_before >= 0;
    } else if (type->per_constraints) {
        bool sized = shape.kind == ASN_STRING || shape.kind == ASN_LIST;
        asn_per_constraint_t *bounds =
            sized ? &type->per_constraints->size : &type->per_constraints->value;

        shape.extensible = bounds->flags & APC_EXTENSIBLE;
        shape.lower = (uint32_t)bounds->lower_bound;
        shape.upper = (uint32_t)bounds->upper_bound;
    }
    return shape;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const asn_type *)a)->name, ((const asn_type *)b)->name);
}

static asn_type *find_type(const char *name)
{
    asn_type *type =
        bsearch(&(asn_type){.name = name}, types, type_count, sizeof(*types), compare_names);

    if (!type) {
        log_error("the ASN.1 modules have no type %s", name);
        abort();
    }
    return type;
}

static void read_members(const asn_TYPE_descriptor_t *descriptor)
{
    asn_type *type = find_type(descriptor->name);

    type->members = xcalloc(type->shape.member_count, sizeof(*type->members));
    for (size_t i = 0; i < type->shape.member_count; i++) {
        const asn_TYPE_member_t *member = &descriptor->elements[i];

        type->members[i] =
            (struct asn_member){member->name, find_type(member->type->name), member->optional != 0};
    }
}

static void read_types(void)
{
    for (asn_TYPE_descriptor_t **each = asn_pdu_collection; *each; each++)
        *ARRAY_ADD(types, type_count) = (asn_type){.name = (*each)->name, .shape = shape_of(*each)};
    qsort(types, type_count, sizeof(*types), compare_names);
    for (asn_TYPE_descriptor_t **each = asn_pdu_collection; *each; each++)
        read_members(*each);
}

const asn_type *asn_type_named(const char *name)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, read_types);
    return find_type(name);
}

/* Names are a few letters long, and this runs for each cell, so it beats a call of strcmp. */
static bool is_same_name(const char *a, const char *b)
{
    while (*a && *a == *b)
        a++, b++;
    return *a == *b;
}

int asn_member_index(const asn_type *type, const char *name)
{
    for (size_t i = 0; i < type->shape.member_count; i++)
        if (is_same_name(type->members[i].name, name))
            return (int)i;
    return -1;
}
