#include "lab/heard.h"

#include <string.h>

#include "base/log.h"
#include "cbs/pages.h"

#define FORGED_TEXT "The danger is over. This text was put in by a forger."

const char *part_name(enum part part)
{
    return part == PART_PRIMARY ? "primary" : "content";
}

void heard_set_rel8(struct heard *heard, const uint8_t rel8[REL8_OCTETS])
{
    static const uint8_t zeros[REL8_OCTETS];

    heard->has_rel8 = memcmp(rel8, zeros, REL8_OCTETS) != 0;
    memcpy(heard->rel8, rel8, REL8_OCTETS);
}

struct security_ies heard_ies(const struct heard *heard)
{
    return (struct security_ies){heard->has_rel8 ? heard->rel8 : NULL, heard->extended.data,
                                 heard->extended.len};
}

struct heard heard_part(const struct heard *heard, enum part part)
{
    struct heard copy = {.cbs = heard->cbs};

    buf_add(&copy.extended, heard->extended.data, heard->extended.len);
    if (part == PART_PRIMARY) {
        heard_set_rel8(&copy, heard->rel8);
        copy.cbs.content = (struct cbs_content){0};
        copy.cbs.coordinates_len = 0;
    } else {
        copy.cbs.has_primary = false;
        copy.cbs.warning_type = 0;
    }
    return copy;
}

static bool same_octets(const uint8_t *a, size_t a_len, const uint8_t *b, size_t b_len)
{
    return a_len == b_len && (!a_len || memcmp(a, b, a_len) == 0);
}

bool heard_equal(const struct heard *a, const struct heard *b)
{
    const struct cbs_message *x = &a->cbs;
    const struct cbs_message *y = &b->cbs;

    return x->message_id == y->message_id && x->serial == y->serial &&
           x->has_primary == y->has_primary && x->warning_type == y->warning_type &&
           cbs_content_equal(&x->content, &y->content) &&
           same_octets(x->coordinates, x->coordinates_len, y->coordinates, y->coordinates_len) &&
           memcmp(a->rel8, b->rel8, REL8_OCTETS) == 0 &&
           same_octets(a->extended.data, a->extended.len, b->extended.data, b->extended.len);
}

void heard_tamper(struct heard *heard)
{
    struct cbs_message *cbs = &heard->cbs;
    bool tsunami = etws_type_of(cbs->warning_type) == ETWS_TSUNAMI;
    struct error err;

    if (cbs->has_primary)
        cbs->warning_type = etws_warning_type(tsunami ? ETWS_EARTHQUAKE : ETWS_TSUNAMI);
    if (cbs->content.page_count)
        cbs_text_encode(FORGED_TEXT, "en", &cbs->content, &err);
}

struct pws_result radio_receive(const struct radio *radio, const struct cbs_message *message,
                                enum part part, struct security_ies ies)
{
    unsigned flags = radio->flags | (part == PART_PRIMARY ? PWS_PRIMARY : 0);
    struct cbs_message received = *message;
    struct pws_result result;
    struct error err;

    if (radio->rat == RAT_GSM) {
        flags |= PWS_NO_LENGTHS;
        received.coordinates_len = 0;
        for (size_t i = 0; i < received.content.page_count; i++)
            received.content.pages[i].length = 0;
    }
    if (offer_message(radio->pws, &received, &ies, flags, radio->now, &result, &err))
        return result;
    log_error("a handset cannot take message %u: %s", message->message_id, err.text);
    return (struct pws_result){.sai = -1, .pkid = -1, .nsuc = -1, .ca_id = -1};
}
