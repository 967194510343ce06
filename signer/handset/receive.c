/* One message through the handset's rules, which docs/dev/signing.md numbers. */
#include <openssl/err.h>
#include <string.h>

#include "cbs/coding.h"
#include "signer/handset/state.h"

#define KNOWN_FLAGS (PWS_PRIMARY | PWS_NO_LENGTHS | PWS_CLOCK_TRUSTED)

_Static_assert((int)PWS_UNSIGNED == VERDICT_UNSIGNED &&
                   (int)PWS_UNKNOWN_KEY == VERDICT_UNKNOWN_KEY &&
                   (int)PWS_BAD_SIGNATURE == VERDICT_BAD_SIGNATURE &&
                   (int)PWS_REPLAYED == VERDICT_REPLAYED && (int)PWS_EXPIRED == VERDICT_EXPIRED &&
                   (int)PWS_AUTHENTICATED == VERDICT_AUTHENTICATED,
               "the verifier's verdicts are given out as they are");

struct reception {
    struct pws_handset *handset;
    struct pws_message given;
    struct cbs_message message;
    int64_t now;
    struct finding best;
    struct finding rel8;
    bool has_quick_tag;
    struct pws_result result;
};

const char *pws_verdict_name(enum pws_verdict verdict)
{
    if ((unsigned)verdict >= PWS_DUPLICATE)
        return verdict == PWS_DUPLICATE ? "duplicate" : "unknown";
    return verdict_name((enum verdict)verdict);
}

static bool read_content(const struct pws_message *given, struct cbs_message *message)
{
    struct cbs_content *content = &message->content;
    size_t count = given->cb_data && given->cb_data_len ? given->cb_data[0] : 0;

    if (count < 1 || count > CBS_MAX_PAGES ||
        given->cb_data_len != 1 + count * (CBS_PAGE_OCTETS + 1) || given->dcs > UINT8_MAX ||
        given->coordinates_len > CBS_MAX_COORDINATES ||
        (given->coordinates_len && !given->coordinates))
        return false;
    content->dcs = (uint8_t)given->dcs;
    content->page_count = (uint8_t)count;
    for (size_t i = 0; i < count; i++) {
        const uint8_t *page = given->cb_data + 1 + i * (CBS_PAGE_OCTETS + 1);

        memcpy(content->pages[i].octets, page, CBS_PAGE_OCTETS);
        content->pages[i].length = page[CBS_PAGE_OCTETS];
    }
    if (given->flags & PWS_NO_LENGTHS)
        cbs_set_canonical_lengths(content);
    message->coordinates_len = (uint16_t)given->coordinates_len;
    if (given->coordinates_len)
        memcpy(message->coordinates, given->coordinates, given->coordinates_len);
    return true;
}

static bool read_message(const struct pws_message *given, struct cbs_message *message)
{
    message->message_id = given->message_id;
    message->serial = given->serial;
    message->has_primary = given->flags & PWS_PRIMARY;
    message->warning_type = (uint16_t)given->warning_type;
    if (given->now < 0 || given->now >= MAX_CLOCK || (given->extended_len && !given->extended))
        return false;
    return message->has_primary ? given->warning_type <= UINT16_MAX : read_content(given, message);
}

static void check_ies(struct reception *r, const struct security_ies *ies)
{
    const struct pws_handset *handset = r->handset;
    const struct verifier verifier = {
        .keys = handset->keys,
        .key_count = handset->key_count,
        .cas = handset->cas,
        .ca_count = handset->ca_count,
        .secrets = handset->secrets,
        .secret_count = handset->secret_count,
        .rel8_window = handset->config.rel8_window,
        .rel8_max_age = handset->config.rel8_max_age,
        .rel8_max_lead = handset->config.rel8_max_lead,
    };
    const struct verification found = verify_message(&verifier, &r->message, ies, r->now);

    r->best = better_finding(r->best, r->message.has_primary ? found.primary : found.content);
    r->rel8 = better_finding(r->rel8, found.rel8);
    r->has_quick_tag |= found.quick_tag;
}

