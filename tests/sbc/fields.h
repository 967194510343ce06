#ifndef TESTS_SBC_FIELDS_H
#define TESTS_SBC_FIELDS_H

#include "sbc/sbc.h"
#include "tests/asn1/pdus.h"

/* The message that a vector's fields describe, with its flags as decoding sets them. */
struct sbc_msg msg_of_vector(const json_t *vector);

/* Every member as text, which the caller frees. */
char *text_of_msg(const struct sbc_msg *msg);

#endif
