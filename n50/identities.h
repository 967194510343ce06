/* Tracking areas and NG-RAN nodes in JSON (TS 29.571 clause 5.4.4). */
#ifndef N50_IDENTITIES_H
#define N50_IDENTITIES_H

#include <jansson.h>

#include "sbc/sbc.h"

/* These two return NULL for an empty list, since no array may be empty. */
json_t *n50_tais_to_json(struct sbc_tais tais);
json_t *n50_nodes_to_json(struct sbc_nodes nodes);

/* NULL reads as an empty list. `memory` owns the items. */
bool n50_tais_from_json(const json_t *array, struct sbc_tais *tais, struct pdu_memory *memory,
                        struct error *err);
/* Skips the nodes that have no cells, such as an N3IWF. */
bool n50_nodes_from_json(const json_t *array, struct sbc_nodes *nodes, struct pdu_memory *memory,
                         struct error *err);

#endif
