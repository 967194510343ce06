#include "tests/cbcd/plan/fixture.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const char site[] =
    "plmn = [\"001-01\", \"001-002\", \"001-03\", \"001-003\"]; store = \"db\";\n"
    "cells = \"cells.csv\";\n"
    "signing = { keys = ({ pkid = 1; private_key = \"a\"; rel8_key = \"b\"; }); };\n"
    "cbe = { listen = \"127.0.0.1:8443\"; certificate = \"c\"; private_key = \"d\"; ca = \"e\";\n"
    "  clients = (\n"
    "  { name = \"lab\"; certificate = \"f\"; message_ids = \"0-65535\"; network_wide = true; },\n"
    "  { name = \"town\"; certificate = \"g\"; message_ids = \"4371-4378\"; },\n"
    "  { name = \"careful\"; certificate = \"i\"; message_ids = \"0-65535\";\n"
    "    live_drills = false; },\n"
    "  { name = \"county\"; certificate = \"h\"; message_ids = \"0-65535\"; network_wide = true;\n"
    "    area = \"county.json\"; }); };\n"
    "peers = (\n"
    "  { name = \"mme1\"; protocol = \"sbc\"; connect = \"127.0.0.1\"; pool = \"pool\"; },\n"
    "  { name = \"mme2\"; protocol = \"sbc\"; connect = \"127.0.0.2\"; pool = \"pool\"; },\n"
    "  { name = \"iwf\"; protocol = \"sbc\"; connect = \"127.0.0.3\"; },\n"
    "  { name = \"rnc1\"; protocol = \"sabp\"; connect = \"127.0.0.4\"; },\n"
    "  { name = \"rnc2\"; protocol = \"sabp\"; connect = \"127.0.0.5\"; },\n"
    "  { name = \"bsc1\"; protocol = \"cbsp\"; connect = \"127.0.0.6\"; },\n"
    "  { name = \"bsc2\"; protocol = \"cbsp\"; connect = \"127.0.0.7\"; });\n";

/* The county ends 500 m short of the village, whose cells reach into it. */
static const char county[] =
    "{\"type\": \"Polygon\", \"coordinates\": [[[19,9], [21,9], [21,10.9955], [19,10.9955]]]}";

bool fixture_open(struct fixture *fixture, const char *settings, const char *cells,
                  struct error *err)
{
    char *text = xasprintf("%s%s\n", site, settings ? settings : "");

    cap_init();
    write_file("cbcd.conf", text);
    write_file("county.json", county);
    if (cells)
        write_file("cells.csv", cells);
    free(text);
    fixture->config = config_load("cbcd.conf", err);
    ck_assert_msg(fixture->config, "%s", err->text);
    fixture->planner = planner_load(fixture->config, err);
    if (!fixture->planner)
        config_free(fixture->config);
    return fixture->planner != NULL;
}

void fixture_close(struct fixture *fixture)
{
    planner_free(fixture->planner);
    config_free(fixture->config);
}

const struct client_config *client_named(const struct config *config, const char *name)
{
    for (size_t i = 0; name && i < config->cbe.client_count; i++)
        if (strcmp(config->cbe.clients[i].name, name) == 0)
            return &config->cbe.clients[i];
    ck_assert_ptr_null(name);
    return NULL;
}

bool fixture_plan(const struct fixture *fixture, const char *client, const char *body,
                  struct plan *plan, struct error *err)
{
    char *xml = xasprintf("<alert xmlns='urn:oasis:names:tc:emergency:cap:1.2'>"
                          "<identifier>1</identifier><sender>s</sender>%s</alert>",
                          body);
    struct cap_alert *alert = cap_parse((const uint8_t *)xml, strlen(xml), err);

    ck_assert_msg(alert, "%s", err->text);

    bool ok =
        plan_make(fixture->planner, client_named(fixture->config, client), alert, NOW, plan, err);

    cap_free(alert);
    free(xml);
    return ok;
}

char *describe_target(const struct target *target)
{
    struct buf out = {0};

    for (size_t i = 0; i < target->route_count; i++) {
        const struct target_route *route = &target->routes[i];

        buf_printf(&out, "%s%s%s", i ? " " : "", route->name, route->everywhere ? "*" : "");
        for (size_t j = 0; j < route->cell_count; j++)
            buf_printf(&out, "%c%" PRIu64, j ? ',' : ':', route->cells[j].cell);
    }
    return buf_take_text(&out);
}

static char *describe_plan(const struct plan *plan, describe_fn *describe)
{
    struct buf out = {0};

    ck_assert_int_eq(plan->action == PLAN_BROADCAST, plan->message_count > 0);
    if (plan->action != PLAN_BROADCAST)
        return xstrdup(plan->action == PLAN_END ? "end" : "nothing");
    for (size_t i = 0; i < plan->message_count; i++) {
        buf_printf(&out, "%s", i ? " | " : "");
        describe(&plan->messages[i], &out);
    }
    return buf_take_text(&out);
}

void check_outcome(const struct example *example, describe_fn *describe, struct plan *plan,
                   const struct error *err)
{
    const char *words = plan ? plan->note : err->text;
    char *outcome = plan ? describe_plan(plan, describe)
                    : err->kind == ERROR_FORBIDDEN
                        ? xstrdup("403")
                        : xstrdup(err->kind == ERROR_UNUSABLE ? "422" : "");

    ck_assert_msg(strcmp(outcome, example->outcome) == 0, "got %.1500s (%.900s), expected %.900s",
                  outcome, words, example->outcome);
    if (example->words)
        assert_contains(words, example->words);
    else
        ck_assert_str_eq(words, "");
    free(outcome);
    if (plan)
        plan_free(plan);
}

void check_example(const struct example *example, describe_fn *describe)
{
    struct fixture fixture;
    struct error err;
    struct plan plan;

    assert_ok(fixture_open(&fixture, example->settings, TWO_PLACES, &err));

    bool ok = fixture_plan(&fixture, example->client, example->body, &plan, &err);

    check_outcome(example, describe, ok ? &plan : NULL, &err);
    fixture_close(&fixture);
}
