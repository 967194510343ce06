#include "asn1/value.h"

#include <stdlib.h>
#include <string.h>

#include "base/log.h"

static void make(struct asn_value *value, const asn_type *type)
{
    const struct asn_shape *shape = &type->shape;

    *value = (struct asn_value){.type = type};
    if (shape->kind == ASN_SEQUENCE || shape->kind == ASN_CHOICE) {
        value->count = shape->member_count;
        /* glibc's calloc passes its fast cache by. */
        value->items = xrealloc(NULL, value->count, sizeof(*value->items));
        memset(value->items, 0, value->count * sizeof(*value->items));
    } else if (asn_is_short_string(shape)) {
        value->count = (size_t)shape->lower * shape->unit_bits;
    }
}

struct asn_value asn_new(const asn_type *type)
{
    struct asn_value value;

    make(&value, type);
    return value;
}

/* NOLINTNEXTLINE(misc-no-recursion): no type contains itself, so the modules bound the depth */
void asn_walk(struct asn_value *value, asn_visit_fn *visit, void *context)
{
    if (!value->type)
        return;
    for (size_t i = 0; value->items && i < value->count; i++)
        asn_walk(&value->items[i], visit, context);
    visit(value, context);
}

static bool has_parts(const struct asn_value *value)
{
    return value->items || value->octets || value->source;
}

/* NOLINTNEXTLINE(misc-no-recursion): as above */
static void free_parts(struct asn_value *value)
{
    for (size_t i = 0; value->items && i < value->count; i++)
        if (has_parts(&value->items[i]))
            free_parts(&value->items[i]);
    free(value->items);
    free(value->octets);
    free(value->source);
}

void asn_free(struct asn_value *value)
{
    free_parts(value);
    *value = (struct asn_value){0};
}

void asn_renew(struct asn_value *value, const asn_type *type)
{
    if (value->type != type || type->shape.kind != ASN_SEQUENCE) {
        free_parts(value);
        make(value, type);
        return;
    }
    for (size_t i = 0; i < value->count; i++) {
        if (has_parts(&value->items[i]))
            free_parts(&value->items[i]);
        value->items[i] = (struct asn_value){0};
    }
    value->refusal = NULL;
}

static _Noreturn void no_such_member(const char *name)
{
    log_error("an ASN.1 value has no member %s", name);
    abort();
}

bool asn_can_hold(const struct asn_value *value, const char *name)
{
    return asn_member_index(value->type, name) >= 0;
}

struct asn_value *asn_add_at(struct asn_value *value, size_t index)
{
    struct asn_value *member = &value->items[index];

    if (!member->type)
        make(member, asn_member_at(value->type, index).type);
    return member;
}

struct asn_value *asn_add(struct asn_value *value, const char *name)
{
    int index = asn_member_index(value->type, name);

    if (index < 0)
        no_such_member(name);
    return asn_add_at(value, (size_t)index);
}

struct asn_value *asn_append(struct asn_value *list)
{
    struct asn_value *item = ARRAY_ADD(list->items, list->count);

    make(item, asn_member_at(list->type, 0).type);
    return item;
}

void asn_set_octets(struct asn_value *string, const uint8_t *data, size_t len)
{
    string->octets = xmemdup(data, len);
    string->count = len * 8;
}

const struct asn_value *asn_find(const struct asn_value *value, const char *name)
{
    int index = asn_member_index(value->type, name);

    return index >= 0 && value->items[index].type ? &value->items[index] : NULL;
}

const struct asn_value *asn_get(const struct asn_value *value, const char *name)
{
    const struct asn_value *member = asn_find(value, name);

    if (!member)
        no_such_member(name);
    return member;
}
