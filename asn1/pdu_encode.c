#include <string.h>

#include "asn1/pdu.h"
#include "asn1/per.h"

static bool is_sent(const struct pdu_field *field, const char *msg)
{
    const struct pdu_place sign = field->ie->sent_if;

    for (size_t i = 0; i < sign.size; i++)
        if (msg[sign.offset + i])
            return true;
    return field->presence == PDU_MANDATORY;
}

static void put_member(struct asn_value *value, const struct pdu_ie *ie, const char *msg)
{
    const char *member = msg + ie->member.offset;
    struct pdu_list list;

    if (asn_shape_of(value->type).kind == ASN_LIST) {
        memcpy(&list, member, sizeof(list));
        pdu_put_list(value, ie->form, list.items, list.count);
    } else if (ie->form) {
        ie->form->put(value, member);
    }
}

static bool put_field(struct asn_value *body, const struct pdu_field *field, const char *msg,
                      struct error *err)
{
    struct asn_value *container = asn_add(body, field->container == PDU_IES ? "ies" : "extensions");
    struct asn_value value = asn_new(asn_type_named(field->ie->type));

    put_member(&value, field->ie, msg);

    bool ok = pdu_add_field(container, field->ie->id, field->criticality, &value, err);

    asn_free(&value);
    return ok || fail_within(err, "%s", field->ie->name);
}

static bool put_extended(struct asn_value *body, const struct pdu_protocol *protocol,
                         const char *msg, struct error *err)
{
    const struct pdu_extended_ie *extended = (const void *)(msg + protocol->extended.offset);
    const struct pdu_ie ie = pdu_extended_ie(protocol, extended->id);
    const struct pdu_field field = {&ie, PDU_IGNORE, PDU_OPTIONAL, protocol->extended_container};

    if (extended->octets.len == 0)
        return true;
    if (ie.id <= protocol->highest_id)
        return unusable(err, "%s: id %u is a standard IE's; choose one above %u", ie.name, ie.id,
                        protocol->highest_id);
    return put_field(body, &field, msg, err);
}

static bool put_fields(struct asn_value *body, const struct pdu_message *message, const char *msg,
                       struct error *err)
{
    asn_add(body, "ies"); /* even if it stays empty */
    for (size_t i = 0; i < message->field_count; i++)
        if (is_sent(&message->fields[i], msg) && !put_field(body, &message->fields[i], msg, err))
            return false;
    return true;
}

static bool put_pdu(const struct pdu_message *message, const struct asn_value *body,
                    struct buf *out, struct error *err)
{
    struct asn_value pdu = asn_new(asn_type_named("PDU"));
    struct asn_value *procedure = asn_add_at(&pdu, message->kind);

    asn_add(procedure, "code")->number = message->procedure;
    asn_add(procedure, "criticality")->number = message->criticality;

    bool ok = pdu_wrap(procedure, body, err) && per_encode(&pdu, out, err);

    asn_free(&pdu);
    return ok;
}

bool pdu_encode(const struct pdu_protocol *protocol, unsigned type, const void *msg,
                struct buf *out, struct error *err)
{
    if (type == 0 || type >= protocol->message_count)
        return unusable(err, "there is no message of type %u", type);

    const struct pdu_message *message = &protocol->messages[type];
    struct asn_value body = asn_new(asn_type_named("Message"));
    bool ok = put_fields(&body, message, msg, err) && put_extended(&body, protocol, msg, err) &&
              put_pdu(message, &body, out, err);

    asn_free(&body);
    return ok || fail_within(err, "%s", message->name);
}
