/*
 * The CBE as signer. It has a site of its own, whose store keeps its counter and its serial numbers
 * just as a CBC's would, and gives the CAP a parameter for each finished message.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/mem.h"
#include "cbcctl/command.h"
#include "cbcctl/offline.h"
#include "cbcctl/table.h"
#include "cbcd/cap/cap_xml.h"
#include "cbcd/ledger/ledger.h"

#define STAND_IN "stand-in"

struct signing {
    struct cap_alert *alert;
    char **values; /* of the parameters */
    size_t count;
};

/* A CBE has no cell file, so each shape and each named area gets one made-up cell. */
struct stand_ins {
    struct plmn plmn;
    struct buf csv;
    char **areas;
    size_t count;
};

static size_t stand_in_for(struct stand_ins *cells, const char *area, bool is_shape)
{
    for (size_t i = 0; i < cells->count; i++)
        if (strcmp(cells->areas[i], area) == 0)
            return i;

    char *rest = NULL;
    double lat = is_shape ? strtod(area, &rest) : -89.9;
    double lon = is_shape && (rest = strchr(rest, ',')) ? strtod(rest + 1, NULL) : 0;
    bool on_globe =
        lat >= -90 && lat <= 90 && lon >= -180 && lon <= 180; /* else the planner objects */

    buf_printf(&cells->csv, STAND_IN ",LTE,%03u,%0*u,1,%zu,%.7f,%.7f,10\n", cells->plmn.mcc,
               cells->plmn.mnc_digits, cells->plmn.mnc, cells->count, on_globe ? lat : -89.9,
               on_globe ? lon : 0);
    *ARRAY_ADD(cells->areas, cells->count) = xstrdup(area);
    return cells->count - 1;
}

static void rename_geocode(struct stand_ins *cells, struct cap_pair *geocode)
{
    size_t cell = stand_in_for(cells, geocode->value, false);

    free(geocode->name);
    free(geocode->value);
    geocode->name = xstrdup("cbc:area");
    geocode->value = xasprintf("ecgi:%s-%zu", plmn_label(cells->plmn).text, cell);
}

/* Shapes win over other geocodes than cbc:area, so beside a shape those stay as they are. */
static void stand_in_for_info(struct stand_ins *cells, struct cap_info *info)
{
    size_t shapes = 0;

    for (size_t i = 0; i < info->area_count; i++)
        for (size_t n = 0; n < info->areas[i].shapes.count; n++, shapes++)
            stand_in_for(cells, info->areas[i].shapes.items[n].value, true);
    for (size_t i = 0; i < info->area_count; i++)
        for (size_t n = 0; n < info->areas[i].geocodes.count; n++)
            if (!shapes || strcasecmp(info->areas[i].geocodes.items[n].name, "cbc:area") == 0)
                rename_geocode(cells, &info->areas[i].geocodes.items[n]);
}

static bool plan_with(struct config config, int cell_file, const struct cap_alert *alert,
                      int64_t now, struct plan *plan, struct error *err)
{
    char name[] = STAND_IN;
    char path[32];

    snprintf(path, sizeof(path), "/proc/self/fd/%d", cell_file);
    config.cells = path;
    config.geocodes = NULL;
    config.peers = &(struct peer_config){.name = name, .route = name, .protocol = PROTOCOL_SBC};
    config.peer_count = 1;
    config.cbe.client_count = 0;

    struct planner *planner = planner_load(&config, err);
    bool ok = planner && plan_make(planner, NULL, alert, now, plan, err);

    planner_free(planner);
    return ok;
}

static bool plan_without_cells(const struct change *change, struct cap_alert *alert,
                               struct plan *plan, struct error *err)
{
    struct stand_ins cells = {.plmn = change->site->config->plmns[0]};
    int file = memfd_create("cells", MFD_CLOEXEC);

    buf_printf(&cells.csv, "peer,rat,mcc,mnc,area,cell,lat,lon,radius_m\n");
    for (size_t i = 0; i < alert->info_count; i++)
        stand_in_for_info(&cells, &alert->infos[i]);

    bool ok = (write(file, cells.csv.data, cells.csv.len) == (ssize_t)cells.csv.len ||
               fail(err, "cannot make a temporary file: %s", strerror(errno))) &&
              plan_with(*change->site->config, file, alert, change->now, plan, err);

