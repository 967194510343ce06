/* A set of cells as one small value: about four octets a cell, where rows would take a second. */
#ifndef CBCD_STORE_PACK_H
#define CBCD_STORE_PACK_H

#include "cbcd/store/records.h"

/* The caller frees what was unpacked, even if the value turns out to be damaged. */
void target_pack(const struct target *target, struct buf *out);
bool target_unpack(struct reader packed, struct target *target);

void report_pack(const struct report *report, struct buf *out);
bool report_unpack(struct reader packed, struct report *report);

/* A field is octets behind their length, which takes 4 octets. Past the end it reads as empty. */
void field_pack(struct buf *out, const void *data, size_t len);
struct reader field_unpack(struct reader *in);

/* For a message that was loaded with its cells packed. If they make no sense, it is damaged. */
void message_unpack_target(struct message *message);

#endif
