/* The daemon's GeoJSON map as an SVG that needs nothing else. */
#include <libxml/entities.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/mem.h"
#include "cbcctl/command.h"
#include "cbcctl/table.h"

#define WIDTH 800.0
#define MAX_HEIGHT 560.0
#define MARGIN 24.0
#define LEGEND_HEIGHT 56.0
#define METRES_PER_DEGREE 111195.0

/* Okabe and Ito's colours, which the colour-blind can tell apart. */
static const struct {
    const char *state;
    const char *colour;
} legend[] = {
    {"planned", "#0072b2"},  {"scheduled", "#009e73"}, {"accepted", "#56b4e9"},
    {"pending", "#e69f00"},  {"failed", "#d55e00"},    {"displaced", "#cc79a7"},
    {"stopping", "#f0e442"}, {"stopped", "#777777"},   {"not-sent", "#000000"},
};

struct frame {
    bool wraps; /* it spans the date line, so longitudes run from 0 to 360 */
    double west, east, south, north;
    double squeeze; /* of a degree of longitude, at the middle latitude */
    double scale;   /* pixels a degree of latitude */
    double left;
};

static double longitude(const struct frame *frame, const json_t *position)
{
    double degrees = json_number_value(json_array_get(position, 0));

    return frame->wraps && degrees < 0 ? degrees + 360 : degrees;
}

static double latitude(const json_t *position)
{
    return json_number_value(json_array_get(position, 1));
}

static const json_t *coordinates_of(const json_t *feature)
{
    return json_object_get(json_object_get(feature, "geometry"), "coordinates");
}

static bool is_cell(const json_t *feature)
{
    return strcmp(text_in(json_object_get(feature, "properties"), "kind"), "cell") == 0;
}

static double radius_in_degrees(const json_t *cell)
{
    return (double)number_in(json_object_get(cell, "properties"), "radius_m") / METRES_PER_DEGREE;
}

static void take_in(struct frame *frame, const json_t *position, double reach)
{
    double sideways = reach / fmax(cos(latitude(position) * M_PI / 180), 0.05);

    frame->west = fmin(frame->west, longitude(frame, position) - sideways);
    frame->east = fmax(frame->east, longitude(frame, position) + sideways);
    frame->south = fmin(frame->south, latitude(position) - reach);
    frame->north = fmax(frame->north, latitude(position) + reach);
}

static struct frame bounds_of(const json_t *features, bool wraps)
{
    struct frame frame = {wraps, INFINITY, -INFINITY, INFINITY, -INFINITY, 1, 1, 0};

    for (size_t i = 0; i < json_array_size(features); i++) {
        const json_t *feature = json_array_get(features, i);
        const json_t *polygons = coordinates_of(feature);

        if (is_cell(feature))
            take_in(&frame, polygons, radius_in_degrees(feature));
        for (size_t n = 0; n < json_array_size(polygons) && !is_cell(feature); n++) {
            const json_t *outline = json_array_get(json_array_get(polygons, n), 0);

            for (size_t k = 0; k < json_array_size(outline); k++)
                take_in(&frame, json_array_get(outline, k), 0);
        }
    }
    return frame.west <= frame.east ? frame : (struct frame){.squeeze = 1};
}

static struct frame frame_of(const json_t *features)
{
    struct frame frame = bounds_of(features, false);
    struct frame wrapped = bounds_of(features, true);

    if (wrapped.east - wrapped.west < frame.east - frame.west - 1)
        frame = wrapped;
    frame.squeeze = fmax(cos((frame.south + frame.north) * M_PI / 360), 0.05);

    double wide = (frame.east - frame.west) * frame.squeeze;

    frame.scale = fmin((WIDTH - 2 * MARGIN) / fmax(wide, 0.001),
                       (MAX_HEIGHT - 2 * MARGIN) / fmax(frame.north - frame.south, 0.001));
    frame.left = (WIDTH - wide * frame.scale) / 2;
    return frame;
}

static double x_of(const struct frame *frame, const json_t *position)
{
    return frame->left + (longitude(frame, position) - frame->west) * frame->squeeze * frame->scale;
}

