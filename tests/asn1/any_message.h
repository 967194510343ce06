/* What the round trips of SBc-AP, NGAP and SABP share. */
#ifndef TESTS_ASN1_ANY_MESSAGE_H
#define TESTS_ASN1_ANY_MESSAGE_H

#include "asn1/pdu.h"
#include "sbc/sbc.h"
#include "tests/asn1/pdus.h"
#include "tests/cbs/chance.h"

#define ROUNDS 40 /* for each type of message */

struct pdu_octets any_string(size_t most);
struct pdu_extended_ie any_extended_ie(void);
struct sbc_tai any_tai(bool is_5gs);
struct sbc_node any_node(enum sbc_node_kind first, enum sbc_node_kind last);
/* With `nested`, it has what only SABP can say of an IE. */
struct pdu_diagnostics any_diagnostics(bool nested);

/*
 * From a message with every member set, copies the IEs that this type must have and some that it
 * may have into a zeroed one, and sets their flags.
 */
void take_some_ies(const struct pdu_message *type, const void *all, void *msg);

#endif
