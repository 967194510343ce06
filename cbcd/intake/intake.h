/* The way of one CAP message: parse and plan, enter in the store, await the peers, answer. */
#ifndef CBCD_INTAKE_INTAKE_H
#define CBCD_INTAKE_INTAKE_H

#include "cbcd/cluster/node.h"
#include "cbcd/intake/confirmation.h"
#include "cbcd/intake/counters.h"
#include "cbcd/intake/queue.h"
#include "cbcd/intake/share.h"

struct intake {
    struct event_base *base;
    struct transactions *transactions;
    struct delivery *delivery;
    struct node *node;
    struct progress_writer *progress;
    struct confirmations *confirmations;

    struct queues queues;
    struct shares shares;
    struct worker *previewer; /* for what may have to be held, which no reload should delay */
    struct counters counters;
};

bool intake_start(struct intake *intake, struct error *err);
bool intake_is_idle(const struct intake *intake);
void intake_free(struct intake *intake);

enum {
    HTTP_CONFIRMED = 200,
    HTTP_STORED = 202,
    HTTP_MALFORMED = 400,
    HTTP_FORBIDDEN = 403,
    HTTP_UNUSABLE = 422,
    HTTP_TOO_MANY = 429,
    HTTP_UNAVAILABLE = 503,
};

struct intake_answer {
    int status; /* of HTTP */
    const char *note;
    const struct cap_alert *alert; /* NULL if it could not be read */
    int64_t warning;               /* 0 if it belongs to none */
};

typedef void intake_answer_fn(void *owner, const struct intake_answer *answer);

/* A second person's, of an operator's warning. */
struct approval {
    bool is_given;
    int64_t previewed_at;
    char digest[PLAN_DIGEST_ROOM]; /* of the plan that was shown; empty if an older cbcd held it */
};

/* Who has sent it: one of the present site's clients, or else an operator. */
struct sender {
    const struct client_config *client;
    const char *user;
    struct approval approval;
};

/* Takes over the body, and calls `answer` once. */
void intake_submit(struct intake *intake, struct sender sender, struct buf body,
                   intake_answer_fn *answer, void *owner);

#endif
