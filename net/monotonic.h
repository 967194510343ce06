/* A clock for intervals, which does not follow the date. */
#ifndef NET_MONOTONIC_H
#define NET_MONOTONIC_H

#include <stdint.h>

int64_t monotonic_ms(void);

#endif
