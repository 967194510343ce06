#ifndef TESTS_CBSP_SAME_H
#define TESTS_CBSP_SAME_H

#include "cbsp/cbsp.h"

/* In every member. */
void assert_same(const struct cbsp_msg *a, const struct cbsp_msg *b);

#endif
