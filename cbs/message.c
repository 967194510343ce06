#include "cbs/message.h"

#include <string.h>

#define SCOPE_PLMN 0x4000U
#define SERIAL_ALERT_AND_POPUP 0x3000U
#define TYPE_ALERT_AND_POPUP 0x0180U

void cbs_data_encode(const struct cbs_content *content, struct buf *out)
{
    buf_add_uint(out, content->page_count, 1);
    for (unsigned i = 0; i < content->page_count; i++) {
        buf_add(out, content->pages[i].octets, CBS_PAGE_OCTETS);
        buf_add_uint(out, content->pages[i].length, 1);
    }
}

bool cbs_data_decode(const uint8_t *data, size_t len, struct cbs_content *content,
                     struct error *err)
{
    struct reader reader = {data, len, false};
    unsigned count = (unsigned)read_uint(&reader, 1);

    if (count < 1 || count > CBS_MAX_PAGES || reader.left != count * (CBS_PAGE_OCTETS + 1))
        return malformed(err, "CB-Data of %zu octets cannot hold %u pages", len, count);
    for (unsigned i = 0; i < count; i++) {
        struct cbs_page *page = &content->pages[i];

        read_octets(&reader, page->octets, CBS_PAGE_OCTETS);
        page->length = (uint8_t)read_uint(&reader, 1);
        if (page->length > CBS_PAGE_OCTETS)
            return malformed(err, "page %u claims %u octets", i + 1, page->length);
    }
    content->page_count = (uint8_t)count;
    return true;
}

bool cbs_content_equal(const struct cbs_content *a, const struct cbs_content *b)
{
    return a->page_count == b->page_count && (a->page_count == 0 || a->dcs == b->dcs) &&
           memcmp(a->pages, b->pages, a->page_count * sizeof(a->pages[0])) == 0;
}

bool cbs_id_has_warning_type(uint16_t message_id)
{
    return message_id >= CBS_ID_ETWS && message_id < CBS_ID_ETWS + 8; /* three are reserved */
}

bool cbs_id_is_etws(uint16_t message_id)
{
    return cbs_id_has_warning_type(message_id) ||
           (message_id >= CBS_ID_EPWS_ETWS && message_id <= CBS_ID_EPWS_ETWS_TEST);
}

const char *etws_type_name(unsigned type)
{
    static const char *const names[ETWS_TYPE_COUNT] = {"earthquake", "tsunami",
                                                       "earthquake-and-tsunami", "test", "other"};

    return type < ETWS_TYPE_COUNT ? names[type] : "reserved";
}

uint16_t etws_warning_type(enum etws_type type)
{
    return (uint16_t)((unsigned)type << 9 | (type == ETWS_TEST ? 0 : TYPE_ALERT_AND_POPUP));
}

unsigned etws_type_of(uint16_t warning_type)
{
    return warning_type >> 9U;
}

unsigned cbs_code_count(uint16_t message_id)
{
    return cbs_id_is_etws(message_id) ? 256 : 1024;
}

uint16_t cbs_serial(uint16_t message_id, unsigned code)
{
    bool sounds = cbs_id_is_etws(message_id) && message_id != CBS_ID_ETWS_TEST &&
                  message_id != CBS_ID_EPWS_ETWS_TEST;

    return (uint16_t)(SCOPE_PLMN | (sounds ? SERIAL_ALERT_AND_POPUP : 0) | code << 4);
}

unsigned cbs_serial_code(uint16_t message_id, uint16_t serial)
{
    return (serial >> 4U) % cbs_code_count(message_id);
}

unsigned cbs_serial_update(uint16_t serial)
{
    return serial & 0xfU;
}
