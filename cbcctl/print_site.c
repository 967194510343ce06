/* Status, peers, nodes and keys, for people. */
#include <stdio.h>
#include <stdlib.h>

#include "cbcctl/command.h"
#include "cbcctl/table.h"

#define MAX_ALARMS 15 /* so that it stays one screen */

static void print_reach(const json_t *status)
{
    const json_t *peers = json_object_get(status, "peers");
    const json_t *cells = json_object_get(status, "cells");

    if (json_is_true(json_object_get(status, "can_send")))
        say("Ready     a warning would go out now%s",
            json_is_true(json_object_get(status, "can_sign")) ? "" : ", but UNSIGNED");
    else
        say("STOPPED   a warning would reach nobody: %s", text_in(status, "obstacle"));
    say("Peers     %lld of %lld up", number_in(peers, "up"), number_in(peers, "total"));
    say("Cells     %lld of %lld behind a peer that is up", number_in(cells, "linked"),
        number_in(cells, "total"));
}

void print_status(const json_t *result)
{
    const json_t *key = json_object_get(result, "key");
    const json_t *alarms = json_object_get(result, "alarms");
    size_t alarm_count = json_array_size(alarms);

    say("cbcd %s, %s, at %s", text_in(result, "version"), text_in(result, "role"),
        text_in(result, "time"));
    if (number_in(result, "term"))
        say("Node      %s, in term %lld", text_in(result, "node"), number_in(result, "term"));
    if (stands_by(result))
        say("Standby   warnings go out through %s", text_in(result, "active_node"));
    else
        print_reach(result);
    if (json_is_object(key))
        say("Signing   PKID %lld, %s, next NSUC %lld", number_in(key, "pkid"),
            text_in(key, "algorithm"), number_in(key, "next_nsuc"));
    say("Warnings  %lld running", number_in(result, "warnings"));
    if (alarm_count == 0)
        say("Alarms    none");
    for (size_t i = 0; i < alarm_count && i < MAX_ALARMS; i++)
        say("ALARM     %s [%s]", text_in(json_array_get(alarms, i), "text"),
            text_in(json_array_get(alarms, i), "name"));
    if (alarm_count > MAX_ALARMS)
        say("ALARM     and %zu more, which --json lists", alarm_count - MAX_ALARMS);
}

static void add_peer(struct table *table, const json_t *peer)
{
    if (table->count == 0)
        table_add_heading(table, "NAME STATE PROTOCOL ADDRESS POOL CELLS SECURITY EXTENDED-IE");
    table_add_members(table, peer, "name state protocol address pool cells security extended_ie");
    table_add(table, "%s",
              !*text_in(peer, "error") && json_is_false(json_object_get(peer, "subscribed"))
                  ? "not subscribed"
                  : text_in(peer, "error"));
    table_end_row(table);
}

void print_peers(const json_t *result)
{
    struct table table = {0};

    for (size_t i = 0; i < json_array_size(result); i++)
        add_peer(&table, json_array_get(result, i));
    if (table.count == 0)
        say("No peer is configured.");
    table_print(&table, 0);
}

void print_peer(const json_t *result)
{
    const json_t *members = json_object_get(result, "members");
    const json_t *failures = json_object_get(result, "failures");
    const json_t *deliveries = json_object_get(result, "deliveries");
    struct table table = {0};

    if (members) {
        say("Pool %s is %s, and has these members:", text_in(result, "name"),
            text_in(result, "state"));
        print_peers(members);
    } else {
        add_peer(&table, result);
        table_print(&table, 0);
        say("It has been %s since %s, over %s.", text_in(result, "state"), text_in(result, "since"),
            text_in(result, "transport"));
    }
    for (size_t i = 0; i < json_array_size(failures); i++)
        say("Failed: %s", json_string_value(json_array_get(failures, i)));
    for (size_t i = 0; i < json_array_size(deliveries); i++) {
        const json_t *delivery = json_array_get(deliveries, i);
        char *summary = delivery_summary(delivery);

        say("Warning %lld, message %lld, %s: %s", number_in(delivery, "warning"),
            number_in(delivery, "message_id"), text_in(delivery, "part"), summary);
        free(summary);
    }
}

void print_peer_answer(const json_t *result)
{
    const json_t *cells = json_object_get(result, "cells");
    struct table table = {0};

    for (size_t i = 0; i < json_array_size(cells); i++) {
        const json_t *cell = json_array_get(cells, i);

        table_add_members(&table, cell, "cell");
        if (json_object_get(cell, "cause"))
            table_add(&table, "failed: %s", text_in(cell, "cause"));
        else if (json_object_get(cell, "broadcasts"))
            table_add(&table, "message %lld: %lld broadcasts", number_in(cell, "message_id"),
                      number_in(cell, "broadcasts"));
        else if (json_object_get(cell, "free_bits_per_second"))
            table_add(&table, "%lld bit/s free", number_in(cell, "free_bits_per_second"));
        else if (json_object_get(cell, "load_percent"))
            table_add(&table, "load %lld %%, background %lld %%", number_in(cell, "load_percent"),
                      number_in(cell, "background_load_percent"));
        else
            table_add(&table, "done");
        table_end_row(&table);
    }
    table_print(&table, 0);
}

void print_nodes(const json_t *result)
{
    struct table table = {0};

    table_add_heading(&table, "NAME ROLE SEEN PKIDS");
    for (size_t i = 0; i < json_array_size(result); i++) {
        const json_t *node = json_array_get(result, i);
        const json_t *keys = json_object_get(node, "keys");
        struct buf pkids = {0};

        for (size_t n = 0; n < json_array_size(keys); n++)
            buf_printf(&pkids, "%s%lld", n ? " " : "", json_integer_value(json_array_get(keys, n)));
        table_add_members(&table, node, "name role seen");
        table_add(&table, "%s", pkids.len ? (char *)pkids.data : "-");
        table_end_row(&table);
        buf_free(&pkids);
    }
    table_print(&table, 0);
}

void print_keys(const json_t *result)
{
    struct table table = {0};

    table_add_heading(&table,
                      "PKID STATE ALGORITHM NEXT-NSUC FLOOR PUBLISHED SINCE ROLLS FINGERPRINT");
    for (size_t i = 0; i < json_array_size(result); i++) {
        const json_t *key = json_array_get(result, i);

        table_add_members(&table, key,
                          "pkid state algorithm next_nsuc floor published since rolls");
        table_add(&table, "%.16s", text_in(key, "fingerprint"));
        table_end_row(&table);
    }
    table_print(&table, 0);
}

void print_audit(const json_t *result)
{
    struct table table = {0};

    table_add_heading(&table, "RECORD TIME WHO ACTION DETAIL");
    for (size_t i = 0; i < json_array_size(result); i++) {
        table_add_members(&table, json_array_get(result, i), "id at who action detail");
        table_end_row(&table);
    }
    table_print(&table, 0);
}

void print_metrics(const json_t *result)
{
    fputs(text_in(result, "text"), stdout);
}
