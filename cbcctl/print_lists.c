/* CBEs and single cells, for people. */

#include "cbcctl/command.h"
#include "cbcctl/table.h"

static const char *reach_of(const json_t *cbe)
{
    if (*text_in(cbe, "area"))
        return text_in(cbe, "area");
    return json_is_true(json_object_get(cbe, "network_wide")) ? "whole network" : "listed cells";
}

void print_cbes(const json_t *result)
{
    struct table table = {0};

    if (json_array_size(result) == 0) {
        say("No CBE is configured.");
        return;
    }
    table_add_heading(&table, "NAME IDENTIFIERS REACH RATE-LIMIT WARNINGS CERTIFICATE-EXPIRES");
    for (size_t i = 0; i < json_array_size(result); i++) {
        const json_t *cbe = json_array_get(result, i);

        table_add_members(&table, cbe, "name message_ids");
        table_add(&table, "%s", reach_of(cbe));
        if (number_in(cbe, "rate_limit"))
            table_add(&table, "%lld/min", number_in(cbe, "rate_limit"));
        else
            table_add(&table, "none");
        table_add_members(&table, cbe, "warnings certificate_expires");
        table_end_row(&table);
    }
    table_print(&table, 0);
}

static void print_warnings_of_cell(const json_t *warnings)
{
    for (size_t i = 0; i < json_array_size(warnings); i++) {
        const json_t *message = json_array_get(warnings, i);

        say("Warning %lld, message %lld, %s: %s%s%s", number_in(message, "warning"),
            number_in(message, "message_id"), text_in(message, "part"), text_in(message, "state"),
            *text_in(message, "cause") ? ": " : "", text_in(message, "cause"));
    }
    if (json_array_size(warnings) == 0)
        say("It has no warning.");
}

void print_cell(const json_t *result)
{
    bool has_node = json_is_integer(json_object_get(result, "node"));

    say("Cell      %s, %s, in %s %lld", text_in(result, "cell"), text_in(result, "rat"),
        has_node ? "TAC" : "LAC", number_in(result, "area"));
    if (has_node)
        say("Node      %lld", number_in(result, "node"));
    say("Position  %.5f,%.5f, with a radius of %.0f m", real_in(result, "lat"),
        real_in(result, "lon"), real_in(result, "radius_m"));
    if (json_is_number(json_object_get(result, "beam_width")))
        say("Sector    %.0f degrees wide, at an azimuth of %.0f", real_in(result, "beam_width"),
            real_in(result, "azimuth"));
    say("Peer      %s, which is %s%s", text_in(result, "peer"), text_in(result, "peer_state"),
        json_is_true(json_object_get(result, "failed")) ? " and reports that the cell has FAILED"
                                                        : "");
    print_warnings_of_cell(json_object_get(result, "warnings"));
}