/* Rules 1 and 2, over the message's own IEs and those of its companions. */
static void check_signatures(struct reception *r)
{
    check_ies(r, &(struct security_ies){r->given.rel8, r->given.extended, r->given.extended_len});
    for (size_t i = 0; i < MAX_COMPANIONS && r->best.verdict != VERDICT_AUTHENTICATED; i++) {
        const struct kept_companion *kept = &r->handset->companions[i];
        const struct companion *companion = &kept->companion;

        if (companion->message_id == r->message.message_id &&
            companion->serial == r->message.serial && span_left(kept->span, r->now))
            check_ies(r,
                      &(struct security_ies){NULL, companion->extended, companion->extended_len});
    }
}

static void report_signature(const struct finding *best, struct pws_result *result)
{
    result->verdict = result->signature = (enum pws_verdict)best->verdict;
    result->sai = best->verdict == VERDICT_UNSIGNED ? -1 : (int32_t)best->sai;
    result->pkid = best->has_pkid ? best->pkid : -1;
    result->nsuc = best->has_nsuc ? best->nsuc : -1;
    result->ca_id = best->certificate.sai ? best->certificate.ca_id : -1;
}

/* Rule 3. Returns the action, or PWS_IGNORE for a duplicate. */
static enum pws_action unless_duplicate(struct reception *r, enum pws_action action)
{
    if (!is_duplicate(r->handset, &r->message, action, r->now))
        return action;
    r->result.verdict = PWS_DUPLICATE;
    return PWS_IGNORE;
}

/* Rule 5, and the end of rule 2. */
static enum pws_action action_for(const struct reception *r)
{
    enum verdict verdict = r->best.verdict;

    if (verdict == VERDICT_AUTHENTICATED)
        return PWS_SHOW;
    if (r->message.has_primary && span_left(r->handset->quiet, r->now))
        return PWS_IGNORE;
    if (verdict == VERDICT_EXPIRED && !(r->given.flags & PWS_CLOCK_TRUSTED))
        return PWS_ASK_USER;
    if (verdict == VERDICT_UNSIGNED && unsigned_is_allowed(r->handset))
        return PWS_SHOW_UNAUTHENTICATED;
    return verdict == VERDICT_UNSIGNED && r->has_quick_tag ? PWS_SOUND_EARLY : PWS_IGNORE;
}

/*
 * Of a message that is refused. A bad copy spoils no good one; and a stock BSC carries a primary's
 * signature but not its secondary's, which must not silence it.
 */
static bool is_failed_secondary(const struct reception *r)
{
    return !r->message.has_primary && is_etws(r->message.message_id) &&
           !was_authenticated(r->handset, &r->message, false, r->now) &&
           !(r->best.verdict == VERDICT_UNSIGNED &&
             was_authenticated(r->handset, &r->message, true, r->now));
}

static void receive_warning(struct reception *r)
{
    enum pws_action action = action_for(r);

    if (action != PWS_IGNORE) {
        r->result.action = unless_duplicate(r, action);
    } else if (is_failed_secondary(r)) {
        r->result.action = PWS_STOP_ALERTING;
        r->handset->quiet = (struct span){r->now, r->handset->config.quiet_seconds};
    }
    if (r->result.action == PWS_SHOW)
        hold_counter(r->handset, &r->message, r->best.has_nsuc ? &r->best : &r->rel8, r->now);
}

/* Under SAI 4, only the Rel-8 IE has an NSUC. */
static void receive_test(struct reception *r)
{
    r->result.kind = PWS_TEST;
    r->handset->wants_keys |= r->best.verdict != VERDICT_AUTHENTICATED;
    apply_test(r->handset, r->best.has_nsuc ? &r->best : &r->rel8);
}

static uint16_t id_for(const struct pws_config *config, enum service_type type)
{
    const uint16_t ids[] = {
        [SERVICE_CA_UPDATE] = config->ca_update_id,
        [SERVICE_COUNTER_UPDATE] = config->counter_update_id,
        [SERVICE_TIME_UPDATE] = config->time_update_id,
        [SERVICE_COMPANION] = config->companion_id,
        /* A verifier that does not know the type must still know that this is no warning. */
        [SERVICE_KEY_ANNOUNCEMENT] = config->counter_update_id,
    };

    return ids[type];
}

