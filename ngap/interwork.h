/*
 * NGAP's messages as those of SBc-AP with the 5GS IEs, and back, as a PWS-IWF maps them.
 * So code that handles a warning serves both protocols. Each result borrows the lists
 * and octets of its source, and is not freed.
 */
#ifndef NGAP_INTERWORK_H
#define NGAP_INTERWORK_H

#include "ngap/ngap.h"

/* A node's response becomes an indication. What N50 carries in JSON is left for the caller. */
struct sbc_msg ngap_to_sbc(const struct ngap_msg *msg);
/* Of a Write-Replace Warning Request or a Stop Warning Request. */
struct ngap_msg ngap_of_sbc_request(const struct sbc_msg *msg);

#endif
