#ifndef TESTS_SBC_FIELDS_H
#define TESTS_SBC_FIELDS_H

#include "sbc/sbc.h"
#include "tests/asn1/pdus.h"

/* The message that a vector's fields describe, with its flags as decoding sets them. */
struct sbc_msg msg_of_vector(const json_t *vector);

/* Every member as text, which the caller frees. */
char *text_of_msg(const struct sbc_msg *msg);

/* These read the parts that NGAP's vectors have as well. `msg` owns the area's list. */
read_item_fn read_ecgi, read_ncgi, read_tai, read_eai, read_node;
void read_area(struct sbc_msg *msg, struct sbc_area *area, const json_t *value);
struct sbc_reports reports_of(const json_t *value, read_item_fn *read_cell,
                              struct pdu_memory *memory);

#endif
