#ifndef NGAP_MESSAGES_H
#define NGAP_MESSAGES_H

#include "asn1/pdu.h"

extern const struct pdu_protocol ngap_protocol;

#endif
