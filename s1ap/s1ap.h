/*
 * The two requests that an MME passes on to an eNB (TS 36.413 clause 8.12): Write-Replace Warning
 * and Kill. Their IEs hold the same values as those of SBc-AP, so they share its struct, with the
 * types SBC_WRITE_REPLACE_REQUEST and SBC_STOP_REQUEST. cbcd itself speaks no S1AP.
 */
#ifndef S1AP_S1AP_H
#define S1AP_S1AP_H

#include "sbc/sbc.h"

#define S1AP_PORT 36412
#define S1AP_WRITE_REPLACE_PROCEDURE 36
#define S1AP_KILL_PROCEDURE 43
#define S1AP_MESSAGE_ID_IE 111

/* Appends the PDU to `out`, or nothing if a value does not fit. It skips what S1AP lacks. */
bool s1ap_encode(const struct sbc_msg *msg, struct buf *out, struct error *err);

/* False for any other message too. Either way, the caller ends `msg` with sbc_msg_free. */
bool s1ap_decode(const uint8_t *data, size_t len, uint16_t extended_ie_id, struct sbc_msg *msg,
                 struct error *err);

#endif
