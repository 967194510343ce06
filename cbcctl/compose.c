#include "cbcctl/compose.h"

#include <ctype.h>
#include <libxml/tree.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/mem.h"
#include "base/text.h"
#include "cbcctl/table.h"
#include "cbcd/cap/cap_xml.h"

bool compose_is_asked(const json_t *request)
{
    static const char *const options[] = {"etws", "id", "text", "language", "area", "for"};

    for (size_t i = 0; i < ARRAY_LEN(options); i++)
        if (json_object_get(request, options[i]))
            return true;
    return false;
}

static xmlNode *add(xmlNode *parent, const char *name, const char *text)
{
    return xmlNewTextChild(parent, NULL, BAD_CAST name, BAD_CAST text);
}

static void add_time(xmlNode *parent, const char *name, time_t when)
{
    char text[32] = "";
    struct tm parts;

    if (gmtime_r(&when, &parts))
        strftime(text, sizeof(text), "%Y-%m-%dT%H:%M:%S-00:00", &parts);
    add(parent, name, text);
}

/* Nothing for an empty value. */
static void add_pair(xmlNode *parent, const char *element, const char *name, const char *value)
{
    if (!*value)
        return;

    xmlNode *pair = add(parent, element, NULL);

    add(pair, "valueName", name);
    add(pair, "value", value);
}

/* Areas stand apart by semicolons. A shape starts with a number, and a circle has one comma. */
static void add_areas(xmlNode *info, const char *areas)
{
    char *copy = xstrdup(areas);
    char *rest = NULL;

    for (char *text = strtok_r(copy, ";", &rest); text; text = strtok_r(NULL, ";", &rest)) {
        xmlNode *area = add(info, "area", NULL);

        text += strspn(text, " ");
        add(area, "areaDesc", "Given by the operator");
        if (isalpha((unsigned char)*text))
            add_pair(area, "geocode", "cbc:area", text);
        else
            add(area, strchr(text, ',') == strrchr(text, ',') ? "circle" : "polygon", text);
    }
    free(copy);
}

static bool read_duration(const char *text, time_t *seconds, struct error *err)
{
    static const char units[] = "smhd";
    static const time_t sizes[] = {1, 60, 3600, 86400};
    char *end = NULL;
    unsigned long count = isdigit((unsigned char)*text) ? strtoul(text, &end, 10) : 0;
    const char *unit =
        count && *end && !end[1] ? strchr(units, tolower((unsigned char)*end)) : NULL;

    if (!unit || count > INT32_MAX)
        return fail(err, "--for needs a number and its unit, such as 90s, 30m, 2h or 1d");
    *seconds = (time_t)count * sizes[unit - units];
    return true;
}

static void add_info(xmlNode *alert, const json_t *request, time_t expires)
{
    xmlNode *info = add(alert, "info", NULL);
    char id[24] = "";

    if (json_object_get(request, "id"))
        snprintf(id, sizeof(id), "%lld", number_in(request, "id"));
    if (*text_in(request, "language"))
        add(info, "language", text_in(request, "language"));
    add(info, "category", "Other");
    add(info, "event", "Warning");
    add(info, "urgency", "Unknown");
    add(info, "severity", "Unknown");
    add(info, "certainty", "Unknown");
    if (expires)
        add_time(info, "expires", expires);
    add_pair(info, "parameter", "cbc:message-id", id);
    add_pair(info, "parameter", "cbc:etws", text_in(request, "etws"));
    add_pair(info, "parameter", "cbc:text", text_in(request, "text"));
    add_areas(info, text_in(request, "area"));
}

static void write_alert(const json_t *request, time_t duration, struct buf *cap)
{
    xmlDoc *document = xmlNewDoc(BAD_CAST "1.0");
    xmlNode *alert = xmlNewNode(NULL, BAD_CAST "alert");
    time_t now = time(NULL);
    char *identifier = xasprintf("cbcctl-%lld-%d", (long long)now, getpid());
    xmlChar *text = NULL;
    int len = 0;

    xmlDocSetRootElement(document, alert);
    xmlSetNs(alert, xmlNewNs(alert, BAD_CAST CAP_NAMESPACE_1_2, NULL));
    add(alert, "identifier", identifier);
    add(alert, "sender", "operator");
    add_time(alert, "sent", now);
    add(alert, "status", "Actual");
    add(alert, "msgType", "Alert");
    add(alert, "scope", "Public");
    add_info(alert, request, duration ? now + duration : 0);
    xmlDocDumpMemoryEnc(document, &text, &len, "UTF-8");
    buf_add(cap, text, (size_t)len);
    xmlFree(text);
    xmlFreeDoc(document);
    free(identifier);
}

static bool is_plain_text(const char *text)
{
    while (*text) {
        uint32_t character = text_next_char(&text);

        if (character == TEXT_INVALID || (character < ' ' && !isspace((int)character)))
            return false;
    }
    return true;
}

/* Neither the kind of warning nor its area has a default: a guess would be broadcast. */
bool compose_alert(const json_t *request, struct buf *cap, struct error *err)
{
    static const char *const texts[] = {"etws", "text", "language", "area"};
    time_t duration = 0;

    for (size_t i = 0; i < ARRAY_LEN(texts); i++)
        if (!is_plain_text(text_in(request, texts[i])))
            return fail(err, "--%s must be UTF-8, with no control characters", texts[i]);
    if (!json_object_get(request, "id") && !*text_in(request, "etws"))
        return fail(err, "give --id, such as 4371 for an extreme alert, or --etws");
    if (!*text_in(request, "area"))
        return fail(
            err, "give --area: \"LAT,LON KM\", a polygon, a name such as tai:001-01-1, or network");
    if (json_object_get(request, "for") && !read_duration(text_in(request, "for"), &duration, err))
        return false;
    write_alert(request, duration, cap);
    return true;
}
