/* What TS 23.041 clause 9.4.1.2.2 says of message identifiers. */
#ifndef CBCD_PLAN_IDENTIFIER_H
#define CBCD_PLAN_IDENTIFIER_H

#include "cbcd/config/config.h"

/* Fails if the identifier is reserved, or is not for text. */
bool identifier_check(uint16_t id, struct error *err);

/* `client` is NULL for the operator. */
bool identifier_is_allowed(uint16_t id, const struct client_config *client);

/* Whether handsets take it as a test or an exercise. */
bool identifier_is_test(uint16_t id);

/* Its twin for additional languages, or 0 if it has none. */
uint16_t identifier_additional(uint16_t id);

#endif
