#include "asn1/type.h"

#include <constr_CHOICE.h>
#include <constr_SEQUENCE.h>
#include <constr_SEQUENCE_OF.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"

/* X.680 clause 8.4 */
#define TAG_BIT_STRING 3
#define TAG_OCTET_STRING 4
#define TAG_ENUMERATED 10

/* From asn1c -pdu=all. */
extern asn_type *asn_pdu_collection[];

const asn_type *asn_type_named(const char *name)
{
    for (asn_type **type = asn_pdu_collection; *type; type++)
        if (strcmp((*type)->name, name) == 0)
            return *type;
    log_error("the ASN.1 modules have no type %s", name);
    abort();
}

static unsigned universal_tag(const asn_type *type)
{
    return BER_TAG_VALUE(type->all_tags[type->all_tags_count - 1]);
}

/* Each leaf type has functions of its own, so those are told by their tags. */
static enum asn_kind kind_of(const asn_type *type)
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

struct asn_shape asn_shape_of(const asn_type *type)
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

bool asn_is_short_string(const struct asn_shape *shape)
{
    return shape->kind == ASN_STRING && shape->upper <= 64 / shape->unit_bits;
}

struct asn_member asn_member_at(const asn_type *type, size_t index)
{
    const asn_TYPE_member_t *member = &type->elements[index];

    return (struct asn_member){member->name, member->type, member->optional != 0};
}

int asn_member_index(const asn_type *type, const char *name)
{
    for (int i = 0; i < type->elements_count; i++)
        if (strcmp(type->elements[i].name, name) == 0)
            return i;
    return -1;
}
