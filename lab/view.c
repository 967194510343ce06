#include "lab/view.h"

#include <stdlib.h>

#include "cbs/pages.h"
#include "lab/geofence.h"
#include "signer/service.h"

static json_t *describe_ca_update(const struct service_message *service)
{
    const struct ca_update *ca = &service->ca;

    /* A compressed point never starts with a zero. */
    return json_pack("{ss,sI,si,sb}", "type", "ca-update", "sequence", (json_int_t)ca->sequence,
                     "ca_id", ca->ca_id, "revokes", ca->public_key[0] == 0);
}

static json_t *describe_counter_update(const struct service_message *service)
{
    const struct counter_update *update = &service->counter;
    json_t *counters = json_array();

    for (size_t i = 0; i < update->count; i++)
        json_array_append_new(counters, json_pack("{si,si}", "pkid", update->counters[i].pkid,
                                                  "nsuc", update->counters[i].nsuc));
    return json_pack("{ss,so}", "type", "counter-update", "counters", counters);
}

static json_t *describe_time_update(const struct service_message *service)
{
    return json_pack("{ss,sI,sI}", "type", "time-update", "sequence",
                     (json_int_t)service->time.sequence, "time", (json_int_t)service->time.time);
}

static json_t *describe_companion(const struct service_message *service)
{
    return json_pack("{ss,si,si}", "type", "companion", "message_id", service->companion.message_id,
                     "serial", service->companion.serial);
}

static json_t *describe_key_announcement(const struct service_message *service)
{
    json_t *view =
        json_pack("{ss,si}", "type", "key-announcement", "current", service->keys.current);

    set_number(view, "next", service->keys.has_next, service->keys.next);
    return view;
}

static json_t *describe_trigger(const struct trigger *trigger)
{
    json_t *messages = json_array();

    for (size_t i = 0; i < trigger->count; i++)
        json_array_append_new(messages,
                              json_pack("{si,si}", "message_id", trigger->messages[i].message_id,
                                        "serial", trigger->messages[i].serial));
    return json_pack("{ss,sb,so}", "type", "trigger", "shared", trigger->shares_shapes, "messages",
                     messages);
}

static json_t *describe_control(const struct lab *lab, const struct cbs_message *message)
{
    static json_t *(*const describe[])(const struct service_message *) = {
        [SERVICE_CA_UPDATE] = describe_ca_update,
        [SERVICE_COUNTER_UPDATE] = describe_counter_update,
        [SERVICE_TIME_UPDATE] = describe_time_update,
        [SERVICE_COMPANION] = describe_companion,
        [SERVICE_KEY_ANNOUNCEMENT] = describe_key_announcement,
    };
    const struct config *site = lab->config;
    struct service_message service;
    struct trigger trigger;

    if (trigger_read(message, &trigger))
        return describe_trigger(&trigger);
    if (!message->message_id || !service_decode(&message->content, &service))
        return json_null();

    uint16_t id =
        service.type == SERVICE_COMPANION ? site->signing.companion_id : site->signing.control_id;

    return message->message_id == id ? describe[service.type](&service) : json_null();
}

void view_message(json_t *view, const struct lab *lab, const struct cbs_message *message)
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
    json_object_set_new(view, "control", describe_control(lab, message));
    free(text);
}

void view_finding(json_t *view, const struct finding *finding)
{
    set_text(view, "verdict", verdict_name(finding->verdict));
    set_number(view, "pkid", finding->has_pkid, finding->pkid);
    set_number(view, "nsuc", finding->has_nsuc, finding->nsuc);
}

static void set_verdict(json_t *view, const char *key, bool present, const struct finding *finding)
{
    set_text(view, key, present ? verdict_name(finding->verdict) : NULL);
}

void view_warning(json_t *view, const struct lab *lab, const struct cbs_message *message,
                  const struct verification *verification)
{
    bool has_content = message->content.page_count;
    bool primary_is_worse =
        message->has_primary && verification->primary.verdict < verification->content.verdict;

    view_message(view, lab, message);
    view_finding(view, !has_content || primary_is_worse ? &verification->primary
                                                        : &verification->content);
    set_verdict(view, "rel8", message->has_primary, &verification->rel8);
    set_verdict(view, "extended_primary", message->has_primary, &verification->primary_block);
    set_verdict(view, "extended_content", has_content, &verification->content_block);
}
