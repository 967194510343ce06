/* cbcd -n: finds as many of a site's mistakes as one run can. */
#ifndef CBCD_CHECK_H
#define CBCD_CHECK_H

#include <stdbool.h>

/* Prints the mistakes on standard error, or a line on standard output if there are none. */
bool check_site(const char *config_path);

#endif
