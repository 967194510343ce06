#include "cbsp/layout.h"

static const void *member_at(const struct cbsp_msg *msg, size_t offset)
{
    return (const char *)msg + offset;
}

static bool encode_number(const struct cbsp_msg *msg, const struct ie_layout *ie, struct buf *out,
                          struct error *err)
{
    const void *member = member_at(msg, ie->member);
    unsigned value = ie->form == FORM_WORD ? *(const uint16_t *)member : *(const uint8_t *)member;

    if (value > ie->max)
        return unusable(err, "%u is above %u", value, ie->max);
    buf_add_uint(out, value, ie->form == FORM_WORD ? 2 : 1);
    return true;
}

static bool encode_repetition(unsigned slots, const struct cbsp_dialect *dialect, struct buf *out,
                              struct error *err)
{
    if (slots < 1 || slots > CBSP_MAX_SLOTS)
        return unusable(err, "%u is not from 1 to %d", slots, CBSP_MAX_SLOTS);
    buf_add_uint(out, dialect->plain_repetition ? slots : (slots >> 4) << 8 | (slots & 0xf), 2);
    return true;
}

/* Each page is an IE of its own; the first IEI is there already. */
static bool encode_pages(const struct cbs_content *content, struct buf *out, struct error *err)
{
    for (unsigned i = 0; i < content->page_count; i++) {
        const struct cbs_page *page = &content->pages[i];

        if (page->length > CBS_PAGE_OCTETS)
            return unusable(err, "page %u claims %u octets", i + 1, page->length);
        if (i > 0)
            buf_add_uint(out, IEI_CONTENT, 1);
        buf_add_uint(out, page->length, 1);
        buf_add(out, page->octets, CBS_PAGE_OCTETS);
    }
    return true;
}

static bool encode_list(enum iei iei, const struct cbsp_list *list, struct buf *out,
                        struct error *err)
{
    buf_extend(out, 2);

    size_t start = out->len;

    if (!cbsp_list_encode(iei, list, out, err))
        return false;
    if (out->len - start > UINT16_MAX)
        return unusable(err, "%zu cells do not fit; send them in several messages", list->count);
    put_uint(out->data + start - 2, out->len - start, 2);
    return true;
}

static bool encode_ie(const struct cbsp_msg *msg, enum iei iei, const struct cbsp_dialect *dialect,
                      struct buf *out, struct error *err)
{
    const struct ie_layout *ie = cbsp_ie_layout(iei);

    buf_add_uint(out, iei, 1);
    switch (ie->form) {
    case FORM_REPETITION:
        return encode_repetition(msg->repetition_period, dialect, out, err);
    case FORM_EMERGENCY:
        buf_add_uint(out, 1, 1);
        return true;
    case FORM_SECURITY:
        buf_add(out, msg->security, sizeof(msg->security));
        return true;
    case FORM_PAGE:
        return encode_pages(&msg->content, out, err);
    case FORM_LIST:
        return encode_list(iei, member_at(msg, ie->member), out, err);
    default:
        return encode_number(msg, ie, out, err);
    }
}

static bool is_sent(unsigned slot, const struct cbsp_msg *msg)
{
    const struct ie_layout *ie = cbsp_ie_layout(SLOT_IEI(slot));

    if (!(slot & SLOT_OPTIONAL))
        return cbsp_slot_applies(slot, msg);
    if (ie->form == FORM_LIST)
        return ((const struct cbsp_list *)member_at(msg, ie->member))->count > 0;
    return *(const bool *)member_at(msg, ie->flag);
}

static bool encode_extended(const struct cbsp_msg *msg, const struct cbsp_dialect *dialect,
                            struct buf *out, struct error *err)
{
    if (dialect->extended_iei <= CBSP_LAST_STANDARD_IEI)
        return unusable(err, "the extended IE needs an IEI above 0x%02x", CBSP_LAST_STANDARD_IEI);
    if (msg->extended_len > CBSP_MAX_EXTENDED)
        return unusable(err, "the extended IE has %zu octets, and may have %d", msg->extended_len,
                        CBSP_MAX_EXTENDED);
    buf_add_uint(out, dialect->extended_iei, 1);
    buf_add_uint(out, msg->extended_len, 2);
    buf_add(out, msg->extended, msg->extended_len);
    return true;
}

static bool encode_ies(const struct cbsp_msg *msg, const struct message_layout *layout,
                       const struct cbsp_dialect *dialect, struct buf *out, struct error *err)
{
    if (msg->type == CBSP_WRITE_REPLACE && msg->emergency == (msg->content.page_count > 0))
        return unusable(err, "it needs either pages or an emergency, and not both");
    if (msg->type == CBSP_SET_DRX && !msg->has_schedule_period && !msg->has_reserved_slots)
        return unusable(err, "it needs a schedule period or reserved slots");
    for (const uint16_t *slot = layout->slots; *slot; slot++)
        if (is_sent(*slot, msg) && !encode_ie(msg, SLOT_IEI(*slot), dialect, out, err))
            return fail_within(err, "%s", cbsp_ie_layout(SLOT_IEI(*slot))->name);
    if (msg->extended_len > 0 && layout->request == msg->type)
        return encode_extended(msg, dialect, out, err);
    return true;
}

bool cbsp_encode(const struct cbsp_msg *msg, const struct cbsp_dialect *dialect, struct buf *out,
                 struct error *err)
{
    const struct message_layout *layout = cbsp_message_layout(msg->type);
    size_t start = out->len;

    if (!layout)
        return unusable(err, "CBSP has no message type %u", msg->type);
    *buf_extend(out, CBSP_HEADER_OCTETS) = (uint8_t)msg->type;
    if (!encode_ies(msg, layout, dialect, out, err)) {
        out->len = start;
        out->data[start] = 0;
        return fail_within(err, "%s", layout->name);
    }
    put_uint(out->data + start + 1, out->len - start - CBSP_HEADER_OCTETS, 3);
    return true;
}
