/* The daemon's picture of a warning as an SVG that needs nothing else, and stays under 2 MB. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/mem.h"
#include "cbcctl/markup.h"
#include "cbcctl/table.h"
#include "cbcd/admin/picture.h"
#include "cbcd/geometry/globe.h"

#define LEFT 76 /* pixels round the map */
#define RIGHT 24
#define TOP 84
#define AXIS 44
#define LINE_HEIGHT 21
#define MAX_RUNS 130000 /* of pixels of one colour; each takes up to 8 octets on average */
#define INK "#1b1b1b"
#define FAILED_INK "#7a1c00"

/* The gaps are darker than the rest, so that they show in grey and to the colour-blind. */
static const struct {
    enum ground ground;
    const char *colour;
    const char *words;
    const char *in_preview;
} grounds[] = {
    {GROUND_COVERED, "#a6dcc3", "Covered", "Will be covered"},
    {GROUND_PARTLY, "#dcefc0", "Covered, but not by every technology",
     "Will be covered, but not by every technology"},
    {GROUND_OVERSHOOT, "#d5e3f5", "Overshoot: covered outside the area",
     "Overshoot: will be covered outside the area"},
    {GROUND_FAILED, "#d9480f", "Gap: its cells have failed", ""},
    {GROUND_WAITING, "#f2a900", "Gap: its cells have not confirmed", "Gap: its peer is down"},
    {GROUND_NO_CELL, "#7b5aa6", "Gap: no cell covers it", "Gap: no cell covers it"},
};

struct frame {
    struct box box;
    double height;
    double x_scale; /* pixels a degree */
    double y_scale;
};

static struct frame frame_of(const json_t *picture)
{
    struct box box = {real_in(picture, "west"), real_in(picture, "south"), real_in(picture, "east"),
                      real_in(picture, "north")};
    double height = (double)json_array_size(json_object_get(picture, "ground"));

    return (struct frame){box, height, PICTURE_WIDTH / (box.east - box.west),
                          height / (box.north - box.south)};
}

static void put_point(const struct frame *frame, const char *before, struct point point)
{
    double from_middle = remainder(point.lon - (frame->box.west + frame->box.east) / 2, 360);

    printf("%s%.1f %.1f", before, PICTURE_WIDTH / 2.0 + from_middle * frame->x_scale,
           (frame->box.north - point.lat) * frame->y_scale);
}

static void put_rings(const struct frame *frame, const json_t *rings)
{
    for (size_t i = 0; i < json_array_size(rings); i++) {
        const json_t *ring = json_array_get(rings, i);

        for (size_t n = 0; n < json_array_size(ring); n += 2)
            put_point(frame, n ? " " : "M",
                      (struct point){json_number_value(json_array_get(ring, n)),
                                     json_number_value(json_array_get(ring, n + 1))});
        if (json_array_size(ring))
            putchar('Z');
    }
}

/* The end of the run of equal pixels that starts at x, if only one pixel in `step` is looked at. */
static size_t run_end(const json_t *row, size_t x, size_t step)
{
    const char *pixels = json_string_value(row);
    size_t end = x;

    while (end < json_string_length(row) && pixels[end] == pixels[x])
        end += step;
    return end;
}

static size_t count_runs(const json_t *rows, size_t step)
{
    size_t count = 0;

    for (size_t y = 0; y < json_array_size(rows); y += step)
        for (size_t x = 0; x < json_string_length(json_array_get(rows, y)); count++)
            x = run_end(json_array_get(rows, y), x, step);
    return count;
}

/* Each run is a stroke along its row, and each move is from the end of the run before. */
static void put_runs(const json_t *rows, size_t kind, size_t step)
{
    long pen_x = 0;
    long pen_y = 0;

    printf("<path class='ground-%c' stroke='%s' d='M0 %g", grounds[kind].ground,
           grounds[kind].colour, (double)step / 2);
    for (size_t y = 0; y < json_array_size(rows); y += step) {
        const json_t *row = json_array_get(rows, y);

        for (size_t x = 0, end = 0; x < json_string_length(row); x = end) {
            end = run_end(row, x, step);
            if (json_string_value(row)[x] != (char)grounds[kind].ground)
                continue;
            printf("m%ld %ldh%zu", (long)x - pen_x, (long)y - pen_y, end - x);
            pen_x = (long)end;
            pen_y = (long)y;
        }
    }
    puts("'/>");
}

static bool has_ground(const json_t *rows, size_t kind)
{
    for (size_t y = 0; y < json_array_size(rows); y++)
        if (strchr(json_string_value(json_array_get(rows, y)), (int)grounds[kind].ground))
            return true;
    return false;
}

static void put_ground(const json_t *rows)
{
    size_t step = 1;

    while (count_runs(rows, step) > MAX_RUNS)
        step++;
    /* The rows overlap a little, or a printed page would show the seams between them. */
    printf("<g stroke-width='%zu.8' shape-rendering='crispEdges'>\n", step);
    for (size_t kind = 0; kind < ARRAY_LEN(grounds); kind++)
        if (has_ground(rows, kind))
            put_runs(rows, kind, step);
    puts("</g>");
}

