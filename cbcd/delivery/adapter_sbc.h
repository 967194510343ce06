/* The part of the SBc-AP adapter that serves N50 too, by way of ngap/interwork.h. */
#ifndef CBCD_DELIVERY_ADAPTER_SBC_H
#define CBCD_DELIVERY_ADAPTER_SBC_H

#include "cbcd/delivery/adapter.h"

/* Of any request but a key update. It borrows from that, and the caller frees it. */
struct sbc_msg request_to_sbc(const struct peer_config *peer, const struct request *request,
                              int64_t now);

enum result result_of_sbc_cause(unsigned cause);
void received_add_unknown_tais(struct received_pdu *pdu, struct sbc_tais tais);
/* Returns false if the message is none of the four indications. */
bool received_read_indication(const struct sbc_msg *msg, struct received_pdu *pdu);

#endif
