/* Who is at the other end of the control socket, as the kernel tells it. */
#ifndef CBCD_ADMIN_CALLER_H
#define CBCD_ADMIN_CALLER_H

#include "cbcd/config/config.h"

enum right {
    RIGHT_NONE,
    RIGHT_READ,
    RIGHT_SEND, /* and every other change */
};

struct caller {
    uint32_t uid;
    enum right right;
    struct label name; /* "user:alice", or with no name "user:1000" */
};

struct label caller_name(uint32_t uid);
struct caller caller_identify(int fd, const struct admin_config *config);

#endif
