/*
 * The error rules of TS 25.419 clause 10 and TS 29.168 clause 4.5. Reading goes on after a fault,
 * so that even a broken response says which warning it is about.
 */
#include <stdio.h>
#include <string.h>

#include "asn1/pdu.h"
#include "asn1/per.h"

struct decoding {
    const struct pdu_protocol *protocol;
    const struct pdu_message *message;
    uint16_t extended_id;
    char *msg;
    struct pdu_outcome *outcome;
    uint64_t arrived; /* a bit for each of the message's fields */
    uint64_t understood;
    enum pdu_fault fault; /* the gravest so far, which `err` describes */
    struct error *err;
};

static const enum pdu_fault fault_by_criticality[] = {
    [PDU_REJECT] = PDU_FAULT_REJECT,
    [PDU_IGNORE] = PDU_FAULT_NONE,
    [PDU_NOTIFY] = PDU_FAULT_NOTIFY,
};

static void note_fault(struct decoding *d, enum pdu_fault fault, const char *place,
                       const char *what)
{
    if (fault > d->fault) {
        d->fault = fault;
        error_set(d->err, ERROR_MALFORMED, "%s: %s", place, what);
    }
}

static void note_ie(struct decoding *d, const char *name, struct pdu_ie_fault fault)
{
    struct pdu_diagnostics *diagnostics = &d->outcome->diagnostics;

    if (fault.criticality != PDU_IGNORE && diagnostics->ie_count < PDU_MAX_FAULTS)
        d->outcome->faults[diagnostics->ie_count++] = fault;
    note_fault(d, fault_by_criticality[fault.criticality], name,
               fault.error == PDU_MISSING ? "missing" : "not understood");
}

/* Such an IE is judged by the criticality that it came with. */
static void note_not_understood(struct decoding *d, const struct asn_value *field)
{
    const struct pdu_ie_fault fault = {
        .id = (uint16_t)asn_get(field, "id")->number,
        .criticality = (enum pdu_criticality)asn_get(field, "criticality")->number,
        .error = PDU_NOT_UNDERSTOOD,
    };
    struct label name;

    snprintf(name.text, sizeof(name.text), "IE %u", fault.id);
    note_ie(d, name.text, fault);
}

struct extension_search {
    struct decoding *decoding;
    const asn_type *field_type;
};

static void note_if_field(struct asn_value *value, void *context)
{
    const struct extension_search *search = context;

    if (value->type == search->field_type)
        note_not_understood(search->decoding, value);
}

/* No version that we know defines an extension inside this value. */
static void note_inner_extensions(struct decoding *d, struct asn_value *value)
{
    struct extension_search search = {d, asn_type_named("Field")};

    asn_walk(value, note_if_field, &search);
}

static void get_member(struct decoding *d, const struct pdu_ie *ie, struct asn_value *value)
{
    struct pdu_reading reading = {.memory = (void *)(d->msg + d->protocol->memory.offset)};
    char *member = d->msg + ie->member.offset;
    struct pdu_list list;

    if (asn_shape_of(value->type).kind == ASN_LIST) {
        list.items = pdu_get_list(value, ie->form, &list.count, &reading);
        memcpy(member, &list, sizeof(list));
    } else if (ie->form) {
        ie->form->get(value, member, &reading);
    }
    if (ie->form && !ie->form->reads_extensions)
        note_inner_extensions(d, value);
    if (reading.senseless)
        note_fault(d, PDU_FAULT_SEMANTIC, ie->name, reading.why.text);
    else if (ie->flag.size)
        *(bool *)(d->msg + ie->flag.offset) = true;
}

static bool read_ie(struct decoding *d, const struct pdu_ie *ie, const struct asn_value *field,
                    struct error *err)
{
    struct asn_value value = asn_new(asn_type_named(ie->type));
    bool ok = pdu_unwrap(field, &value, err);

    if (ok)
        get_member(d, ie, &value);
    asn_free(&value);
    return ok;
}

/* Its criticality is not checked: real peers differ from the tables. */
static void read_known(struct decoding *d, size_t index, const struct asn_value *field)
{
    const struct pdu_ie *ie = d->message->fields[index].ie;
    const uint64_t bit = UINT64_C(1) << index;
    struct error err;

    if (d->arrived & bit) {
        note_fault(d, PDU_FAULT_CONSTRUCTION, ie->name, "repeated");
        return;
    }
    if (d->arrived > bit)
        note_fault(d, PDU_FAULT_CONSTRUCTION, ie->name, "out of order");
    d->arrived |= bit;
    if (read_ie(d, ie, field, &err))
        d->understood |= bit;
    else if (err.kind == ERROR_UNUSABLE)
        note_not_understood(d, field);
    else
        note_fault(d, PDU_FAULT_TRANSFER, ie->name, err.text);
}

/* A vendor may use the same id for something else, so what does not fit is merely unknown. */
static bool read_extended(struct decoding *d, const struct asn_value *field)
{
    struct pdu_extended_ie *extended = (void *)(d->msg + d->protocol->extended.offset);
    const struct pdu_ie ie = pdu_extended_ie(d->protocol, d->extended_id);
    struct error unused;

    if (extended->id || !read_ie(d, &ie, field, &unused))
        return false;
    extended->id = ie.id;
    return true;
}

