/*
 * Nothing is allocated on the word of a length: a string is copied once its octets are known to be
 * there, and a list grows as its items are read.
 */
#include <inttypes.h>

#include "asn1/per.h"

/* Reading past the end gives zeros and sets `overrun`, which get_value checks. */
struct bit_reader {
    const uint8_t *data;
    size_t at; /* in bits, as is `end` */
    size_t end;
    bool overrun;
    struct error *err;
};

static const struct asn_shape unbounded = {.upper = ASN_UNBOUNDED};

static bool get_value(struct bit_reader *r, struct asn_value *value);

static bool has_bits(struct bit_reader *r, size_t count)
{
    if (count > r->end - r->at)
        r->overrun = true;
    return !r->overrun;
}

static bool check_overrun(struct bit_reader *r)
{
    return !r->overrun || fail_as(r->err, ERROR_MALFORMED, "the octets end too soon");
}

static uint64_t get_bits(struct bit_reader *r, unsigned count)
{
    uint64_t bits = 0;

    if (!has_bits(r, count))
        return 0;
    while (count > 0) {
        unsigned unread = 8 - r->at % 8;
        unsigned now = count < unread ? count : unread;

        bits = bits << now | ((unsigned)r->data[r->at / 8] >> (unread - now) & ((1U << now) - 1));
        r->at += now;
        count -= now;
    }
    return bits;
}

static void align(struct bit_reader *r)
{
    r->at = (r->at + 7) / 8 * 8;
}

static uint64_t get_aligned(struct bit_reader *r, unsigned octets)
{
    align(r);
    return get_bits(r, octets * 8);
}

static bool check_bounds(struct bit_reader *r, uint64_t number, const struct asn_shape *shape)
{
    if (number < shape->lower || number > shape->upper)
        return fail_as(r->err, ERROR_MALFORMED, "%" PRIu64 " is not in %" PRIu32 "..%" PRIu32,
                       number, shape->lower, shape->upper);
    return true;
}

/* A constrained whole number. */
static bool get_number(struct bit_reader *r, const struct asn_shape *shape, uint64_t *number)
{
    uint32_t span = shape->upper - shape->lower;
    unsigned most_octets = (per_bits_for(span) + 7) / 8;

    if (span < 255)
        *number = get_bits(r, per_bits_for(span));
    else if (span < PER_64K)
        *number = get_aligned(r, most_octets);
    else
        *number = get_aligned(r, (unsigned)get_bits(r, per_bits_for(most_octets - 1)) + 1);
    *number += shape->lower;
    return check_overrun(r) && check_bounds(r, *number, shape);
}

/* How many units follow now, and whether another length comes after them. */
static bool get_length(struct bit_reader *r, const struct asn_shape *shape, uint64_t *now,
                       bool *more)
{
    *more = false;
    if (shape->upper < PER_64K)
        return get_number(r, shape, now);

    uint64_t first = get_aligned(r, 1);

    if (first < PER_LONG_MARK) {
        *now = first;
    } else if (first < PER_FRAGMENT_MARK) {
        *now = (first - PER_LONG_MARK) << 8 | get_aligned(r, 1);
    } else {
        *now = (first - PER_FRAGMENT_MARK) * PER_FRAGMENT;
        *more = true;
        if (*now == 0 || *now > PER_64K)
            return fail_as(r->err, ERROR_MALFORMED, "no length starts with %02" PRIx64, first);
    }
    return check_overrun(r);
}

static bool not_of_this_version(struct bit_reader *r)
{
    return fail_as(r->err, ERROR_UNUSABLE, "the value belongs to a later version");
}

static bool get_integer(struct bit_reader *r, struct asn_value *value,
                        const struct asn_shape *shape)
{
    if (shape->extensible && get_bits(r, 1))
        return not_of_this_version(r);
    return get_number(r, shape, &value->number);
}

static bool get_short_string(struct bit_reader *r, struct asn_value *value,
                             const struct asn_shape *shape)
{
    uint64_t size = 0;

    if (!get_number(r, shape, &size))
        return false;
    value->count = (size_t)size * shape->unit_bits;
    if (shape->lower != shape->upper || value->count > 16)
        align(r);
    value->number = get_bits(r, (unsigned)value->count);
    return true;
}

static bool get_fragments(struct bit_reader *r, const struct asn_shape *shape, struct buf *octets,
                          size_t *total_bits)
{
    uint64_t now = 0;

    for (bool more = true; more;) {
        if (!get_length(r, shape, &now, &more))
            return false;

        size_t bits = (size_t)now * shape->unit_bits;

        align(r);
        if (!has_bits(r, bits))
            return check_overrun(r);
        buf_add(octets, r->data + r->at / 8, (bits + 7) / 8);
        r->at += bits;
        *total_bits += bits;
    }
    return check_bounds(r, *total_bits / shape->unit_bits, shape);
}

