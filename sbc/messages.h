#ifndef SBC_MESSAGES_H
#define SBC_MESSAGES_H

#include "asn1/pdu.h"

extern const struct pdu_protocol sbc_protocol;

#endif