static void read_field(struct decoding *d, enum pdu_container container,
                       const struct asn_value *field)
{
    uint64_t id = asn_get(field, "id")->number;
    bool is_extended = id == d->extended_id && id > d->protocol->highest_id &&
                       container == d->protocol->extended_container;

    for (size_t i = 0; i < d->message->field_count; i++) {
        if (d->message->fields[i].ie->id == id && d->message->fields[i].container == container) {
            read_known(d, i, field);
            return;
        }
    }
    if (!is_extended || !read_extended(d, field))
        note_not_understood(d, field);
}

/* The last field has no value if the message broke off there. */
static void read_container(struct decoding *d, enum pdu_container container,
                           const struct asn_value *fields)
{
    for (size_t i = 0; fields && i < fields->count; i++)
        if (asn_find(&fields->items[i], "value"))
            read_field(d, container, &fields->items[i]);
}

static void note_missing(struct decoding *d)
{
    for (size_t i = 0; i < d->message->field_count; i++) {
        const struct pdu_field *field = &d->message->fields[i];
        const struct pdu_ie_fault fault = {
            .id = field->ie->id, .criticality = field->criticality, .error = PDU_MISSING};

        if (field->presence == PDU_MANDATORY && (d->understood >> i & 1) == 0)
            note_ie(d, field->ie->name, fault);
    }
}

static void read_message(struct decoding *d, const struct asn_value *procedure)
{
    struct asn_value body = asn_new(asn_type_named("Message"));
    struct error err;

    if (!pdu_unwrap(procedure, &body, &err))
        note_fault(d, PDU_FAULT_TRANSFER, "undecodable", err.text);
    read_container(d, PDU_IES, asn_find(&body, "ies"));
    read_container(d, PDU_EXTENSIONS, asn_find(&body, "extensions"));
    note_missing(d);
    if (!d->protocol->check(d->msg, &err))
        note_fault(d, PDU_FAULT_SEMANTIC, "senseless", err.text);
    asn_free(&body);
}

static void note_unknown_procedure(struct decoding *d, const struct pdu_diagnostics *header)
{
    if (d->fault == PDU_FAULT_NONE) {
        d->fault = fault_by_criticality[header->criticality];
        error_set(d->err, ERROR_MALFORMED, "procedure %u has no such message", header->procedure);
    }
}

/* The PDU may have broken off anywhere in here. */
static void read_procedure(struct decoding *d, enum pdu_kind kind,
                           const struct asn_value *procedure)
{
    struct pdu_diagnostics *header = &d->outcome->diagnostics;
    const struct asn_value *code = asn_find(procedure, "code");

    if (!code)
        return;
    d->outcome->type = pdu_type_of(d->protocol, kind, (unsigned)code->number);
    d->message = &d->protocol->messages[d->outcome->type];
    if (!asn_find(procedure, "value"))
        return;
    *header = (struct pdu_diagnostics){
        .has_procedure = true,
        .has_trigger = true,
        .has_criticality = true,
        .procedure = (uint8_t)code->number,
        .trigger = kind,
        .criticality = (enum pdu_criticality)asn_get(procedure, "criticality")->number,
        .ies = d->outcome->faults,
    };
    if (d->outcome->type)
        read_message(d, procedure);
    else
        note_unknown_procedure(d, header);
}

static bool must_report(const struct decoding *d)
{
    /* Two nodes must not answer each other's Error Indications for ever. */
    if (d->fault == PDU_FAULT_NONE || d->outcome->type == d->protocol->error_indication)
        return false;
    if (pdu_request_of(d->protocol, d->outcome->type))
        return d->fault == PDU_FAULT_NOTIFY || d->fault == PDU_FAULT_TRANSFER;
    return true;
}

bool pdu_decode(const struct pdu_protocol *protocol, const uint8_t *data, size_t len,
                uint16_t extended_id, void *msg, struct pdu_outcome *outcome, struct error *err)
{
    struct decoding d = {.protocol = protocol,
                         .extended_id = extended_id,
                         .msg = msg,
                         .outcome = outcome,
                         .err = err};
    struct asn_value pdu = asn_new(asn_type_named("PDU"));
    struct error why;

    outcome->type = 0;
    outcome->diagnostics = (struct pdu_diagnostics){0};
    if (!per_decode(data, len, &pdu, &why))
        note_fault(&d, PDU_FAULT_TRANSFER, "undecodable", why.text);
    for (size_t kind = 0; kind < pdu.count; kind++)
        if (pdu.items[kind].type)
            read_procedure(&d, (enum pdu_kind)kind, &pdu.items[kind]);
    asn_free(&pdu);

    outcome->must_report = must_report(&d);
    outcome->cause = protocol->causes[d.fault];
    if (d.fault == PDU_FAULT_TRANSFER || d.fault == PDU_FAULT_CONSTRUCTION)
        outcome->diagnostics.ie_count = 0; /* what seems missing may only be unreadable */
    if (outcome->type && d.fault <= PDU_FAULT_NOTIFY)
        return true;
    return fail_within(err, "%s", pdu_type_name(protocol, outcome->type));
}
