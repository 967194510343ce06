/*
 * What an MME and an AMF do alike between cbcd and the base stations. A request to an AMF is put in
 * the 5GS IEs of SBc-AP, which say the same.
 */
#ifndef LAB_RELAY_H
#define LAB_RELAY_H

#include "lab/request.h"
#include "sbc/sbc.h"

/* Where a request is to go, from its E-UTRA IEs or from its 5GS ones. */
struct scope {
    bool is_5gs;
    enum rat rat;
    const struct sbc_tais *tais; /* chooses the nodes, */
    const struct sbc_node *node; /* unless this does; */
    const struct sbc_area *area; /* and this chooses among their cells */
};

struct scope relay_scope(const struct peer *peer, const struct sbc_msg *msg);
void relay_read(struct request *request, const struct sbc_msg *msg);
/* The request without what this peer fails to read or to pass on. It borrows from `msg`. */
struct sbc_msg relay_without_lacks(struct request *request, struct sbc_msg msg);

/* The caller frees the items. */
struct sbc_tais relay_unknown_tais(const struct air *air, const struct scope *scope);

typedef void relay_answers_fn(struct peer *peer, const struct sbc_msg *msg,
                              struct sbc_reports reports, struct sbc_nodes empty);

/* Passes a write or a stop to the nodes, and gives `send` their answers if cbcd is to get them. */
void relay_serve(struct request *request, const struct sbc_msg *msg, relay_answers_fn *send);

typedef void relay_report_fn(struct peer *peer, struct sbc_msg *indication);

/* Calls `send` for each node, with at most SBC_MAX_RESTARTED_CELLS, in the IEs of E-UTRA. */
void relay_report(struct peer *peer, enum report report, struct cell_list cells,
                  relay_report_fn *send);

#endif
