#include <stdlib.h>

#include "base/mem.h"
#include "cbsp/layout.h"

struct decoder {
    struct reader in;
    const struct cbsp_dialect *dialect;
    struct cbsp_msg *msg;
    bool seen[CBSP_LAST_STANDARD_IEI + 1];
    unsigned pages;
};

static void *member_at(struct cbsp_msg *msg, size_t offset)
{
    return (char *)msg + offset;
}

/* Ranges are not checked here: libosmocore, for one, sends periods beyond their scale. */
static void decode_number(struct decoder *decoder, const struct ie_layout *ie)
{
    void *member = member_at(decoder->msg, ie->member);

    if (ie->form == FORM_WORD)
        *(uint16_t *)member = (uint16_t)read_uint(&decoder->in, 2);
    else if (ie->form == FORM_NIBBLE)
        *(uint8_t *)member = read_uint(&decoder->in, 1) & 0x0f;
    else
        *(uint8_t *)member = (uint8_t)read_uint(&decoder->in, 1);
    if (ie->flag)
        *(bool *)member_at(decoder->msg, ie->flag) = true;
}

static uint16_t decode_repetition(struct decoder *decoder)
{
    unsigned word = (unsigned)read_uint(&decoder->in, 2);

    return (uint16_t)(decoder->dialect->plain_repetition ? word : (word >> 8) << 4 | (word & 0xf));
}

static bool decode_page(struct decoder *decoder, struct error *err)
{
    if (decoder->pages == CBS_MAX_PAGES)
        return malformed(err, "there are more than %d pages", CBS_MAX_PAGES);

    struct cbs_page *page = &decoder->msg->content.pages[decoder->pages++];

    page->length = (uint8_t)read_uint(&decoder->in, 1);
    read_octets(&decoder->in, page->octets, CBS_PAGE_OCTETS);
    return page->length <= CBS_PAGE_OCTETS ||
           malformed(err, "page %u claims %u octets", decoder->pages, page->length);
}

/* A value behind a 2-octet length. */
static bool read_sized(struct reader *in, struct reader *value, struct error *err)
{
    value->left = read_uint(in, 2);
    value->data = read_span(in, value->left);
    return !in->overrun || malformed(err, "it is cut short");
}

static bool decode_value(struct decoder *decoder, enum iei iei, struct error *err)
{
    const struct ie_layout *ie = cbsp_ie_layout(iei);
    struct cbsp_msg *msg = decoder->msg;
    struct reader list = {0};

    switch (ie->form) {
    case FORM_REPETITION:
        msg->repetition_period = decode_repetition(decoder);
        return true;
    case FORM_EMERGENCY:
        msg->emergency = (read_uint(&decoder->in, 1) & 0x0f) == 1;
        return msg->emergency || malformed(err, "it does not indicate ETWS");
    case FORM_SECURITY:
        read_octets(&decoder->in, msg->security, sizeof(msg->security));
        return true;
    case FORM_PAGE:
        return decode_page(decoder, err);
    case FORM_LIST:
        return read_sized(&decoder->in, &list, err) &&
               cbsp_list_decode(iei, &list, member_at(msg, ie->member), err);
    default:
        decode_number(decoder, ie);
        return true;
    }
}

static bool decode_standard(struct decoder *decoder, enum iei iei, struct error *err)
{
    if (decoder->seen[iei] && iei != IEI_CONTENT)
        return malformed(err, "it is there twice");
    decoder->seen[iei] = true;
    return decode_value(decoder, iei, err) &&
           (!decoder->in.overrun || malformed(err, "it is cut short"));
}

static bool decode_extended(struct decoder *decoder, struct error *err)
{
    struct reader value = {0};

    if (decoder->msg->extended)
        return malformed(err, "it is there twice");
    if (!read_sized(&decoder->in, &value, err))
        return false;
    if (value.left < 1 || value.left > CBSP_MAX_EXTENDED)
        return malformed(err, "it has %zu octets, not 1 to %d", value.left, CBSP_MAX_EXTENDED);
    decoder->msg->extended = xmemdup(value.data, value.left);
    decoder->msg->extended_len = value.left;
    return true;
}

