/* Ranges of numbers, such as "4352-4359". */
#ifndef CBCD_CONFIG_RANGES_H
#define CBCD_CONFIG_RANGES_H

#include "cbcd/config/config.h"
#include "cbcd/config/setting.h"

#define LAST_MESSAGE_CODE 1023

/* Reads a number or a rising range at *text, which moves past it. */
bool take_range(const char **text, struct id_range *range);

setting_fn read_message_codes;
/* One item of a peer's `serves`. */
setting_fn add_served_areas;

#endif
