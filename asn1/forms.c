#include "asn1/forms.h"

#include <stdlib.h>
#include <string.h>

#include "asn1/per.h"
#include "cbs/message.h"

#define NUMBER_FORM(name, type)                                                                    \
    static void put_##name(struct asn_value *value, const void *from)                              \
    {                                                                                              \
        value->number = *(const type *)from;                                                       \
    }                                                                                              \
    static void get_##name(const struct asn_value *value, void *to, struct pdu_reading *reading)   \
    {                                                                                              \
        (void)reading;                                                                             \
        *(type *)to = (type)value->number;                                                         \
    }                                                                                              \
    const struct pdu_form pdu_##name##_form = {sizeof(type), put_##name, get_##name, false}

NUMBER_FORM(u8, uint8_t);
NUMBER_FORM(u16, uint16_t);
NUMBER_FORM(u32, uint32_t);

void *pdu_keep(struct pdu_memory *memory, void *block)
{
    *ARRAY_ADD(memory->blocks, memory->count) = block;
    return block;
}

void pdu_memory_free(struct pdu_memory *memory)
{
    for (size_t i = 0; i < memory->count; i++)
        free(memory->blocks[i]);
    free(memory->blocks);
    *memory = (struct pdu_memory){0};
}

static void put_octets(struct asn_value *value, const void *from)
{
    const struct pdu_octets *octets = from;

    asn_set_octets(value, octets->data, octets->len);
}

static void get_octets(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    struct pdu_octets *octets = to;

    octets->len = value->count / 8;
    octets->data = pdu_keep(reading->memory, xmemdup(value->octets, octets->len));
}

const struct pdu_form pdu_octets_form = {sizeof(struct pdu_octets), put_octets, get_octets, false};

static void put_security(struct asn_value *value, const void *from)
{
    asn_set_octets(value, from, PDU_SECURITY_OCTETS);
}

static void get_security(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    (void)reading;
    memcpy(to, value->octets, PDU_SECURITY_OCTETS);
}

const struct pdu_form pdu_security_form = {PDU_SECURITY_OCTETS, put_security, get_security, false};

static void put_pages(struct asn_value *value, const void *from)
{
    const struct cbs_content *content = from;
    struct buf data = {0};

    if (content->page_count < 1 || content->page_count > CBS_MAX_PAGES) {
        value->refusal = "there must be 1 to 15 pages";
        return;
    }
    cbs_data_encode(content, &data);
    asn_set_octets(value, data.data, data.len);
    buf_free(&data);
}

/* Leaves no pages if the value is not CB-Data. Whether that matters is up to the other IEs. */
static void get_pages(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    struct error unused;

    (void)reading;
    if (value->count % 8 == 0)
        cbs_data_decode(value->octets, value->count / 8, to, &unused);
}

const struct pdu_form pdu_pages_form = {sizeof(struct cbs_content), put_pages, get_pages, false};

void pdu_put_list(struct asn_value *list, const struct pdu_form *form, const void *items,
                  size_t count)
{
    const struct asn_source source = {items, form->size, form->put};

    list->source = xmemdup(&source, sizeof(source));
    list->count = count;
}

const void *pdu_get_list(const struct asn_value *list, const struct pdu_form *form, size_t *count,
                         struct pdu_reading *reading)
{
    *count = list ? list->count : 0;
    if (*count == 0)
        return NULL;

    char *items = pdu_keep(reading->memory, xcalloc(*count, form->size));

    for (size_t i = 0; i < *count; i++)
        form->get(&list->items[i], items + i * form->size, reading);
    return items;
}

void pdu_put_plmn(struct asn_value *parent, struct plmn plmn)
{
    uint8_t octets[PLMN_OCTETS];

    plmn_encode(plmn, PLMN_ORDER_RAN, octets);
    asn_add(parent, "plmn")->number = get_uint(octets, PLMN_OCTETS);
}

struct plmn pdu_get_plmn(const struct asn_value *parent, struct pdu_reading *reading)
{
    uint8_t octets[PLMN_OCTETS];
    struct plmn plmn = {0};

    put_uint(octets, asn_get(parent, "plmn")->number, PLMN_OCTETS);
    if (!plmn_decode(octets, PLMN_ORDER_RAN, &plmn) && !reading->senseless) {
        reading->senseless = true;
        error_set(&reading->why, ERROR_MALFORMED, "%02x%02x%02x is not a PLMN", octets[0],
                  octets[1], octets[2]);
    }
    return plmn;
}

void pdu_put_diagnostics(struct asn_value *value, const struct pdu_diagnostics *diagnostics,
                         const struct pdu_form *fault_form)
{
    if (diagnostics->has_procedure)
        asn_add(value, "procedure")->number = diagnostics->procedure;
    if (diagnostics->has_trigger)
        asn_add(value, "trigger")->number = diagnostics->trigger;
    if (diagnostics->has_criticality)
        asn_add(value, "criticality")->number = diagnostics->criticality;
    if (diagnostics->ie_count)
        pdu_put_list(asn_add(value, "ies"), fault_form, diagnostics->ies, diagnostics->ie_count);
}

void pdu_get_diagnostics(const struct asn_value *value, struct pdu_diagnostics *diagnostics,
                         const struct pdu_form *fault_form, struct pdu_reading *reading)
{
    const struct asn_value *procedure = asn_find(value, "procedure");
    const struct asn_value *trigger = asn_find(value, "trigger");
    const struct asn_value *criticality = asn_find(value, "criticality");

    *diagnostics = (struct pdu_diagnostics){
        .has_procedure = procedure != NULL,
        .has_trigger = trigger != NULL,
        .has_criticality = criticality != NULL,
        .procedure = procedure ? (uint8_t)procedure->number : 0,
        .trigger = trigger ? (enum pdu_kind)trigger->number : PDU_INITIATING,
        .criticality = criticality ? (enum pdu_criticality)criticality->number : PDU_REJECT,
    };
    diagnostics->ies =
        pdu_get_list(asn_find(value, "ies"), fault_form, &diagnostics->ie_count, reading);
}

bool pdu_add_field(struct asn_value *container, uint16_t id, enum pdu_criticality criticality,
                   const struct asn_value *value, struct error *err)
{
    struct asn_value *field = asn_append(container);

    asn_add(field, "id")->number = id;
    asn_add(field, "criticality")->number = criticality;
    return pdu_wrap(field, value, err);
}

bool pdu_wrap(struct asn_value *parent, const struct asn_value *inner, struct error *err)
{
    struct buf octets = {0};

    if (!per_encode(inner, &octets, err))
        return false;
    asn_set_octets(asn_add(parent, "value"), octets.data, octets.len);
    buf_free(&octets);
    return true;
}

bool pdu_unwrap(const struct asn_value *parent, struct asn_value *inner, struct error *err)
{
    const struct asn_value *open = asn_get(parent, "value");

    return per_decode(open->octets, open->count / 8, inner, err);
}
