#include "lab/relay.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/mem.h"
#include "lab/enb.h"
#include "lab/key_update.h"
#include "lab/node.h"

/* The most in one indication or notification. */
#define ANSWER_CELLS 2000
#define ANSWER_NODES 256

/*
 * A PWS-IWF reads only the 5GS IEs, and RAT-Selector-5GS says whether they are for gNBs or for
 * ng-eNBs. An MME skips them, and so reads such a request as "everywhere"; but one that has been
 * given NR cells acts as their PWS-IWF.
 */
struct scope relay_scope(const struct peer *peer, const struct sbc_msg *msg)
{
    bool has_nr = peer->air->cells[peer->air->cell_count - 1].id.rat == RAT_NR;

    if (peer->config->is_5gs || (msg->rat_selector_5gs && has_nr))
        return (struct scope){true, msg->rat_selector_5gs ? RAT_NR : RAT_LTE, &msg->tais_5gs,
                              msg->has_ran_node ? &msg->ran_node : NULL, &msg->area_5gs};
    return (struct scope){false, RAT_LTE, &msg->tais, msg->has_enb ? &msg->enb : NULL, &msg->area};
}

static bool is_request(const struct sbc_msg *msg)
{
    return msg->type == SBC_WRITE_REPLACE_REQUEST || msg->type == SBC_STOP_REQUEST;
}

static void name_tais(struct request *request, const char *list, const struct sbc_tais *tais)
{
    for (size_t i = 0; i < tais->count; i++)
        request_name(request, list,
                     area_label("tai", tais->items[i].plmn, tais->items[i].tac).text);
}

static void name_scope(struct request *request, const struct scope *scope)
{
    name_tais(request, "tais", scope->tais);
    name_tais(request, "areas", &scope->area->tais);
    for (size_t i = 0; i < scope->area->cells.count; i++)
        request_name_cell(request, &scope->area->cells.items[i]);
    if (scope->area->kind == SBC_AREA_ABSENT)
        set_text(request->event, "cells", "all");
    if (scope->node)
        set_number(request->event, "enb", true, scope->node->id);
}

static void read_write(struct request *request, const struct sbc_msg *msg)
{
    struct cbs_message *cbs = &request->heard.cbs;
    uint32_t period = msg->extended_period ? msg->extended_period : msg->period;

    cbs->has_primary = msg->has_warning_type;
    cbs->warning_type = msg->warning_type;
    cbs->content = msg->content;
    cbs->coordinates_len = (uint16_t)MIN(msg->coordinates.len, CBS_MAX_COORDINATES);
    if (cbs->coordinates_len)
        memcpy(cbs->coordinates, msg->coordinates.data, cbs->coordinates_len);
    if (msg->has_security)
        heard_set_rel8(&request->heard, msg->security);
    request->period_ms = period * INT64_C(1000);
    request->count = msg->broadcasts;
    set_flag(request->event, "concurrent", msg->concurrent);
    set_flag(request->event, "coordinates", cbs->coordinates_len);
}

void relay_read(struct request *request, const struct sbc_msg *msg)
{
    static const enum request_kind kinds[SBC_KEY_UPDATE_ACK + 1] = {
        [SBC_WRITE_REPLACE_REQUEST] = REQUEST_WRITE,
        [SBC_STOP_REQUEST] = REQUEST_STOP,
        [SBC_ERROR_INDICATION] = REQUEST_ERROR_INDICATION,
        [SBC_KEY_UPDATE] = REQUEST_KEY_UPDATE,
    };
    struct scope scope = relay_scope(request->peer, msg);

    request->kind = msg->stop_all ? REQUEST_RESET : kinds[msg->type];
    request->names_message = msg->has_message_id;
    request->heard.cbs.message_id = msg->message_id;
    request->heard.cbs.serial = msg->serial;
    buf_add(&request->heard.extended, msg->extended.octets.data, msg->extended.octets.len);
    set_number(request->event, "cause", msg->has_cause, msg->cause);
    set_flag(request->event, "indication", msg->send_indication);
    if (is_request(msg))
        name_scope(request, &scope);
    if (msg->type == SBC_WRITE_REPLACE_REQUEST)
        read_write(request, msg);
    if (msg->type == SBC_KEY_UPDATE)
        key_update_describe(request->event, msg);
}

