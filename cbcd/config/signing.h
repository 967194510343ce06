/* The `signing` group. */
#ifndef CBCD_CONFIG_SIGNING_H
#define CBCD_CONFIG_SIGNING_H

#include "cbcd/config/config.h"
#include "cbcd/config/setting.h"

/* Its key's field is a struct signing_config. */
setting_fn read_signing;

void signing_config_free(struct signing_config *signing);

#endif