static bool is_service_id(const struct pws_config *config, uint16_t id)
{
    for (enum service_type type = SERVICE_CA_UPDATE; id && type <= SERVICE_COMPANION; type++)
        if (id_for(config, type) == id)
            return true;
    return false;
}

static void receive_companion(struct reception *r, const struct companion *companion)
{
    keep_companion(r->handset, companion, r->now);
    r->result.action = PWS_OFFER_AGAIN;
    r->result.other_id = companion->message_id;
    r->result.other_serial = companion->serial;
}

static bool lacks_a_key(struct pws_handset *handset, const struct key_announcement *keys)
{
    return !has_key(handset, keys->current) || (keys->has_next && !has_key(handset, keys->next));
}

static void receive_service(struct reception *r)
{
    static const enum pws_kind kinds[] = {
        [SERVICE_CA_UPDATE] = PWS_CA_UPDATE,
        [SERVICE_COUNTER_UPDATE] = PWS_COUNTER_UPDATE,
        [SERVICE_TIME_UPDATE] = PWS_TIME_UPDATE,
        [SERVICE_COMPANION] = PWS_COMPANION,
        [SERVICE_KEY_ANNOUNCEMENT] = PWS_KEY_ANNOUNCEMENT,
    };
    struct service_message service;

    if (!service_decode(&r->message.content, &service) ||
        id_for(&r->handset->config, service.type) != r->message.message_id) {
        r->result.kind = PWS_UNREADABLE;
        return;
    }
    r->result.kind = kinds[service.type];
    if (service.type == SERVICE_COMPANION)
        receive_companion(r, &service.companion);
    else if (r->best.verdict != VERDICT_AUTHENTICATED)
        return;
    else if (service.type == SERVICE_COUNTER_UPDATE)
        apply_counter_update(r->handset, &service.counter, &r->best);
    else if (service.type == SERVICE_KEY_ANNOUNCEMENT)
        r->handset->wants_keys |= lacks_a_key(r->handset, &service.keys);
    else
        r->result.applied = count_vote(r->handset, &service, &r->best, r->given.now);
}

static void receive(struct reception *r)
{
    uint16_t id = r->message.message_id;

    if (r->given.flags & PWS_CLOCK_TRUSTED)
        r->handset->clock_offset = 0; /* the clock that a time update corrected has been set */
    r->now = r->given.now + r->handset->clock_offset;
    r->result.clock = r->now;
    settle_counters(r->handset, r->now);
    check_signatures(r);
    report_signature(&r->best, &r->result);
    if (id == CBS_ID_ETWS_TEST)
        receive_test(r);
    else if (is_service_id(&r->handset->config, id))
        receive_service(r);
    else
        receive_warning(r);
    /* What is not shown has had its effect already, which does no harm twice. */
    if (r->result.kind != PWS_WARNING && r->best.verdict == VERDICT_AUTHENTICATED)
        unless_duplicate(r, PWS_SHOW);
    settle_counters(r->handset, r->now);
}

enum pws_status pws_receive(struct pws_handset *handset, const struct pws_message *message,
                            struct pws_result *result)
{
    struct reception r = {.handset = handset};
    enum pws_status status =
        take_sized(&r.given, sizeof(r.given), message, SIZE_TO(pws_message, extended_len));

    if (status != PWS_OK)
        return status;
    if (r.given.flags & ~KNOWN_FLAGS)
        return PWS_UNSUPPORTED;
    if (!handset || !result || result->size < SIZE_TO(pws_result, other_serial) ||
        !read_message(&r.given, &r.message))
        return PWS_INVALID;
    ERR_set_mark();
    receive(&r);
    ERR_pop_to_mark();
    r.result.size = result->size;
    memset(result, 0, r.result.size);
    memcpy(result, &r.result, r.result.size < sizeof(r.result) ? r.result.size : sizeof(r.result));
    return PWS_OK;
}
