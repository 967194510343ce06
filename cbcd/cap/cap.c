#include "cbcd/cap/cap.h"

#include <libxml/parser.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/buf.h"
#include "base/mem.h"
#include "base/text.h"
#include "cbcd/cap/cap_text.h"
#include "cbcd/cap/cap_xml.h"

/* An element of plain text. Each list ends with an empty entry. */
struct element {
    const char *name;
    const char *const *values; /* all that it may hold, or NULL for any text */
    bool required;
    bool repeats;
    bool prose;    /* CAP allows one, but issuers write several, which are read as one */
    bool one_line; /* any space in it is read as a plain one */
};

static const char *const statuses[] = {"Actual", "Exercise", "System", "Test", "Draft", NULL};
static const char *const types[] = {"Alert", "Update", "Cancel", "Ack", "Error", NULL};
static const char *const scopes[] = {"Public", "Restricted", "Private", NULL};
static const char *const urgencies[] = {"Immediate", "Expected", "Future", "Past", "Unknown", NULL};
static const char *const severities[] = {"Extreme", "Severe", "Moderate", "Minor", "Unknown", NULL};
static const char *const certainties[] = {"Observed", "Likely",  "Possible",
                                          "Unlikely", "Unknown", NULL};

static const struct element alert_elements[] = {
    {.name = "identifier", .required = true},
    {.name = "sender", .required = true},
    {.name = "sent", .required = true},
    {.name = "status", .values = statuses, .required = true},
    {.name = "msgType", .values = types, .required = true},
    {.name = "scope", .values = scopes},
    {.name = "references", .repeats = true},
    {0},
};

static const struct element info_elements[] = {
    {.name = "language"},
    {.name = "category", .repeats = true},
    {.name = "event"},
    {.name = "responseType", .repeats = true},
    {.name = "urgency", .values = urgencies},
    {.name = "severity", .values = severities},
    {.name = "certainty", .values = certainties},
    {.name = "effective"},
    {.name = "onset", .repeats = true},
    {.name = "expires"},
    {.name = "senderName"},
    {.name = "headline", .repeats = true, .prose = true},
    {.name = "description", .repeats = true, .prose = true},
    {.name = "instruction", .repeats = true, .prose = true},
    {0},
};

static const struct element area_elements[] = {
    {.name = "polygon", .repeats = true, .one_line = true},
    {.name = "circle", .repeats = true, .one_line = true},
    {0},
};

static const struct element pair_elements[] = {{.name = "valueName"}, {.name = "value"}, {0}};

void cap_init(void)
{
    xmlInitParser();
}

const char *cap_status_name(enum cap_status status)
{
    return statuses[status];
}

const char *cap_value(const struct cap_pairs *pairs, const char *name)
{
    for (size_t i = 0; i < pairs->count; i++)
        if (strcasecmp(pairs->items[i].name, name) == 0)
            return pairs->items[i].value;
    return NULL;
}

bool cap_has(const struct cap_pairs *pairs, const char *name, const char *value)
{
    for (size_t i = 0; i < pairs->count; i++)
        if (strcasecmp(pairs->items[i].name, name) == 0 &&
            strcasecmp(pairs->items[i].value, value) == 0)
            return true;
    return false;
}

bool cap_is_info_element(const char *name)
{
    for (const struct element *element = info_elements; element->name; element++)
        if (strcasecmp(element->name, name) == 0)
            return true;
    return false;
}

static void add_pair(struct cap_pairs *pairs, const char *name, const char *value)
{
    *ARRAY_ADD(pairs->items, pairs->count) = (struct cap_pair){xstrdup(name), xstrdup(value)};
}

static void free_pairs(struct cap_pairs *pairs)
{
    for (size_t i = 0; i < pairs->count; i++) {
        free(pairs->items[i].name);
        free(pairs->items[i].value);
    }
    free(pairs->items);
}

static int index_of(const char *const *values, const char *value)
{
    for (int i = 0; values[i]; i++)
        if (strcasecmp(values[i], value) == 0)
            return i;
    return -1;
}

