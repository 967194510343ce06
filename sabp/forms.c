#include "sabp/forms.h"

#include "sabp/sabp.h"

/* The extensions of an item of Criticality-Diagnostics. */
#define ID_MESSAGE_STRUCTURE 16
#define ID_TYPE_OF_ERROR 17

/* Service areas, and what an RNC says of them */

static void put_area(struct asn_value *value, const void *from)
{
    const struct cell_id *area = from;

    pdu_put_plmn(value, area->plmn);
    asn_add(value, "lac")->number = area->area;
    asn_add(value, "sac")->number = area->cell;
    if (area->rat != RAT_UMTS)
        value->refusal = "not a UMTS service area";
}

static void get_area(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    struct cell_id *area = to;

    area->plmn = pdu_get_plmn(value, reading);
    area->area = (uint32_t)asn_get(value, "lac")->number;
    area->cell = asn_get(value, "sac")->number;
    area->rat = RAT_UMTS;
}

const struct pdu_form sabp_area_form = {sizeof(struct cell_id), put_area, get_area, false};

static void put_failure(struct asn_value *value, const void *from)
{
    const struct sabp_failure *failure = from;

    put_area(asn_add(value, "area"), &failure->area);
    asn_add(value, "cause")->number = failure->cause;
}

static void get_failure(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    struct sabp_failure *failure = to;

    get_area(asn_get(value, "area"), &failure->area, reading);
    failure->cause = (uint8_t)asn_get(value, "cause")->number;
}

const struct pdu_form sabp_failure_form = {sizeof(struct sabp_failure), put_failure, get_failure,
                                           false};

static void put_count(struct asn_value *value, const void *from)
{
    const struct sabp_count *count = from;

    put_area(asn_add(value, "area"), &count->area);
    asn_add(value, "broadcasts")->number = count->broadcasts;
    if (count->info != SABP_COUNT_EXACT)
        asn_add(value, "info")->number = count->info - SABP_COUNT_OVERFLOW;
}

static void get_count(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    const struct asn_value *info = asn_find(value, "info");
    struct sabp_count *count = to;

    get_area(asn_get(value, "area"), &count->area, reading);
    count->broadcasts = (uint16_t)asn_get(value, "broadcasts")->number;
    if (info)
        count->info = (enum sabp_count_info)(SABP_COUNT_OVERFLOW + info->number);
}

const struct pdu_form sabp_count_form = {sizeof(struct sabp_count), put_count, get_count, false};

static void put_load(struct asn_value *value, const void *from)
{
    const struct sabp_load *load = from;

    put_area(asn_add(value, "area"), &load->area);
    asn_add(value, "bandwidth")->number = load->bandwidth;
}

static void get_load(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    struct sabp_load *load = to;

    get_area(asn_get(value, "area"), &load->area, reading);
    load->bandwidth = (uint16_t)asn_get(value, "bandwidth")->number;
}

const struct pdu_form sabp_load_form = {sizeof(struct sabp_load), put_load, get_load, false};

/* Criticality-Diagnostics */

static void put_level(struct asn_value *value, const void *from)
{
    const struct pdu_ie_level *level = from;

    asn_add(value, "id")->number = level->id;
    if (level->repetition)
        asn_add(value, "repetition")->number = level->repetition;
}

static void get_level(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    const struct asn_value *repetition = asn_find(value, "repetition");
    struct pdu_ie_level *level = to;

    (void)reading;
    level->id = (uint16_t)asn_get(value, "id")->number;
    if (repetition)
        level->repetition = (uint16_t)repetition->number;
}

static const struct pdu_form level_form = {sizeof(struct pdu_ie_level), put_level, get_level,
                                           false};

static void add_extension(struct asn_value *parent, uint16_t id, const struct asn_value *extension)
{
    struct error unused;

    if (!pdu_add_field(asn_add(parent, "extensions"), id, PDU_IGNORE, extension, &unused))
        parent->refusal = "MessageStructure or TypeOfError is out of range";
}

/* Absent if it did not come or cannot be read: diagnostics are not worth failing a message for. */
static struct asn_value read_extension(const struct asn_value *parent, uint16_t id,
                                       const char *type)
{
    const struct asn_value *fields = asn_find(parent, "extensions");
    struct asn_value extension = {0};
    struct error unused;

    for (size_t i = 0; fields && i < fields->count && !extension.type; i++) {
        if (asn_get(&fields->items[i], "id")->number != id)
            continue;
        extension = asn_new(asn_type_named(type));
        if (!pdu_unwrap(&fields->items[i], &extension, &unused))
            asn_free(&extension);
    }
    return extension;
}

static void put_fault(struct asn_value *value, const void *from)
{
    const struct pdu_ie_fault *fault = from;
    struct asn_value levels = asn_new(asn_type_named("SABP-Levels"));
    struct asn_value error = asn_new(asn_type_named("Error-Type"));

    asn_add(value, "criticality")->number = fault->criticality;
    asn_add(value, "id")->number = fault->id;
    if (fault->has_repetition)
        asn_add(value, "repetition")->number = fault->repetition;
    pdu_put_list(&levels, &level_form, fault->levels, fault->level_count);
    if (fault->level_count)
        add_extension(value, ID_MESSAGE_STRUCTURE, &levels);
    error.number = fault->error;
    if (fault->error != PDU_UNSTATED)
        add_extension(value, ID_TYPE_OF_ERROR, &error);
    asn_free(&levels);
}

static void get_fault(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    const struct asn_value *repetition = asn_find(value, "repetition");
    struct asn_value levels = read_extension(value, ID_MESSAGE_STRUCTURE, "SABP-Levels");
    const struct asn_value error = read_extension(value, ID_TYPE_OF_ERROR, "Error-Type");
    struct pdu_ie_fault *fault = to;

    fault->criticality = (enum pdu_criticality)asn_get(value, "criticality")->number;
    fault->id = (uint16_t)asn_get(value, "id")->number;
    fault->has_repetition = repetition != NULL;
    if (repetition)
        fault->repetition = (uint8_t)repetition->number;
    fault->levels = pdu_get_list(&levels, &level_form, &fault->level_count, reading);
    fault->error = error.type ? (enum pdu_ie_error)error.number : PDU_UNSTATED;
    asn_free(&levels);
}

static const struct pdu_form fault_form = {sizeof(struct pdu_ie_fault), put_fault, get_fault, true};

static void put_diagnostics(struct asn_value *value, const void *from)
{
    pdu_put_diagnostics(value, from, &fault_form);
}

static void get_diagnostics(const struct asn_value *value, void *to, struct pdu_reading *reading)
{
    pdu_get_diagnostics(value, to, &fault_form, reading);
}

const struct pdu_form sabp_diagnostics_form = {sizeof(struct pdu_diagnostics), put_diagnostics,
                                               get_diagnostics, true};