static bool get_string(struct bit_reader *r, struct asn_value *value, const struct asn_shape *shape)
{
    if (asn_is_short_string(shape))
        return get_short_string(r, value, shape);

    struct buf octets = {0};
    bool ok = get_fragments(r, shape, &octets, &value->count);

    value->octets = octets.data;
    return ok;
}

/* With `value` NULL the contents are skipped. */
static bool get_open_type(struct bit_reader *r, struct asn_value *value)
{
    struct asn_value open = asn_new(asn_type_named("Open-Type"));
    bool ok =
        get_value(r, &open) && (!value || per_decode(open.octets, open.count / 8, value, r->err));

    asn_free(&open);
    return ok;
}

/* The members that later versions added: their number, a presence bit each, then open types. */
static bool skip_additions(struct bit_reader *r)
{
    uint64_t count = 0;
    uint64_t present = 0;
    bool more = false;

    if (get_bits(r, 1) == 0)
        count = get_bits(r, 6) + 1;
    else if (!get_length(r, &unbounded, &count, &more))
        return false;
    if (more)
        return fail_as(r->err, ERROR_MALFORMED, "%" PRIu64 " or more added members", count);
    while (count-- > 0)
        present += get_bits(r, 1);
    while (present-- > 0)
        if (!get_open_type(r, NULL))
            return false;
    return true;
}

static bool get_sequence(struct bit_reader *r, struct asn_value *value,
                         const struct asn_shape *shape)
{
    bool has_additions = shape->extensible && get_bits(r, 1);
    uint64_t absent = 0;

    for (size_t i = 0; i < value->count; i++)
        if (asn_member_at(value->type, i).optional && get_bits(r, 1) == 0)
            absent |= UINT64_C(1) << i;
    for (size_t i = 0; i < value->count; i++)
        if ((absent >> i & 1) == 0 && !get_value(r, asn_add_at(value, i)))
            return fail_within(r->err, "%s", asn_member_at(value->type, i).name);
    return !has_additions || skip_additions(r);
}

static bool get_choice(struct bit_reader *r, struct asn_value *value, const struct asn_shape *shape)
{
    bool is_addition = shape->extensible && get_bits(r, 1);
    uint64_t index = 0;

    if (is_addition)
        index = shape->upper + 1 + get_bits(r, 7); /* a normally small number: 0, and 6 bits */
    else if (!get_number(r, shape, &index))
        return false;
    if (index >= value->count)
        return not_of_this_version(r);

    struct asn_value *alternative = asn_add_at(value, (size_t)index);

    if (is_addition ? get_open_type(r, alternative) : get_value(r, alternative))
        return true;
    return fail_within(r->err, "%s", asn_member_at(value->type, (size_t)index).name);
}

static bool get_list(struct bit_reader *r, struct asn_value *value, const struct asn_shape *shape)
{
    uint64_t now = 0;

    for (bool more = true; more;) {
        if (!get_length(r, shape, &now, &more))
            return false;
        while (now-- > 0)
            if (!get_value(r, asn_append(value)))
                return fail_within(r->err, "item %zu", value->count);
    }
    return check_bounds(r, value->count, shape);
}

typedef bool get_fn(struct bit_reader *r, struct asn_value *value, const struct asn_shape *shape);

static bool get_value(struct bit_reader *r, struct asn_value *value)
{
    static get_fn *const by_kind[] = {
        [ASN_INTEGER] = get_integer,   [ASN_ENUMERATED] = get_integer, [ASN_STRING] = get_string,
        [ASN_SEQUENCE] = get_sequence, [ASN_CHOICE] = get_choice,      [ASN_LIST] = get_list,
    };
    const struct asn_shape shape = asn_shape_of(value->type);

    if (by_kind[shape.kind](r, value, &shape) && check_overrun(r))
        return true;
    if (shape.member_count == 0)
        asn_free(value); /* a leaf is either whole or absent */
    return false;
}

bool per_decode(const uint8_t *data, size_t len, struct asn_value *value, struct error *err)
{
    struct bit_reader reader = {data, 0, len * 8, false, err};

    if (!get_value(&reader, value))
        return false;

    size_t used = reader.at ? (reader.at + 7) / 8 : 1; /* an empty encoding is sent as one octet */

    if (len > used)
        return malformed(err, "the value ends after %zu of %zu octets", used, len);
    return true;
}
