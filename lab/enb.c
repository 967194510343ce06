#include "lab/enb.h"

#include "base/mem.h"
#include "lab/node.h"
#include "lab/s1_capture.h"

static void report(struct enb_answers *answers, const struct cell *cell, uint16_t broadcasts)
{
    *ARRAY_ADD(answers->reports, answers->report_count) =
        (struct sbc_report){.cell = cell->id, .broadcasts = broadcasts, .group = SBC_BY_CELL};
}

static bool any_cell_has(struct cell_list cells, const struct reference *reference)
{
    for (size_t i = 0; i < cells.count; i++)
        if (cell_find(cells.items[i], reference))
            return true;
    return false;
}

/*
 * A node that has the message in any of its cells changes nothing, and yet reports success. Only
 * a cell that has lost it, or could not take it, is loaded again.
 */
static void enb_write(struct request *request, const struct sbc_msg *msg, struct cell_list cells,
                      struct enb_answers *answers)
{
    const struct cbs_message *cbs = &request->heard.cbs;
    struct reference reference = request_reference(request, WHOLE_SERIAL, PART_EITHER);
    bool duplicate = any_cell_has(air_node(request->peer->air, &cells.items[0]->id), &reference);

    if (!cbs->has_primary && (!cbs->content.page_count || request->content_is_unsent))
        return;
    for (size_t i = 0; i < cells.count; i++) {
        struct cell *cell = cells.items[i];

        if (cell->failed || cell->refusal != NO_REFUSAL ||
            (cell->omitted && !cell_find(cell, &reference))) {
            if (!cell_find(cell, &reference))
                cell_note_lost(cell, &reference);
            continue;
        }
        report(answers, cell, 0);
        if (msg->test_5gs || (!cell_take_lost(cell, &reference) && duplicate))
            continue;
        if (!msg->concurrent)
            cell_stop(cell, NULL);
        request_start(request, cell);
    }
}

static void enb_stop(const struct request *request, const struct sbc_msg *msg,
                     struct cell_list cells, struct enb_answers *answers)
{
    struct reference named = request_reference(request, WHOLE_SERIAL, PART_EITHER);
    const struct reference *reference = msg->stop_all ? NULL : &named;

    for (size_t i = 0; i < cells.count; i++) {
        struct cell *cell = cells.items[i];

        if (cell->refusal != NO_REFUSAL)
            continue;
        if (cell_find(cell, reference))
            report(answers, cell, reference ? cell_broadcasts(cell, reference, request->now) : 0);
        cell_stop(cell, reference);
        cell_take_lost(cell, &named);
    }
}

void enbs_serve(struct request *request, const struct sbc_msg *msg, struct cell_list cells,
                struct enb_answers *answers)
{
    while (cells.count) {
        struct cell_list node = cell_list_next_node(&cells);
        size_t before = answers->report_count;

        if (node.items[0]->away || request->now < request->peer->enbs_return)
            continue;
        s1_capture_add(request, msg, &node.items[0]->id);
        if (request->kind == REQUEST_WRITE)
            enb_write(request, msg, node, answers);
        else
            enb_stop(request, msg, node, answers);
        if (answers->report_count == before)
            *ARRAY_ADD(answers->empty, answers->empty_count) = node_of(&node.items[0]->id);
    }
}