static bool refuse_value(const struct element *element, const char *value, struct error *err)
{
    struct buf list = {0};

    for (const char *const *known = element->values; *known; known++)
        buf_printf(&list, "%s%s", list.len ? ", " : "", *known);
    error_set(err, ERROR_MALFORMED, "<%s> is \"%.64s\"; it must be one of %s", element->name, value,
              (const char *)list.data);
    buf_free(&list);
    return false;
}

static bool add_element(const struct element *element, const char *value, struct cap_pairs *out,
                        struct error *err)
{
    if (!*value)
        return true;
    if (element->values == certainties && strcasecmp(value, "Very Likely") == 0)
        value = "Likely"; /* CAP 1.0's word, as CAP 1.2 says to read it */
    if (element->values && index_of(element->values, value) < 0)
        return refuse_value(element, value, err);
    if (!element->repeats && cap_value(out, element->name))
        return malformed(err, "a second <%s>; CAP allows one", element->name);
    add_pair(out, element->name, value);
    return true;
}

/* Makes one of the pairs from `first` on, with a line for each. */
static void join_pairs(struct cap_pairs *pairs, size_t first)
{
    struct cap_pair *items = &pairs->items[first];
    struct buf text = {0};
    size_t count = pairs->count - first;

    for (size_t i = 0; i < count; i++)
        if (i == 0 || strcmp(items[i].value, items[i - 1].value) != 0)
            buf_printf(&text, "%s%s", i ? "\n" : "", items[i].value);
    for (size_t i = 1; i < count; i++) {
        free(items[i].name);
        free(items[i].value);
    }
    free(items->value);
    items->value = buf_take_text(&text);
    pairs->count = first + 1;
}

/* The caller frees it. */
static char *value_of(const xmlNode *node, const struct element *element)
{
    char *text = cap_xml_text(node);

    if (!element->one_line)
        return text;

    char *line = cap_text_on_one_line(text);

    free(text);
    return line;
}

/* In any order. An empty one counts as absent, and those not in `elements` are passed over. */
static bool read_elements(const xmlNode *parent, const struct element *elements,
                          struct cap_pairs *out, struct error *err)
{
    for (const struct element *element = elements; element->name; element++) {
        size_t first = out->count;

        for (const xmlNode *node = parent->children; node; node = node->next) {
            if (!cap_xml_is(node, element->name))
                continue;

            char *value = value_of(node, element);
            bool ok = add_element(element, value, out, err);

            free(value);
            if (!ok)
                return fail_within(err, "line %ld", xmlGetLineNo(node));
        }
        if (element->prose && out->count > first + 1)
            join_pairs(out, first);
        if (element->required && !cap_value(out, element->name))
            return malformed(err, "the alert has no <%s>, which CAP requires", element->name);
    }
    return true;
}

/* CAP 1.0 writes name=value. */
static void add_old_pair(const xmlNode *node, struct cap_pairs *out)
{
    char *text = cap_xml_text(node);
    const char *equals = strchr(text, '=');

    if (equals)
        *ARRAY_ADD(out->items, out->count) =
            (struct cap_pair){cap_text_trimmed(text, (size_t)(equals - text)),
                              cap_text_trimmed(equals + 1, strlen(equals + 1))};
    free(text);
}

static bool read_pairs(const xmlNode *parent, const char *kind, struct cap_pairs *out,
                       struct error *err)
{
    bool ok = true;

    for (const xmlNode *node = parent->children; ok && node; node = node->next) {
        if (!cap_xml_is(node, kind))
            continue;

        struct cap_pairs parts = {0};

        ok = read_elements(node, pair_elements, &parts, err);

        const char *name = cap_value(&parts, "valueName");
        const char *value = cap_value(&parts, "value");

        if (name)
            add_pair(out, name, value ? value : "");
        else if (!value)
            add_old_pair(node, out);
        free_pairs(&parts);
    }
    return ok;
}

