/* Which of an alert's texts the handset shows. A text is taken whole or not at all. */
#ifndef CBCD_PLAN_WORDING_H
#define CBCD_PLAN_WORDING_H

#include "cbcd/plan/profile.h"
#include "cbs/message.h"

/* The info blocks that share one message. */
struct infos {
    const struct cap_info *items[CAP_MAX_INFOS];
    size_t count;
};

/* Leaves `content` without pages if they have no text. */
bool wording_choose(const struct profile *profile, const struct infos *infos, const char *language,
                    struct cbs_content *content, struct buf *note, struct error *err);

#endif
