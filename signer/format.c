/* base/buf.c is not used: it aborts when memory runs out, which a handset's library may not. */
#include "signer/format.h"

#include <string.h>

#define MAGIC "PWS1"
#define REL8_HEAD_TAG 0x01

#define YEAR_2000 946684800 /* in Unix seconds */
#define ZONE_IS_NEGATIVE 0x08U

void put_word(uint8_t *out, size_t value)
{
    out[0] = (uint8_t)(value >> 8);
    out[1] = (uint8_t)value;
}

void put_long(uint8_t *out, uint32_t value)
{
    put_word(out, value >> 16);
    put_word(out + 2, value);
}

uint16_t word_at(const uint8_t *octets)
{
    return (uint16_t)(octets[0] << 8 | octets[1]);
}

uint32_t long_at(const uint8_t *octets)
{
    return (uint32_t)word_at(octets) << 16 | word_at(octets + 2);
}

void block_head_write(const struct block_head *head, uint8_t out[BLOCK_HEAD_OCTETS])
{
    out[0] = (uint8_t)(BLOCK_VERSION | head->scope);
    out[1] = head->sai;
    put_word(out + 2, head->entity);
    out[4] = head->pkid;
    put_word(out + 5, head->nsuc);
    put_long(out + 7, head->expiry);
}

struct block_head block_head_read(const uint8_t octets[BLOCK_HEAD_OCTETS])
{
    return (struct block_head){
        .scope = octets[0] & ~BLOCK_VERSION,
        .sai = octets[1],
        .entity = word_at(octets + 2),
        .pkid = octets[4],
        .nsuc = word_at(octets + 5),
        .expiry = long_at(octets + 7),
    };
}

/* The fields of a timestamp (TS 23.040 clause 9.2.3.11). The zone is in quarter hours. */
enum {
    YEAR,
    MONTH,
    DATE,
    HOUR,
    MINUTE,
    SECOND,
    ZONE
};

/* Not by timegm, which may read files. */
int64_t month_start(unsigned month)
{
    static const unsigned days_before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334};
    unsigned leap_days = (month + 46) / 48; /* the first is over when March 2000 starts */

    return YEAR_2000 +
           (int64_t)DAY_SECONDS * (month / 12 * 365 + days_before[month % 12] + leap_days);
}

bool rel8_time_write(int64_t time, uint8_t out[REL8_TIME_OCTETS])
{
    unsigned months = 0;

    if (time < month_start(0) || time >= month_start(100 * 12))
        return false;
    while (month_start(months + 1) <= time)
        months++;

    unsigned rest = (unsigned)(time - month_start(months));
    const unsigned field[REL8_TIME_OCTETS] = {
        [YEAR] = months / 12,
        [MONTH] = months % 12 + 1,
        [DATE] = rest / DAY_SECONDS + 1,
        [HOUR] = rest % DAY_SECONDS / 3600,
        [MINUTE] = rest / 60 % 60,
        [SECOND] = rest % 60,
    };

    for (unsigned i = 0; i < REL8_TIME_OCTETS; i++)
        out[i] = (uint8_t)(field[i] % 10 << 4 | field[i] / 10);
    return true;
}

bool rel8_time_read(const uint8_t octets[REL8_TIME_OCTETS], int64_t *time)
{
    static const unsigned highest[REL8_TIME_OCTETS] = {99, 12, 31, 23, 59, 59, 79};
    unsigned field[REL8_TIME_OCTETS];

    for (unsigned i = 0; i < REL8_TIME_OCTETS; i++) {
        unsigned tens = octets[i] & (i == ZONE ? 0x07U : 0x0fU);
        unsigned units = octets[i] >> 4U;

        field[i] = tens * 10 + units;
        if (units > 9 || field[i] > highest[i])
            return false;
    }
    if (field[MONTH] == 0 || field[DATE] == 0)
        return false;

    unsigned months = field[YEAR] * 12 + field[MONTH] - 1;
    int64_t local = month_start(months) + (field[DATE] - 1) * DAY_SECONDS + field[HOUR] * 3600 +
                    field[MINUTE] * 60 + field[SECOND];
    int64_t zone = (int64_t)field[ZONE] * (octets[ZONE] & ZONE_IS_NEGATIVE ? -900 : 900);

    *time = local - zone;
    return local < month_start(months + 1);
}

bool message_has_scope(const struct cbs_message *message, enum scope scope)
{
    return scope == SCOPE_PRIMARY ? message->has_primary : message->content.page_count > 0;
}

bool message_is_in_bounds(const struct cbs_message *message)
{
    return message->content.page_count <= CBS_MAX_PAGES &&
           message->coordinates_len <= CBS_MAX_COORDINATES;
}

static void add(struct signed_octets *out, const void *data, size_t len)
{
    memcpy(out->data + out->len, data, len);
    out->len += len;
}

static void add_word(struct signed_octets *out, size_t value)
{
    put_word(out->data + out->len, value);
    out->len += 2;
}

static void add_content(struct signed_octets *out, const struct cbs_message *message)
{
    const struct cbs_content *content = &message->content;

    add(out, &content->dcs, 1);
    add_word(out, 1 + content->page_count * (CBS_PAGE_OCTETS + 1U));
    add(out, &content->page_count, 1);
    for (unsigned i = 0; i < content->page_count; i++) {
        add(out, content->pages[i].octets, CBS_PAGE_OCTETS);
        add(out, &content->pages[i].length, 1);
    }
    add_word(out, message->coordinates_len);
    add(out, message->coordinates, message->coordinates_len);
}

static void compose(const uint8_t *head, size_t head_len, enum scope scope,
                    const struct cbs_message *message, struct signed_octets *out)
{
    out->len = 0;
    add(out, MAGIC, strlen(MAGIC));
    add(out, head, head_len);
    add_word(out, message->message_id);
    add_word(out, message->serial);
    if (scope == SCOPE_PRIMARY)
        add_word(out, message->warning_type);
    else
        add_content(out, message);
}

void signed_octets_of_block(const uint8_t head[BLOCK_HEAD_OCTETS],
                            const struct cbs_message *message, struct signed_octets *out)
{
    compose(head, BLOCK_HEAD_OCTETS, block_head_read(head).scope, message, out);
}

void signed_octets_of_certified(const uint8_t block[CERTIFIED_BLOCK_OCTETS], uint32_t stamp,
                                const struct cbs_message *message, struct signed_octets *out)
{
    uint8_t head[CERTIFIED_HEAD_OCTETS] = {block[0], block[1]};

    memcpy(head + 2, block + CERTIFIED_CERTIFICATE_AT, CERTIFICATE_OCTETS);
    put_long(head + 2 + CERTIFICATE_OCTETS, stamp);
    compose(head, sizeof(head), block[0] & ~BLOCK_VERSION, message, out);
}

void signed_octets_of_quick_tag(const uint8_t head[QUICK_HEAD_OCTETS],
                                const struct cbs_message *message, struct signed_octets *out)
{
    compose(head, QUICK_HEAD_OCTETS, SCOPE_PRIMARY, message, out);
}

void signed_octets_of_rel8(const uint8_t start[REL8_SIGNATURE_AT], uint16_t nsuc,
                           const struct cbs_message *message, struct signed_octets *out)
{
    uint8_t head[1 + REL8_SIGNATURE_AT + 2] = {REL8_HEAD_TAG};

    memcpy(head + 1, start, REL8_SIGNATURE_AT);
    put_word(head + 1 + REL8_SIGNATURE_AT, nsuc);
    compose(head, sizeof(head), SCOPE_PRIMARY, message, out);
}