static bool read_time(const struct cap_pairs *elements, const char *name, int64_t *seconds,
                      struct error *err)
{
    const char *text = cap_value(elements, name);

    if (text && (!cap_time_parse(text, seconds) || *seconds <= 0))
        return malformed(err,
                         "<%s> is \"%.64s\"; write a time after 1970 with its zone, such as "
                         "2026-03-09T14:30:59+01:00",
                         name, text);
    return true;
}

static bool read_area(const xmlNode *node, struct cap_area *area, struct error *err)
{
    size_t written = 0;

    if (!read_elements(node, area_elements, &area->shapes, err))
        return false;
    for (const xmlNode *child = node->children; child; child = child->next)
        written += cap_xml_is(child, "polygon") || cap_xml_is(child, "circle");
    area->has_empty_shape = written > area->shapes.count;
    return read_pairs(node, "geocode", &area->geocodes, err);
}

static bool read_info(const xmlNode *node, struct cap_info *info, struct error *err)
{
    bool ok = read_elements(node, info_elements, &info->elements, err) &&
              read_pairs(node, "eventCode", &info->event_codes, err) &&
              read_pairs(node, "parameter", &info->parameters, err) &&
              read_time(&info->elements, "effective", &info->effective, err) &&
              read_time(&info->elements, "expires", &info->expires, err);
    const char *onset = cap_value(&info->elements, "onset");

    /* The onset serves only for a remark, so a bad one does not refuse the warning. */
    if (onset && !cap_time_parse(onset, &info->onset))
        info->onset = 0;
    for (node = node->children; ok && node; node = node->next)
        if (cap_xml_is(node, "area"))
            ok = read_area(node, ARRAY_ADD(info->areas, info->area_count), err);
    return ok;
}

static bool read_infos(const xmlNode *root, struct cap_alert *alert, struct error *err)
{
    for (const xmlNode *node = root->children; node; node = node->next) {
        if (!cap_xml_is(node, "info"))
            continue;
        if (alert->info_count == CAP_MAX_INFOS)
            return unusable(err, "past the limit of %d <info> blocks", CAP_MAX_INFOS);
        if (!read_info(node, ARRAY_ADD(alert->infos, alert->info_count), err))
            return false;
    }
    return true;
}

static bool check_name(const struct cap_name *name, struct error *err)
{
    if (strlen(name->sender) > CAP_MAX_NAME || strlen(name->identifier) > CAP_MAX_NAME)
        return unusable(err, "a sender or identifier is past the limit of %d octets", CAP_MAX_NAME);
    if (strchr(name->sender, ',') || strchr(name->identifier, ','))
        return malformed(err, "<sender> and <identifier> cannot hold a comma: no Cancel could "
                              "reference them");
    return true;
}

/* Up to the next of `ends`, which it moves past. */
static char *take_field(const char **text, const char *ends)
{
    const char *start = *text + strspn(*text, XML_SPACE);
    size_t len = strcspn(start, ends);

    *text = start + len + (start[len] != '\0');
    return cap_text_trimmed(start, len);
}

/* By commas first, since real senders and identifiers hold spaces although CAP forbids it. */
static bool read_references(const char *text, struct cap_alert *alert, struct error *err)
{
    while (*text) {
        if (alert->reference_count == CAP_MAX_REFERENCES)
            return unusable(err, "past the limit of %d references", CAP_MAX_REFERENCES);

        struct cap_name *name = ARRAY_ADD(alert->references, alert->reference_count);

        name->sender = take_field(&text, ",");
        name->identifier = take_field(&text, ",");

        char *sent = take_field(&text, "," XML_SPACE);

        if (!cap_time_parse(sent, &name->sent))
            name->sent = 0;
        free(sent);
        if (!*name->identifier)
            return malformed(err, "<references> holds \"%.64s\"; write sender,identifier,sent",
                             name->sender);
        if (!check_name(name, err))
            return false;
    }
    return true;
}