static bool decode_ie(struct decoder *decoder, struct error *err)
{
    unsigned iei = (unsigned)read_uint(&decoder->in, 1);
    const struct ie_layout *ie = cbsp_ie_layout(iei);

    if (ie)
        return decode_standard(decoder, iei, err) || fail_within(err, "%s", ie->name);
    if (iei != 0 && iei == decoder->dialect->extended_iei)
        return decode_extended(decoder, err) || fail_within(err, "the extended IE");
    /* TS 23.041 advises against refusing a message for an unknown parameter. It has no length to
       skip it by, so a BSC's message is taken if all that it needs has come before. */
    if (cbsp_message_layout(decoder->msg->type)->request != decoder->msg->type) {
        read_span(&decoder->in, decoder->in.left);
        return true;
    }
    return malformed(err, "IE 0x%02x is unknown, so the rest cannot be read", iei);
}

static bool check_slot(const struct decoder *decoder, unsigned slot, struct error *err)
{
    const char *name = cbsp_ie_layout(SLOT_IEI(slot))->name;
    bool seen = decoder->seen[SLOT_IEI(slot)];

    if (!cbsp_slot_applies(slot, decoder->msg))
        return !seen || malformed(err, "%s is for the other kind of message", name);
    return seen || slot & (SLOT_OPTIONAL | SLOT_ASSUMED) || malformed(err, "%s is missing", name);
}

static bool decode_ies(struct decoder *decoder, const struct message_layout *layout,
                       struct error *err)
{
    struct cbsp_msg *msg = decoder->msg;

    if (msg->type == CBSP_RESTART)
        msg->recovery = CBSP_DATA_LOST; /* unless it says otherwise (TS 23.041) */
    while (decoder->in.left > 0)
        if (!decode_ie(decoder, err))
            return false;
    for (const uint16_t *slot = layout->slots; *slot; slot++)
        if (!check_slot(decoder, *slot, err))
            return false;
    if (decoder->pages != msg->content.page_count)
        return malformed(err, "Number of Pages is %u, but it holds %u", msg->content.page_count,
                         decoder->pages);
    return true;
}

bool cbsp_decode(const uint8_t *data, size_t len, const struct cbsp_dialect *dialect,
                 struct cbsp_msg *msg, struct error *err)
{
    struct decoder decoder = {.in = {data, len, false}, .dialect = dialect, .msg = msg};
    unsigned type = (unsigned)read_uint(&decoder.in, 1);
    size_t stated = read_uint(&decoder.in, 3);
    const struct message_layout *layout = cbsp_message_layout(type);

    *msg = (struct cbsp_msg){.type = layout ? type : CBSP_UNKNOWN};
    if (decoder.in.overrun || stated != decoder.in.left)
        return malformed(err, "a CBSP message of %zu octets misstates its length", len);
    if (!layout)
        return malformed(err, "CBSP has no message type %u", type);
    if (decode_ies(&decoder, layout, err))
        return true;
    cbsp_msg_free(msg);
    return fail_within(err, "%s", layout->name);
}

void cbsp_msg_free(struct cbsp_msg *msg)
{
    free(msg->cells.items);
    free(msg->failures.items);
    free(msg->completed.items);
    free(msg->loads.items);
    free((void *)msg->extended);
    *msg = (struct cbsp_msg){.type = msg->type};
}

/* A type that is unknown can be passed over, so only the length decides. */
ssize_t cbsp_frame(const uint8_t *data, size_t len)
{
    if (len < CBSP_HEADER_OCTETS)
        return 0;

    size_t size = CBSP_HEADER_OCTETS + get_uint(data + 1, 3);

    if (size > CBSP_MAX_MESSAGE)
        return -1;
    return size <= len ? (ssize_t)size : 0;
}