/* A sector is two arcs, so that neither is wider than half a circle. */
static void put_sector(const struct frame *frame, struct circle circle, double azimuth,
                       double width)
{
    double rx = (globe_box(circle).east - circle.centre.lon) * frame->x_scale;
    double ry = circle.metres / METRES_PER_DEGREE * frame->y_scale;
    double half = width > 0 ? width / 2 : 180;
    char arc[64];

    snprintf(arc, sizeof(arc), "A%.1f %.1f 0 0 1 ", rx, ry);
    if (width > 0)
        put_point(frame, "M", circle.centre);
    put_point(frame, width > 0 ? "L" : "M", globe_rim(circle, azimuth - half));
    for (int part = -1; part <= 2; part++)
        put_point(frame, arc, globe_rim(circle, azimuth + half * part / 2));
    putchar('Z');
}

static void put_antenna(const struct frame *frame, const json_t *antenna)
{
    struct circle circle = {{real_in(antenna, "lon"), real_in(antenna, "lat")},
                            real_in(antenna, "radius_m")};
    double smallest = 2.5 / frame->y_scale * METRES_PER_DEGREE;

    printf("<path d='");
    if (circle.metres < smallest)
        put_sector(frame, (struct circle){circle.centre, smallest}, 0, 0);
    else if (json_object_get(antenna, "outline"))
        put_rings(frame, json_object_get(antenna, "outline"));
    else
        put_sector(frame, circle, real_in(antenna, "azimuth"), real_in(antenna, "beam_width"));
    printf("'>");
    put_element("title", "%s at %.64s: %s", text_in(antenna, "cell"), text_in(antenna, "peer"),
                text_in(antenna, "state"));
    puts("</path>");
}

enum stroke {
    STROKE_REACHED,
    STROKE_WAITING,
    STROKE_FAILED,
    STROKE_AREA,
};

static const struct {
    const char *style;
    const char *words;
} strokes[] = {
    {"class='reached' stroke='#1d6b4f' stroke-opacity='.55' stroke-width='.6'", "A cell"},
    {"class='waiting' stroke='#6b4a00' stroke-dasharray='3 2'", "A cell without the warning"},
    {"class='failed' stroke='" FAILED_INK "' stroke-width='1.4'", "A cell that has failed"},
    {"class='area' stroke='" INK "' stroke-width='2' stroke-linejoin='round'",
     "The warning's area"},
};

static enum stroke stroke_of(const json_t *antenna)
{
    if (json_is_true(json_object_get(antenna, "reached")))
        return STROKE_REACHED;
    return strcmp(text_in(antenna, "state"), "failed") == 0 ? STROKE_FAILED : STROKE_WAITING;
}

static bool has_stroke(const json_t *picture, enum stroke stroke)
{
    const json_t *antennas = json_object_get(picture, "antennas");

    for (size_t i = 0; i < json_array_size(antennas); i++)
        if (stroke_of(json_array_get(antennas, i)) == stroke)
            return true;
    return stroke == STROKE_AREA && json_array_size(json_object_get(picture, "area"));
}

static void put_outlines(const struct frame *frame, const json_t *picture)
{
    const json_t *antennas = json_object_get(picture, "antennas");

    for (enum stroke stroke = 0; stroke < STROKE_AREA; stroke++) {
        printf("<g %s pointer-events='all'>\n", strokes[stroke].style);
        for (size_t i = 0; i < json_array_size(antennas); i++)
            if (stroke_of(json_array_get(antennas, i)) == stroke)
                put_antenna(frame, json_array_get(antennas, i));
        puts("</g>");
    }
    printf("<path %s d='", strokes[STROKE_AREA].style);
    put_rings(frame, json_object_get(picture, "area"));
    puts("'/>");
}

/* The largest of 1, 2 and 5 times a power of ten that is no more than `limit`. */
static double round_step(double limit)
{
    double power = pow(10, floor(log10(limit)));

    return power * (limit >= 5 * power ? 5 : limit >= 2 * power ? 2 : 1);
}

static void put_tick(double x, double y, bool is_lat, double degrees, double step)
{
    const char *side = is_lat ? (degrees < 0 ? "S" : "N") : (degrees < 0 ? "W" : "E");

    printf("<path stroke='" INK "' d='M%.1f %.1f%s'/><text x='%.1f' y='%.1f' text-anchor='%s'>"
           "%.*f&#176;%s</text>\n",
           x, y, is_lat ? "h-5" : "v5", is_lat ? x - 8 : x, y + (is_lat ? 4 : 18),
           is_lat ? "end" : "middle", (int)fmax(-floor(log10(step) + 1e-9), 0), fabs(degrees),
           side);
}

