#ifndef SABP_MESSAGES_H
#define SABP_MESSAGES_H

#include "asn1/pdu.h"

extern const struct pdu_protocol sabp_protocol;

#endif