static struct cell_list cells_of_tai(const struct air *air, enum rat rat, struct sbc_tai tai)
{
    return air_area(air, &(struct cell_id){.rat = (uint8_t)rat, .plmn = tai.plmn, .area = tai.tac});
}

/* The cells that the Warning Area List names. No cell is in an emergency area. */
static struct cell_list cells_named(const struct air *air, const struct scope *scope)
{
    const struct sbc_area *area = scope->area;
    struct cell_list cells = {0};

    if (area->kind == SBC_AREA_ABSENT)
        cell_list_add_all(&cells, air->by_node);
    for (size_t i = 0; i < area->tais.count; i++)
        cell_list_add_all(&cells, cells_of_tai(air, scope->rat, area->tais.items[i]));
    for (size_t i = 0; i < area->cells.count; i++) {
        struct cell *cell = air_cell(air, &area->cells.items[i]);

        if (cell)
            cell_list_add(&cells, cell);
    }
    cell_list_sort(&cells);
    return cells;
}

static int compare_tais(const void *a, const void *b)
{
    const struct sbc_tai *x = a;
    const struct sbc_tai *y = b;

    return x->tac != y->tac ? (x->tac > y->tac) - (x->tac < y->tac)
                            : plmn_compare(x->plmn, y->plmn);
}

/* Whether the MME relays the request to the node of that cell. `tais` are the scope's, sorted. */
static bool relays_to(const struct air *air, const struct scope *scope, const struct sbc_tai *tais,
                      const struct cell_id *cell)
{
    if (cell->rat != scope->rat)
        return false;
    if (scope->node)
        return node_compare(*scope->node, node_of(cell)) == 0;

    struct cell_list node = air_node(air, cell);

    for (size_t i = 0; i < node.count; i++)
        if (bsearch(&(struct sbc_tai){cell->plmn, node.items[i]->id.area}, tais, scope->tais->count,
                    sizeof(*tais), compare_tais))
            return true;
    return !scope->tais->count;
}

static struct cell_list cells_reached(const struct air *air, const struct scope *scope)
{
    struct sbc_tai *tais = xcalloc(scope->tais->count + 1, sizeof(*tais));
    struct cell_list named = cells_named(air, scope);
    struct cell_list reached = {0};

    for (size_t i = 0; i < scope->tais->count; i++)
        tais[i] = scope->tais->items[i];
    qsort(tais, scope->tais->count, sizeof(*tais), compare_tais);
    for (struct cell_list rest = named; rest.count;) {
        struct cell_list node = cell_list_next_node(&rest);

        if (relays_to(air, scope, tais, &node.items[0]->id))
            cell_list_add_all(&reached, node);
    }
    free(named.items);
    free(tais);
    return reached;
}

/* OCUDU's gNB names no area, whether or not it has succeeded. */
static void drop_areas(struct enb_answers *answers)
{
    for (size_t i = 0; i < answers->report_count; i++) {
        struct sbc_node node = node_of(&answers->reports[i].cell);

        if (i == 0 || node_compare(node, answers->empty[answers->empty_count - 1]) != 0)
            *ARRAY_ADD(answers->empty, answers->empty_count) = node;
    }
    answers->report_count = 0;
}

