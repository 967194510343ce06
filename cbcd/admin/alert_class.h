/* The class of a message in words, by its identifier (TS 23.041 clause 9.4.1.2.2). */
#ifndef CBCD_ADMIN_ALERT_CLASS_H
#define CBCD_ADMIN_ALERT_CLASS_H

#include <stdint.h>

const char *alert_class(uint16_t message_id);

#endif
