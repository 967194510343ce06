/* A Check case fails if it holds more memory than the cap, which CBCD_MEMORY_MIB can change. */
#ifndef TESTS_SUPPORT_MEMORY_CAP_H
#define TESTS_SUPPORT_MEMORY_CAP_H

#include "tests/support/support.h"

/* Puts each of the tests under the cap. Call it before any thread is made. */
void memory_cap_start(TCase *tests);

#endif