void relay_serve(struct request *request, const struct sbc_msg *msg, relay_answers_fn *send)
{
    struct peer *peer = request->peer;
    const struct scope scope = relay_scope(peer, msg);
    struct cell_list cells = cells_reached(peer->air, &scope);
    struct enb_answers answers = {0};
    bool indicates = msg->send_indication && !peer->no_indications;

    enbs_serve(request, msg, cells, &answers);
    if (peer->no_report_areas)
        drop_areas(&answers);
    for (size_t i = 0; indicates && i < answers.report_count; i += ANSWER_CELLS)
        send(peer, msg,
             (struct sbc_reports){answers.reports + i, MIN(answers.report_count - i, ANSWER_CELLS)},
             (struct sbc_nodes){0});
    for (size_t i = 0; indicates && i < answers.empty_count; i += ANSWER_NODES)
        send(peer, msg, (struct sbc_reports){0},
             (struct sbc_nodes){answers.empty + i, MIN(answers.empty_count - i, ANSWER_NODES)});
    free(answers.reports);
    free(answers.empty);
    free(cells.items);
}

struct sbc_msg relay_without_lacks(struct request *request, struct sbc_msg msg)
{
    unsigned lacks = request->peer->lacks;

    if (lacks & MME_LACKS_AREAS) {
        msg.tais = msg.tais_5gs = (struct sbc_tais){0};
        msg.area = msg.area_5gs = (struct sbc_area){0};
        msg.has_enb = msg.has_ran_node = false;
    }
    if (lacks & MME_LACKS_CONCURRENCY)
        msg.concurrent = false;
    if (lacks & MME_LACKS_COORDINATES)
        request->heard.cbs.coordinates_len = 0;
    if (lacks & MME_LACKS_INDICATIONS)
        msg.send_indication = false;
    if (lacks & MME_LACKS_STOP_ALL)
        msg.stop_all = false;
    if (lacks & MME_LACKS_SECURITY) {
        heard_set_rel8(&request->heard, (const uint8_t[REL8_OCTETS]){0});
        buf_free(&request->heard.extended);
    }
    request->content_is_unsent =
        request->period_ms ? !msg.broadcasts && !msg.concurrent : msg.broadcasts != 1;
    return msg;
}

struct sbc_tais relay_unknown_tais(const struct air *air, const struct scope *scope)
{
    struct sbc_tai *unknown = NULL;
    size_t count = 0;

    for (size_t i = 0; i < scope->tais->count; i++)
        if (!cells_of_tai(air, scope->rat, scope->tais->items[i]).count)
            *ARRAY_ADD(unknown, count) = scope->tais->items[i];
    return (struct sbc_tais){unknown, count};
}

/* The indication has each of the cells' TAIs once. */
static void report_cells(struct peer *peer, enum report report, struct cell *const *cells,
                         size_t count, relay_report_fn *send)
{
    struct cell_id ids[SBC_MAX_RESTARTED_CELLS];
    struct sbc_tai tais[SBC_MAX_RESTARTED_CELLS];
    struct sbc_msg msg = {
        .type = report == REPORT_RESTART ? SBC_RESTART_INDICATION : SBC_FAILURE_INDICATION,
        .cells = {ids, count},
        .tais = {tais, 0},
        .enb = node_of(&cells[0]->id),
    };

    for (size_t i = 0; i < count; i++) {
        const struct sbc_tai tai = {cells[i]->id.plmn, cells[i]->id.area};

        ids[i] = cells[i]->id;
        lsearch(&tai, tais, &msg.tais.count, sizeof(tai), compare_tais);
    }
    send(peer, &msg);
}

void relay_report(struct peer *peer, enum report report, struct cell_list cells,
                  relay_report_fn *send)
{
    while (cells.count && !(peer->lacks & MME_LACKS_RESTARTS)) {
        struct cell_list node = cell_list_next_node(&cells);

        for (size_t first = 0; first < node.count; first += SBC_MAX_RESTARTED_CELLS)
            report_cells(peer, report, node.items + first,
                         MIN(node.count - first, SBC_MAX_RESTARTED_CELLS), send);
    }
}
