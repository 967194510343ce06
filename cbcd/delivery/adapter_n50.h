/* What the N50 adapter has besides its row in the table: the JSON around the NGAP messages. */
#ifndef CBCD_DELIVERY_ADAPTER_N50_H
#define CBCD_DELIVERY_ADAPTER_N50_H

#include "cbcd/delivery/adapter.h"
#include "n50/client.h"

/* Encodes the request into `pdu`, and hands it to the client under that tag. */
bool n50_send_request(struct n50_client *client, const struct peer_config *peer,
                      const struct request *request, int64_t now, void *tag, struct buf *pdu,
                      struct error *err);

void n50_read_outcome(const struct n50_outcome *outcome, struct received_pdu *answer);
/* After false, `pdu` is of no kind. */
bool n50_read_indication(const struct peer_config *peer,
                         const struct n50_notification *notification, struct received_pdu *pdu,
                         struct error *err);

#endif
