/* One CAP message on its way, for the files of this folder alone. */
#ifndef CBCD_INTAKE_SUBMISSION_H
#define CBCD_INTAKE_SUBMISSION_H

#include "cbcd/intake/cancel.h"
#include "cbcd/intake/intake.h"
#include "cbcd/ledger/ledger.h"

struct submission {
    struct intake *intake;
    struct share *share;
    const char *cbe;
    char *who;
    struct approval approval;
    double arrived;
    struct buf body;
    intake_answer_fn *answer;
    void *owner;
    struct arrival arrival;

    /* As they stood when a worker last took it. */
    struct site *site;
    const struct client_config *client; /* NULL for the operator, and if it is delisted */
    bool is_delisted;
    bool has_work_left;
    bool has_etws_work_left;

    /* What the worker has made of it. */
    bool planned;
    struct cap_alert *alert;
    struct plan plan;
    struct presigned presigned;
    struct error refusal; /* unless planned */
    struct buf remarks;   /* on what was left out after planning */
    struct buf untouched; /* tells of the warnings that an operator's references do not reach */
    double work_ms;

    /* What the ledger has made of it. */
    struct cancel_guard guard;
    struct decision decision;
    int64_t warning;
    bool has_records_left;
    bool is_outdated; /* by a reload, so it has to be planned again */

    bool is_admitted; /* it counts among its CBE's pending messages until it is freed */
    unsigned awaited; /* confirmations that have yet to give their outcome */
    bool unconfirmed;
    struct buf outcomes;
};

/* planning.c */

/* On a worker. */
void submission_read(void *owner);
void submission_plan(void *owner);
void submission_forget_plan(struct submission *self);
/* Whatever keeps an all-clear's text off the air, its warning must still stop. */
void submission_drop_all_clear(struct submission *self, const struct error *why);

/* answer.c: each of these answers, now or when the peers have, and then frees the submission. */

void submission_answer(struct submission *self, int status, const char *lead, const char *text);
void submission_refuse(struct submission *self, const struct error *err);
void submission_answer_decision(struct submission *self);

/* body.c */

/* Within the transaction that has entered it. */
void submission_store_small_body(const struct submission *self, struct change *change);
/* After the answer: stores a large body, and frees the submission. */
void submission_end(struct submission *self);

#endif
