/* The `admin` group. */
#ifndef CBCD_CONFIG_ADMIN_H
#define CBCD_CONFIG_ADMIN_H

#include "cbcd/config/setting.h"

/* They fill a struct config. */
extern const struct key admin_keys[];

#endif
