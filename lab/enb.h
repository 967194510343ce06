/* The eNBs and gNBs behind an MME: what each does with a request (TS 36.413 clause 8.12). */
#ifndef LAB_ENB_H
#define LAB_ENB_H

#include "lab/request.h"
#include "sbc/sbc.h"

/* What the nodes answer to the MME. Its owner frees both lists. */
struct enb_answers {
    struct sbc_report *reports;
    size_t report_count;
    struct sbc_node *empty; /* those that report no cell */
    size_t empty_count;
};

/* Relays a write or a stop to the nodes of the cells, which are sorted by node. */
void enbs_serve(struct request *request, const struct sbc_msg *msg, struct cell_list cells,
                struct enb_answers *answers);

#endif