static bool take_count(char **text, uint64_t *count)
{
    const char *digits = strsep(text, ":");

    return digits && text_to_uint(digits, INT64_MAX, count);
}

static void read_correction(const xmlNode *code, struct cap_correction *correction)
{
    char *text = cap_xml_text(code);
    size_t len = strlen(CAP_CORRECTION_CODE);
    char *rest = strncmp(text, CAP_CORRECTION_CODE, len) == 0 ? text + len : NULL;
    uint64_t warning = 0;
    uint64_t alerts = 0;

    if (take_count(&rest, &warning) && take_count(&rest, &alerts))
        *correction = (struct cap_correction){(int64_t)warning, (size_t)alerts,
                                              rest && strcmp(rest, CAP_KEEPS_CELLS) == 0};
    free(text);
}

static bool read_head(const xmlNode *root, const struct cap_pairs *head, struct cap_alert *alert,
                      struct error *err)
{
    const char *scope = cap_value(head, "scope");

    if (!scope && !cap_xml_in_namespace(root, CAP_NAMESPACE_1_0))
        return malformed(err, "the alert has no <scope>, which CAP requires");
    alert->is_public = !scope || strcasecmp(scope, "Public") == 0;
    alert->name.sender = xstrdup(cap_value(head, "sender"));
    alert->name.identifier = xstrdup(cap_value(head, "identifier"));
    alert->sent_text = xstrdup(cap_value(head, "sent"));
    alert->status = (enum cap_status)index_of(statuses, cap_value(head, "status"));
    alert->type = (enum cap_type)index_of(types, cap_value(head, "msgType"));
    for (const xmlNode *node = root->children; node; node = node->next)
        if (cap_xml_is(node, "code"))
            read_correction(node, &alert->correction);
    for (size_t i = 0; i < head->count; i++)
        if (strcmp(head->items[i].name, "references") == 0 &&
            !read_references(head->items[i].value, alert, err))
            return false;
    return check_name(&alert->name, err) && read_time(head, "sent", &alert->name.sent, err);
}

struct cap_alert *cap_parse(const uint8_t *data, size_t len, struct error *err)
{
    if (len > (size_t)CAP_MAX_OCTETS) {
        error_set(err, ERROR_UNUSABLE, "past the limit of %d octets", CAP_MAX_OCTETS);
        return NULL;
    }

    xmlNode *root = cap_xml_read(data, len, err);

    if (!root)
        return NULL;

    struct cap_alert *alert = xcalloc(1, sizeof(*alert));
    struct cap_pairs head = {0};

    if (read_elements(root, alert_elements, &head, err) && read_head(root, &head, alert, err) &&
        read_infos(root, alert, err)) {
        cap_xml_digest(root, alert->digest);
        alert->signed_xml = cap_xml_signature(root->children) ? root : NULL;
    } else {
        cap_free(alert);
        alert = NULL;
    }
    free_pairs(&head);
    if (!alert || !alert->signed_xml)
        xmlFreeDoc(root->doc);
    return alert;
}

static void free_name(struct cap_name *name)
{
    free(name->sender);
    free(name->identifier);
}

void cap_free(struct cap_alert *alert)
{
    if (!alert)
        return;
    for (size_t i = 0; i < alert->info_count; i++) {
        struct cap_info *info = &alert->infos[i];

        for (size_t n = 0; n < info->area_count; n++) {
            free_pairs(&info->areas[n].shapes);
            free_pairs(&info->areas[n].geocodes);
        }
        free(info->areas);
        free_pairs(&info->elements);
        free_pairs(&info->event_codes);
        free_pairs(&info->parameters);
    }
    for (size_t i = 0; i < alert->reference_count; i++)
        free_name(&alert->references[i]);
    if (alert->signed_xml)
        xmlFreeDoc(((xmlNode *)alert->signed_xml)->doc);
    free_name(&alert->name);
    free(alert->infos);
    free(alert->references);
    free(alert->sent_text);
    free(alert);
}