static void put_axes(const struct frame *frame)
{
    const struct box box = frame->box;
    double lon_step = round_step(220 / frame->x_scale);
    double lat_step = round_step(140 / frame->y_scale);

    printf("<g class='axes' font-size='11'>\n<rect width='%d' height='%.0f' fill='none' "
           "stroke='#888'/>\n",
           PICTURE_WIDTH, frame->height);
    for (long i = lround(ceil(box.west / lon_step)); (double)i * lon_step < box.east; i++) {
        double lon = (double)i * lon_step;
        double x = (lon - box.west) * frame->x_scale;

        if (x < PICTURE_WIDTH - RIGHT)
            put_tick(x, frame->height, false, remainder(lon, 360), lon_step);
    }
    for (long i = lround(ceil(box.south / lat_step)); (double)i * lat_step < box.north; i++) {
        double lat = (double)i * lat_step;

        if (fabs(lat) <= 90)
            put_tick(0, (box.north - lat) * frame->y_scale, true, lat, lat_step);
    }
    puts("</g>");
}

static void put_scale_bar(const struct frame *frame)
{
    double km = round_step(160 / frame->y_scale * METRES_PER_DEGREE / 1000);
    double length = km * 1000 / METRES_PER_DEGREE * frame->y_scale;

    printf("<path fill='none' stroke='" INK "' d='M%d %dv5h-%.1fv-5'/>"
           "<text x='%.1f' y='%d' text-anchor='end' font-size='11'>%g km</text>\n",
           PICTURE_WIDTH, -15, length, PICTURE_WIDTH - length - 6, -10, km);
}

static bool is_preview(const json_t *picture)
{
    return !json_object_get(picture, "id");
}

static void put_heading(const json_t *picture)
{
    const json_t *percent = json_object_get(picture, "coverage_percent");
    const json_t *count = NULL;
    const char *state = NULL;
    const char *before = "Cells: ";

    printf("<text y='-56' font-size='18' font-weight='bold'>");
    if (is_preview(picture))
        put_text("Preview");
    else
        put_text("Warning %lld, %s", number_in(picture, "id"), text_in(picture, "state"));
    if (json_is_number(percent))
        put_text(": %g %% of the area %s", json_number_value(percent),
                 is_preview(picture)                                   ? "will be covered"
                 : json_is_true(json_object_get(picture, "has_ended")) ? "was covered"
                                                                       : "is covered");
    printf("</text>\n<text y='-34'>");
    json_object_foreach (json_object_get(picture, "states"), state, count) {
        put_text("%s%s %s", before, label_of_count(json_integer_value(count)).text, state);
        before = ", ";
    }
    puts("</text>");
    printf("<text y='-14' fill='#555'>");
    put_text("At %s", text_in(picture, "time"));
    if (number_in(picture, "cells_unlisted"))
        put_text(". Not drawn, as the cell file lacks them: %s",
                 label_of_count(number_in(picture, "cells_unlisted")).text);
    puts("</text>");
}

/* The legend has two columns, so that no entry can run into another. */
static void start_entry(const struct frame *frame, size_t place)
{
    size_t line = place / 2;

    printf("<g transform='translate(%zu %.0f)'>", place % 2 * PICTURE_WIDTH / 2,
           frame->height + AXIS + (double)line * LINE_HEIGHT);
}

/* Returns how many entries it has. With no frame, it only counts them. */
static size_t put_legend(const struct frame *frame, const json_t *picture)
{
    size_t count = 0;

    for (size_t kind = 0; kind < ARRAY_LEN(grounds); kind++) {
        if (!has_ground(json_object_get(picture, "ground"), kind) || (count++, !frame))
            continue;
        start_entry(frame, count - 1);
        printf("<rect y='-12' width='22' height='14' fill='%s'/><text x='30'>%s</text></g>\n",
               grounds[kind].colour,
               is_preview(picture) ? grounds[kind].in_preview : grounds[kind].words);
    }
    for (enum stroke stroke = 0; stroke <= STROKE_AREA; stroke++) {
        if (!has_stroke(picture, stroke) || (count++, !frame))
            continue;
        start_entry(frame, count - 1);
        printf("<path %s d='M0-5h22'/><text x='30'>%s</text></g>\n", strokes[stroke].style,
               strokes[stroke].words);
    }
    return count;
}

void print_svg(const json_t *picture)
{
    const struct frame frame = frame_of(picture);
    size_t legend_lines = (put_legend(NULL, picture) + 1) / 2;
    double height = TOP + frame.height + AXIS + (double)legend_lines * LINE_HEIGHT;
    int width = LEFT + PICTURE_WIDTH + RIGHT;

    printf("<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%.0f' "
           "viewBox='0 0 %d %.0f' font-family='sans-serif' font-size='13' fill='" INK "'>\n"
           "<rect width='100%%' height='100%%' fill='#fff'/>\n<g transform='translate(%d %d)'>\n",
           width, height, width, height, LEFT, TOP);
    put_heading(picture);
    puts("<g fill='none'>");
    put_ground(json_object_get(picture, "ground"));
    put_outlines(&frame, picture);
    puts("</g>");
    put_axes(&frame);
    put_scale_bar(&frame);
    put_legend(&frame, picture);
    puts("</g>\n</svg>");
}
