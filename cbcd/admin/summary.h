/* The totals, times, failures and signatures of a report's page. Their size is not the cells'. */
#ifndef CBCD_ADMIN_SUMMARY_H
#define CBCD_ADMIN_SUMMARY_H

#include <jansson.h>

#include "cbcd/store/records.h"

json_t *summary_of(const struct message *message, const struct report *report);

#endif
