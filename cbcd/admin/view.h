/* Records as the JSON that cbcctl prints. docs/commands.md lists the members. */
#ifndef CBCD_ADMIN_VIEW_H
#define CBCD_ADMIN_VIEW_H

#include <jansson.h>

#include "cbcd/delivery/adapter.h"
#include "cbcd/keys/key_status.h"
#include "cbcd/store/audit.h"

extern const char *const cell_states[CELL_STATE_COUNT];
extern const char *const part_names[PART_BOTH + 1];

json_t *view_time(int64_t seconds);
/* In hex. */
json_t *view_octets(const uint8_t *data, size_t len);

/* What a message says and where it goes, which a preview has too. */
json_t *view_broadcast(const struct cbs_message *cbs, const struct target *target);
/* Live if any message is, else waiting if any is, else as the last to end. */
enum message_state view_state_of(const struct warning *warning);
/* Its "messages" are those of the record, in order, apart from geo-fencing triggers. */
json_t *view_warning(const struct warning *warning);

/* With the first `max_cells` of its cells, those in trouble first. `starts` is the message's. */
json_t *view_route_report(const struct route_report *report, int64_t starts, size_t max_cells);

json_t *view_key(const struct key_summary *key);
/* An audit_visit_fn that appends to a JSON array. */
void view_add_audit_record(void *list, const struct audit_record *record);

#endif
