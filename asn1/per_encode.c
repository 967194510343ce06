#include <inttypes.h>

#include "asn1/per.h"

struct writer {
    struct buf *out;
    unsigned spare; /* the unused bits of the last octet */
    struct error *err;
};

static bool put_value(struct writer *w, const struct asn_value *value);

static void put_bits(struct writer *w, uint64_t bits, unsigned count)
{
    unsigned now = count < w->spare ? count : w->spare;

    if (now) {
        count -= now;
        w->spare -= now;
        w->out->data[w->out->len - 1] |= (uint8_t)((bits >> count & ((1U << now) - 1)) << w->spare);
    }
    if (count) {
        w->spare = (8 - count % 8) % 8;
        buf_add_uint(w->out, bits << w->spare, (count + 7) / 8);
    }
}

static void align(struct writer *w)
{
    w->spare = 0;
}

static void put_aligned(struct writer *w, uint64_t number, unsigned octets)
{
    align(w);
    buf_add_uint(w->out, number, octets);
}

static bool check_bounds(struct writer *w, const char *what, uint64_t number,
                         const struct asn_shape *shape)
{
    if (number < shape->lower || number > shape->upper)
        return fail_as(w->err, ERROR_UNUSABLE, "%s %" PRIu64 " is not in %" PRIu32 "..%" PRIu32,
                       what, number, shape->lower, shape->upper);
    return true;
}

/* A constrained whole number. */
static void put_number(struct writer *w, uint64_t number, const struct asn_shape *shape)
{
    uint32_t span = shape->upper - shape->lower;
    unsigned most_octets = (per_bits_for(span) + 7) / 8;
    uint64_t offset = number - shape->lower;

    if (span < 255) {
        put_bits(w, offset, per_bits_for(span));
    } else if (span < PER_64K) {
        put_aligned(w, offset, most_octets);
    } else {
        unsigned octets = offset ? (per_bits_for(offset) + 7) / 8 : 1;

        put_bits(w, octets - 1, per_bits_for(most_octets - 1));
        put_aligned(w, offset, octets);
    }
}

/* Announces as many of the units `left` as one length can. True if another length must follow. */
static bool put_length(struct writer *w, const struct asn_shape *shape, size_t left, size_t *now)
{
    size_t fragments = left < PER_64K ? left / PER_FRAGMENT : PER_64K / PER_FRAGMENT;

    *now = left;
    if (shape->upper < PER_64K) {
        put_number(w, left, shape);
    } else if (left < PER_LONG_MARK) {
        put_aligned(w, left, 1);
    } else if (fragments == 0) {
        put_aligned(w, PER_LONG_MARK << 8 | left, 2);
    } else {
        put_aligned(w, PER_FRAGMENT_MARK | fragments, 1);
        *now = fragments * PER_FRAGMENT;
        return true;
    }
    return false;
}

static bool put_integer(struct writer *w, const struct asn_value *value,
                        const struct asn_shape *shape)
{
    if (!check_bounds(w, "the value", value->number, shape))
        return false;
    if (shape->extensible)
        put_bits(w, 0, 1);
    put_number(w, value->number, shape);
    return true;
}

static bool put_short_string(struct writer *w, const struct asn_value *value,
                             const struct asn_shape *shape)
{
    if (per_bits_for(value->number) > value->count)
        return fail_as(w->err, ERROR_UNUSABLE, "%" PRIu64 " does not fit in %zu bits",
                       value->number, value->count);
    put_number(w, value->count / shape->unit_bits, shape);
    if (shape->lower != shape->upper || value->count > 16)
        align(w);
    put_bits(w, value->number, (unsigned)value->count);
    return true;
}

static bool put_string(struct writer *w, const struct asn_value *value,
                       const struct asn_shape *shape)
{
    size_t size = value->count / shape->unit_bits;
    size_t now = 0;
    bool more = true;

    if (!check_bounds(w, "the size", size, shape))
        return false;
    if (asn_is_short_string(shape))
        return put_short_string(w, value, shape);
    for (size_t done = 0; more; done += now) {
        more = put_length(w, shape, size - done, &now);

        size_t bits = now * shape->unit_bits;

        if (bits)
            buf_add(w->out, value->octets + done * shape->unit_bits / 8, (bits + 7) / 8);
        w->spare = (8 - bits % 8) % 8;
    }
    return true;
}