    close(file);
    for (size_t i = 0; i < cells.count; i++)
        free(cells.areas[i]);
    free(cells.areas);
    buf_free(&cells.csv);
    return ok;
}

static bool collect(struct signing *signing, struct change *change, const struct decision *decision,
                    struct error *err)
{
    const struct warning *warning =
        decision->warnings.count ? change_warning(change, decision->warnings.ids[0]) : NULL;

    if (change->signing_failed)
        return fail(err, "it cannot be signed: %s", change->signing_error.text);
    if (!warning || !warning_is_running(warning, change->now) ||
        strcmp(warning->alerts[warning->alert_count - 1].identifier,
               signing->alert->name.identifier) != 0)
        return fail(err, "its warning has since been updated, cancelled or has expired");
    for (size_t i = 0; i < warning->message_count; i++) {
        const struct message *message = warning->messages[i];

        if (message->progress.state == MESSAGE_WAITING)
            return fail(err, "it starts later; sign it when it starts");
        if (message_is_warning(message) && message_is_running(message, change->now))
            *ARRAY_ADD(signing->values, signing->count) = presigned_encode(message);
    }
    return true;
}

/* A Cancel gets no signature, but is entered, so that the store follows the warning's life. */
static bool sign(void *owner, struct change *change, struct error *err)
{
    struct signing *signing = owner;
    struct decision decision = {0};
    struct plan plan;

    if (!plan_without_cells(change, signing->alert, &plan, err))
        return false;

    bool ok = ledger_find_repeat(change, OPERATOR_NAME, signing->alert, &decision, err) &&
              (decision.warnings.count || plan.action == PLAN_NOTHING ||
               ledger_enter(change, OPERATOR_NAME, signing->alert, &plan, NULL, &decision, err)) &&
              (plan.action != PLAN_BROADCAST || collect(signing, change, &decision, err));

    free(decision.warnings.ids);
    plan_free(&plan);
    return ok;
}

static xmlNode *first_child(xmlNode *parent, const char *name, const char *or_name)
{
    xmlNode *child = parent->children;

    while (child && !cap_xml_is(child, name) && !cap_xml_is(child, or_name))
        child = child->next;
    return child;
}

/* In the first info, where the schema has its parameters: before its resources and areas. */
static void print_signed(xmlNode *alert, const struct signing *signing)
{
    xmlNode *info = first_child(alert, "info", "info");

    for (size_t i = 0; i < signing->count && info; i++) {
        xmlNode *parameter = xmlNewNode(info->ns, BAD_CAST "parameter");
        xmlNode *following = first_child(info, "resource", "area");

        xmlNewTextChild(parameter, info->ns, BAD_CAST "valueName", BAD_CAST SIGNED_PARAMETER);
        xmlNewTextChild(parameter, info->ns, BAD_CAST "value", BAD_CAST signing->values[i]);
        if (following)
            xmlAddPrevSibling(following, parameter);
        else
            xmlAddChild(info, parameter);
    }
    xmlDocDump(stdout, alert->doc);
}

static bool check_unsigned(const struct cap_alert *alert, struct error *err)
{
    for (size_t i = 0; i < alert->info_count; i++)
        if (cap_value(&alert->infos[i].parameters, SIGNED_PARAMETER))
            return fail(err, "it is signed already");
    return !alert->signed_xml ||
           fail(err, "this would break its XML signature; add that afterwards");
}

bool run_sign(const struct invocation *call, struct error *err)
{
    const char *path = text_in(call->request, "file");
    struct signing signing = {0};
    struct buf body = {0};
    xmlNode *xml = NULL;

    cap_init();
    if (read_cap_file(path, &body, err) && (signing.alert = cap_parse(body.data, body.len, err)))
        xml = cap_xml_read(body.data, body.len, err);

    bool ok = xml && check_unsigned(signing.alert, err) &&
              offline_run(call->config_path, false, sign, &signing, err);

    if (ok)
        print_signed(xml, &signing);
    for (size_t i = 0; i < signing.count; i++)
        free(signing.values[i]);
    free(signing.values);
    if (xml)
        xmlFreeDoc(xml->doc);
    cap_free(signing.alert);
    buf_free(&body);
    return ok;
}
