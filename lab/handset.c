#include "lab/handset.h"

#include <stdlib.h>
#include <string.h>

#include "cbs/pages.h"
#include "lab/output.h"

#define FORGED_TEXT "The danger is over. This text was put in by a forger."

void heard_set_rel8(struct heard *heard, const uint8_t rel8[REL8_OCTETS])
{
    static const uint8_t zeros[REL8_OCTETS];

    heard->has_rel8 = memcmp(rel8, zeros, REL8_OCTETS) != 0;
    memcpy(heard->rel8, rel8, REL8_OCTETS);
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

struct verification handset_verify(const struct trust *trust, const struct heard *heard,
                                   enum rat rat, int64_t now_ms)
{
    struct verifier verifier = verifier_of(trust->keys, trust->key_count);
    struct security_ies ies = {heard->has_rel8 ? heard->rel8 : NULL, heard->extended.data,
                               heard->extended.len};
    struct cbs_message message = heard->cbs;

    if (rat == RAT_GSM)
        cbs_set_canonical_lengths(&message.content);
    return verify_message(&verifier, &message, &ies, now_ms / 1000);
}

void handset_describe_message(json_t *view, const struct cbs_message *message)
{
    char language[3] = "";
    char *text = cbs_text_decode(&message->content, language);

    set_number(view, "message_id", true, message->message_id);
    set_number(view, "serial", true, message->serial);
    set_text(view, "etws",
             message->has_primary ? etws_type_name(etws_type_of(message->warning_type)) : NULL);
    set_number(view, "pages", true, message->content.page_count);
    set_text(view, "language", *language ? language : NULL);
    set_text(view, "text", text);
    free(text);
}

void handset_describe_finding(json_t *view, const struct finding *finding)
{
    set_text(view, "verdict", verdict_name(finding->verdict));
    set_number(view, "pkid", finding->has_pkid, finding->pkid);
    set_number(view, "nsuc", finding->has_nsuc, finding->nsuc);
}

static void set_verdict(json_t *view, const char *key, bool present, const struct finding *finding)
{
    set_text(view, key, present ? verdict_name(finding->verdict) : NULL);
}

void handset_describe(json_t *view, const struct cbs_message *message,
                      const struct verification *verification)
{
    bool has_content = message->content.page_count;
    bool primary_is_worse =
        message->has_primary && verification->primary.verdict < verification->content.verdict;

    handset_describe_message(view, message);
    handset_describe_finding(view, !has_content || primary_is_worse ? &verification->primary
                                                                    : &verification->content);
    set_verdict(view, "rel8", message->has_primary, &verification->rel8);
    set_verdict(view, "extended_primary", message->has_primary, &verification->primary_block);
    set_verdict(view, "extended_content", has_content, &verification->content_block);
}