static double y_of(const struct frame *frame, const json_t *position)
{
    return MARGIN + (frame->north - latitude(position)) * frame->scale;
}

static void print_area(const struct frame *frame, const json_t *polygons)
{
    printf("<path fill='#d55e00' fill-opacity='.08' fill-rule='evenodd' stroke='#333' d='");
    for (size_t i = 0; i < json_array_size(polygons); i++) {
        const json_t *rings = json_array_get(polygons, i);

        for (size_t n = 0; n < json_array_size(rings); n++) {
            const json_t *ring = json_array_get(rings, n);

            for (size_t k = 0; k < json_array_size(ring); k++)
                printf("%c%.1f %.1f", k ? 'L' : 'M', x_of(frame, json_array_get(ring, k)),
                       y_of(frame, json_array_get(ring, k)));
            putchar('Z');
        }
    }
    puts("'/>");
}

static bool has_state(const json_t *feature, const char *state)
{
    return is_cell(feature) &&
           strcmp(text_in(json_object_get(feature, "properties"), "state"), state) == 0;
}

/* Returns how many there are. */
static size_t print_cells(const struct frame *frame, const json_t *features, size_t kind)
{
    size_t count = 0;

    printf("<g fill='%s' fill-opacity='.35' stroke='%s'>\n", legend[kind].colour,
           legend[kind].colour);
    for (size_t i = 0; i < json_array_size(features); i++) {
        const json_t *cell = json_array_get(features, i);
        const json_t *properties = json_object_get(cell, "properties");

        if (!has_state(cell, legend[kind].state))
            continue;

        xmlChar *peer = xmlEncodeSpecialChars(NULL, BAD_CAST text_in(properties, "peer"));

        printf("<circle cx='%.1f' cy='%.1f' r='%.1f'><title>%s at %s</title></circle>\n",
               x_of(frame, coordinates_of(cell)), y_of(frame, coordinates_of(cell)),
               fmax(radius_in_degrees(cell) * frame->scale, 2), text_in(properties, "cell"),
               (char *)peer);
        xmlFree(peer);
        count++;
    }
    puts("</g>");
    return count;
}

static void print_scale_bar(const struct frame *frame, double y, long long left_out)
{
    double metres = pow(10, floor(log10(200 / frame->scale * METRES_PER_DEGREE)));
    double length = metres / METRES_PER_DEGREE * frame->scale;

    printf("<path stroke='#333' d='M%.0f %.0fh%.1f'/><text x='%.1f' y='%.0f'>%g km", MARGIN, y - 4,
           length, MARGIN + length + 6, y, metres / 1000);
    if (left_out)
        printf("; %lld more cells are not drawn", left_out);
    puts("</text>");
}

void print_svg(const json_t *map)
{
    const json_t *features = json_object_get(map, "features");
    const struct frame frame = frame_of(features);
    double bottom = ceil((frame.north - frame.south) * frame.scale + 2 * MARGIN);
    double x = MARGIN;

    printf("<svg xmlns='http://www.w3.org/2000/svg' width='%.0f' height='%.0f' "
           "font-family='sans-serif' "
           "font-size='13'>\n<rect width='100%%' height='100%%' fill='#fff'/>\n",
           WIDTH, bottom + LEGEND_HEIGHT);
    for (size_t i = 0; i < json_array_size(features); i++)
        if (!is_cell(json_array_get(features, i)))
            print_area(&frame, coordinates_of(json_array_get(features, i)));
    for (size_t kind = 0; kind < ARRAY_LEN(legend); kind++) {
        size_t count = print_cells(&frame, features, kind);

        if (count == 0)
            continue;
        printf("<rect x='%.0f' y='%.0f' width='12' height='12' fill='%s'/><text x='%.0f' "
               "y='%.0f'>%zu %s</text>\n",
               x, bottom + 4, legend[kind].colour, x + 17, bottom + 15, count, legend[kind].state);
        x += 125;
    }
    print_scale_bar(&frame, bottom + 40, number_in(map, "cells_left_out"));
    puts("</svg>");
}