static bool put_sequence(struct writer *w, const struct asn_value *value,
                         const struct asn_shape *shape)
{
    if (shape->extensible)
        put_bits(w, 0, 1);
    for (size_t i = 0; i < value->count; i++) {
        const struct asn_member member = asn_member_at(value->type, i);

        if (member.optional)
            put_bits(w, value->items[i].type != NULL, 1);
        else if (!value->items[i].type)
            return fail_as(w->err, ERROR_UNUSABLE, "%s is missing", member.name);
    }
    for (size_t i = 0; i < value->count; i++)
        if (value->items[i].type && !put_value(w, &value->items[i]))
            return fail_within(w->err, "%s", asn_member_at(value->type, i).name);
    return true;
}

static bool put_open_type(struct writer *w, const struct asn_value *value)
{
    struct buf inner = {0};
    bool ok = per_encode(value, &inner, w->err);
    const struct asn_value open = {
        .type = asn_type_named("Open-Type"), .octets = inner.data, .count = inner.len * 8};

    ok = ok && put_value(w, &open);
    buf_free(&inner);
    return ok;
}

static bool put_alternative(struct writer *w, const struct asn_value *alternative, size_t index,
                            const struct asn_shape *shape)
{
    bool is_addition = index > shape->upper;

    if (shape->extensible)
        put_bits(w, is_addition, 1);
    if (is_addition) {
        put_bits(w, index - shape->upper - 1, 7); /* a normally small number: 0, and 6 bits */
        return put_open_type(w, alternative);
    }
    put_number(w, index, shape);
    return put_value(w, alternative);
}

static bool put_choice(struct writer *w, const struct asn_value *value,
                       const struct asn_shape *shape)
{
    for (size_t i = 0; i < value->count; i++)
        if (value->items[i].type)
            return put_alternative(w, &value->items[i], i, shape) ||
                   fail_within(w->err, "%s", asn_member_at(value->type, i).name);
    return fail_as(w->err, ERROR_UNUSABLE, "no alternative is chosen");
}

/* `made` takes each item of a source in turn. */
static bool put_item(struct writer *w, const struct asn_value *list, size_t index,
                     struct asn_value *made)
{
    const struct asn_source *source = list->source;

    if (!source)
        return put_value(w, &list->items[index]);
    asn_renew(made, asn_member_at(list->type, 0).type);
    source->put(made, source->items + index * source->size);
    return put_value(w, made);
}

static bool put_list(struct writer *w, const struct asn_value *value, const struct asn_shape *shape)
{
    struct asn_value made = {0};
    size_t now = 0;
    bool more = true;
    bool ok = check_bounds(w, "the count", value->count, shape);

    for (size_t done = 0; ok && more; done += now) {
        more = put_length(w, shape, value->count - done, &now);
        for (size_t i = done; ok && i < done + now; i++)
            ok = put_item(w, value, i, &made) || fail_within(w->err, "item %zu", i + 1);
    }
    asn_free(&made);
    return ok;
}

typedef bool put_fn(struct writer *w, const struct asn_value *value, const struct asn_shape *shape);

static bool put_value(struct writer *w, const struct asn_value *value)
{
    static put_fn *const by_kind[] = {
        [ASN_INTEGER] = put_integer,   [ASN_ENUMERATED] = put_integer, [ASN_STRING] = put_string,
        [ASN_SEQUENCE] = put_sequence, [ASN_CHOICE] = put_choice,      [ASN_LIST] = put_list,
    };
    const struct asn_shape *shape = &value->type->shape;

    if (value->refusal)
        return fail_as(w->err, ERROR_UNUSABLE, "%s", value->refusal);
    return by_kind[shape->kind](w, value, shape);
}

bool per_encode(const struct asn_value *value, struct buf *out, struct error *err)
{
    struct buf encoding = {0};
    struct writer writer = {&encoding, 0, err};
    bool ok = put_value(&writer, value);

    if (encoding.len == 0)
        buf_extend(&encoding, 1); /* an encoding is never empty */
    if (ok)
        buf_add(out, encoding.data, encoding.len);
    buf_free(&encoding);
    return ok;
}
