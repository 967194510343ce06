#include "signer/service.h"

#include <string.h>

#include "signer/format.h"

#define HEADER_OCTETS 3 /* the type, and the length of the body */
#define ALL_OCTETS (CBS_MAX_PAGES * CBS_PAGE_OCTETS)
#define CA_UPDATE_OCTETS (5 + POINT_OCTETS)
#define COUNTER_OCTETS 3
#define TIME_UPDATE_OCTETS 8
#define COMPANION_HEAD_OCTETS 4

/* Each writer returns the body's length, or 0 if it cannot be written. */

static size_t write_ca_update(const struct service_message *message, uint8_t *body)
{
    put_long(body, message->ca.sequence);
    body[4] = message->ca.ca_id;
    memcpy(body + 5, message->ca.public_key, POINT_OCTETS);
    return CA_UPDATE_OCTETS;
}

static bool read_ca_update(const uint8_t *body, size_t len, struct service_message *message)
{
    message->ca.sequence = long_at(body);
    message->ca.ca_id = body[4];
    memcpy(message->ca.public_key, body + 5, POINT_OCTETS);
    return len == CA_UPDATE_OCTETS;
}

static size_t write_counter_update(const struct service_message *message, uint8_t *body)
{
    const struct counter_update *update = &message->counter;

    if (update->count > SERVICE_MAX_COUNTERS)
        return 0;
    for (size_t i = 0; i < update->count; i++, body += COUNTER_OCTETS) {
        body[0] = update->counters[i].pkid;
        put_word(body + 1, update->counters[i].nsuc);
    }
    return update->count * COUNTER_OCTETS;
}

static bool read_counter_update(const uint8_t *body, size_t len, struct service_message *message)
{
    struct counter_update *update = &message->counter;

    update->count = len / COUNTER_OCTETS;
    if (len == 0 || len % COUNTER_OCTETS || update->count > SERVICE_MAX_COUNTERS)
        return false;
    for (size_t i = 0; i < update->count; i++, body += COUNTER_OCTETS) {
        update->counters[i].pkid = body[0];
        update->counters[i].nsuc = word_at(body + 1);
    }
    return true;
}

static size_t write_time_update(const struct service_message *message, uint8_t *body)
{
    put_long(body, message->time.sequence);
    put_long(body + 4, message->time.time);
    return TIME_UPDATE_OCTETS;
}

static bool read_time_update(const uint8_t *body, size_t len, struct service_message *message)
{
    message->time = (struct time_update){long_at(body), long_at(body + 4)};
    return len == TIME_UPDATE_OCTETS;
}

static size_t write_companion(const struct service_message *message, uint8_t *body)
{
    const struct companion *companion = &message->companion;

    if (companion->extended_len == 0 || companion->extended_len > COMPANION_MAX_EXTENDED)
        return 0;
    put_word(body, companion->message_id);
    put_word(body + 2, companion->serial);
    memcpy(body + COMPANION_HEAD_OCTETS, companion->extended, companion->extended_len);
    return COMPANION_HEAD_OCTETS + companion->extended_len;
}

static bool read_companion(const uint8_t *body, size_t len, struct service_message *message)
{
    struct companion *companion = &message->companion;

    if (len <= COMPANION_HEAD_OCTETS)
        return false;
    companion->message_id = word_at(body);
    companion->serial = word_at(body + 2);
    companion->extended_len = len - COMPANION_HEAD_OCTETS;
    memcpy(companion->extended, body + COMPANION_HEAD_OCTETS, companion->extended_len);
    return true;
}

static size_t write_key_announcement(const struct service_message *message, uint8_t *body)
{
    body[0] = message->keys.current;
    if (!message->keys.has_next)
        return 1;
    body[1] = message->keys.next;
    return 2;
}

static bool read_key_announcement(const uint8_t *body, size_t len, struct service_message *message)
{
    message->keys = (struct key_announcement){body[0], len == 2, len == 2 ? body[1] : 0};
    return len == 1 || len == 2;
}

static const struct {
    size_t (*write)(const struct service_message *message, uint8_t *body);
    bool (*read)(const uint8_t *body, size_t len, struct service_message *message);
} coders[] = {
    [SERVICE_CA_UPDATE] = {write_ca_update, read_ca_update},
    [SERVICE_COUNTER_UPDATE] = {write_counter_update, read_counter_update},
    [SERVICE_TIME_UPDATE] = {write_time_update, read_time_update},
    [SERVICE_COMPANION] = {write_companion, read_companion},
    [SERVICE_KEY_ANNOUNCEMENT] = {write_key_announcement, read_key_announcement},
};

static bool is_type(unsigned type)
{
    return type >= SERVICE_CA_UPDATE && type <= SERVICE_KEY_ANNOUNCEMENT;
}

bool service_encode(const struct service_message *message, struct cbs_content *content)
{
    uint8_t all[ALL_OCTETS] = {(uint8_t)message->type};
    size_t len =
        is_type(message->type) ? coders[message->type].write(message, all + HEADER_OCTETS) : 0;

    if (len == 0)
        return false;
    put_word(all + 1, len);
    *content = (struct cbs_content){.dcs = SERVICE_DCS};
    for (size_t at = 0; at < HEADER_OCTETS + len; at += CBS_PAGE_OCTETS) {
        struct cbs_page *page = &content->pages[content->page_count++];

        memcpy(page->octets, all + at, CBS_PAGE_OCTETS);
        page->length = CBS_PAGE_OCTETS;
    }
    return true;
}

bool service_decode(const struct cbs_content *content, struct service_message *message)
{
    uint8_t all[ALL_OCTETS] = {0};

    if (content->dcs != SERVICE_DCS || content->page_count > CBS_MAX_PAGES)
        return false;
    for (size_t i = 0; i < content->page_count; i++)
        memcpy(all + i * CBS_PAGE_OCTETS, content->pages[i].octets, CBS_PAGE_OCTETS);

    size_t len = word_at(all + 1);

    if (!is_type(all[0]) || HEADER_OCTETS + len > (size_t)content->page_count * CBS_PAGE_OCTETS)
        return false;
    *message = (struct service_message){.type = all[0]};
    return coders[message->type].read(all + HEADER_OCTETS, len, message);
}
