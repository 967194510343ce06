/* Which of an alert's texts the handset shows. One written for phones is sent whole or refused. */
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

/* Whether one message holds all that they say. */
bool wording_fits_whole(const struct profile *profile, const struct infos *infos,
                        const char *language);

/* The script of the block's text, as language_script gives it; -1 if it has no text. */
int wording_script(const struct profile *profile, const struct cap_info *info);

#endif
