#include "cbcd/cells/geocodes.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "cbcd/geometry/geojson.h"

/* The octets of the space, or no-break space, that the text starts with; 0 if there is none. */
static size_t space_at(const char *text)
{
    return strncmp(text, "\xc2\xa0", 2) == 0 ? 2 : isspace((unsigned char)*text) != 0;
}

static char *trimmed(const char *text)
{
    size_t len = 0;

    while (space_at(text))
        text += space_at(text);
    for (size_t at = 0; text[at];) {
        if (space_at(text + at))
            at += space_at(text + at);
        else
            len = ++at;
    }
    return xasprintf("%.*s", (int)len, text);
}

static void add_code(struct geocodes *geocodes, const char *name, const json_t *value)
{
    char *text = NULL;

    if (json_string_length(value) > 0)
        text = trimmed(json_string_value(value));
    else if (json_is_integer(value))
        text = xasprintf("%" JSON_INTEGER_FORMAT, json_integer_value(value));
    if (text && *text)
        *ARRAY_ADD(geocodes->codes, geocodes->code_count) =
            (struct geocode){{trimmed(name), text}, geocodes->region_count};
    else
        free(text);
}

static void add_region(void *owner, struct geo *geo, const GEOSGeometry *shape, json_t *properties)
{
    struct geocodes *geocodes = owner;
    const char *name;
    json_t *value;

    json_object_foreach (properties, name, value) {
        add_code(geocodes, name, value);
        for (size_t i = 0; i < json_array_size(value); i++)
            add_code(geocodes, name, json_array_get(value, i));
    }
    *ARRAY_ADD(geocodes->regions, geocodes->region_count) = geo_freeze(geo, shape);
    geo_forget(geo, 0);
}

/* A struct geocode starts with its pair. */
static int compare_codes(const void *a, const void *b)
{
    const struct cap_pair *x = a;
    const struct cap_pair *y = b;
    int order = strcasecmp(x->name, y->name);

    return order ? order : strcasecmp(x->value, y->value);
}

bool geocodes_load(const char *path, struct geocodes *geocodes, struct error *err)
{
    struct geo geo;

    geo_open(&geo);

    bool ok = geojson_read(&geo, path, add_region, geocodes, err);

    geo_close(&geo);
    if (!ok)
        return false;
    if (geocodes->code_count == 0)
        return unusable(
            err, "%s: no feature has a code; give each properties like {\"SAME\": \"006037\"}",
            path);
    qsort(geocodes->codes, geocodes->code_count, sizeof(*geocodes->codes), compare_codes);
    return true;
}

void geocodes_free(struct geocodes *geocodes)
{
    for (size_t i = 0; i < geocodes->region_count; i++)
        free(geocodes->regions[i].data);
    for (size_t i = 0; i < geocodes->code_count; i++) {
        free(geocodes->codes[i].code.name);
        free(geocodes->codes[i].code.value);
    }
    free(geocodes->regions);
    free(geocodes->codes);
}

bool geocodes_mark(const struct geocodes *geocodes, const struct cap_pair *code, bool *regions)
{
    if (geocodes->code_count == 0)
        return false;

    const struct geocode *end = geocodes->codes + geocodes->code_count;
    const struct geocode *found =
        bsearch(code, geocodes->codes, geocodes->code_count, sizeof(*found), compare_codes);

    if (!found)
        return false;
    while (found > geocodes->codes && compare_codes(found - 1, code) == 0)
        found--;
    for (; found < end && compare_codes(found, code) == 0; found++)
        regions[found->region] = true;
    return true;
}
