/* The checks behind the alarms about CBEs and their shares. Each fails while its alarm stands. */
#ifndef CBCD_ADMIN_CBE_CHECKS_H
#define CBCD_ADMIN_CBE_CHECKS_H

#include "cbcd/admin/health.h"

bool check_cbe_shares(const struct health *health, struct error *err);
bool check_cbes_listed(const struct health *health, struct error *err);
bool check_message_room(const struct health *health, struct error *err);

#endif
