#include "cbcd/intake/intake.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/mem.h"
#include "cbcd/intake/submission.h"
#include "cbcd/ledger/effect.h"

/* A message is judged by the rights that hold when its turn comes, not when it arrived. */
static void use_present_site(void *owner)
{
    struct submission *self = owner;

    site_release(self->site);
    self->site = site_hold(self->intake->transactions->site);
    self->client = config_find_client(self->site->config, self->cbe);
    self->presigned.client = self->client;
    self->is_delisted = !self->client && strcmp(self->cbe, OPERATOR_NAME) != 0;
    self->has_work_left = share_affords(self->share, self->client, ALLOW_WORK, 0, clock_ms());
    self->has_etws_work_left =
        share_affords(self->share, self->client, ALLOW_ETWS_WORK, 0, clock_ms());
}

static void start_guard(struct submission *self)
{
    self->guard = (struct cancel_guard){.delivery = self->intake->delivery,
                                        .node = self->intake->node,
                                        .site = self->site,
                                        .cbe = self->cbe,
                                        .cancel = self->alert};
    cancel_guard_start(&self->guard, self->intake->base);
}

/* Answers at once what needs no store. */
static void on_planned(void *owner)
{
    struct submission *self = owner;
    bool cancels = self->planned && self->alert->type == CAP_CANCEL;
    struct error standby;

    share_charge(self->share, self->client, self->arrival.is_etws ? ALLOW_ETWS_WORK : ALLOW_WORK,
                 (size_t)self->work_ms, clock_ms());
    self->work_ms = 0;
    /* A Cancel goes on, since a node that has lost the database may still have that on air. */
    if (!cancels && !transactions_check_active(self->intake->transactions, &standby)) {
        queue_leave(&self->arrival);
        submission_refuse(self, &standby);
    } else if (!self->alert || self->is_delisted) {
        queue_leave(&self->arrival);
        submission_refuse(self, &self->refusal);
    } else if (self->planned && self->plan.action == PLAN_NOTHING &&
               self->alert->type != CAP_UPDATE) {
        queue_leave(&self->arrival);
        submission_answer(self, HTTP_CONFIRMED, NULL, NULL);
    } else if (cancels) {
        start_guard(self);
    }
}

/* A repeat gets the original's present status, even if it could not be sent afresh any more. */
static bool enter(void *owner, struct change *change, struct error *err)
{
    struct submission *self = owner;

    if (!ledger_find_repeat(change, self->cbe, self->alert, &self->decision, err))
        return false;
    if (self->decision.warnings.count)
        return true;
    if (!self->planned) {
        *err = self->refusal;
        return false;
    }
    self->is_outdated = self->plan.action == PLAN_BROADCAST &&
                        self->site != self->intake->transactions->keyring_site;
    if (self->is_outdated)
        return fail(err, "a reload has got in first");
    if (!ledger_enter(change, self->cbe, self->alert, &self->plan, &self->presigned,
                      &self->decision, err))
        return false;
    if (!self->has_records_left && !decision_has_effect(&self->decision))
        return fail_as(err, ERROR_EXCESS,
                       "It starts and stops nothing, and this CBE is over its limit of %d MiB a "
                       "day for the records of such messages; send it again later",
                       SHARE_RECORDS_MIB);
    buf_free(&self->untouched);
    if (!self->client && !self->alert->correction.warning)
        effect_tell_of_others(change, self->alert, &self->untouched);
    submission_store_small_body(self, change);
    if (self->decision.alert)
        self->decision.stored_octets += MIN(self->body.len, QUEUE_SMALL_BODY);
    return true;
}

static void forget_decision(struct submission *self)
{
    free(self->decision.warnings.ids);
    self->decision = (struct decision){0};
}

static void plan_again(struct submission *self)
{
    if (self->guard.delivery)
        free(cancel_guard_end(&self->guard, NULL));
    self->guard.delivery = NULL;
    self->is_outdated = false;
    submission_forget_plan(self);
    queue_plan_again(&self->arrival);
}

static void on_entered(void *owner, const struct error *err)
{
    struct submission *self = owner;

    if (err)
        forget_decision(self);
    if (err && self->is_outdated) {
        plan_again(self);
        return;
    }
    if (err && self->planned && self->plan.all_clear) {
        submission_drop_all_clear(self, err);
        transact_for(self->intake->transactions, self->who, self->site, enter, on_entered, self);
        return;
    }

    char *unrecorded = self->guard.delivery ? cancel_guard_end(&self->guard, err) : NULL;

    queue_leave(&self->arrival);
    if (!err && self->decision.kind <= DECISION_UPDATED)
        count_latency(&self->intake->counters, clock_stopwatch() - self->arrived);
    if (unrecorded)
        submission_answer(self, HTTP_UNAVAILABLE, NULL, unrecorded);
    else if (err)
        submission_refuse(self, self->planned || err->kind != ERROR_FAILED ? err : &self->refusal);
    else
        submission_answer_decision(self);
    free(unrecorded);
}

/* Only what would go on air counts, so nothing that ends a warning is ever held back. */
static void check_rate(struct submission *self)
{
    if (!self->planned || self->plan.action != PLAN_BROADCAST)
        return;
    if (share_affords(self->share, self->client, ALLOW_WARNINGS, 1, clock_ms())) {
        share_charge(self->share, self->client, ALLOW_WARNINGS, 1, clock_ms());
    } else if (self->plan.all_clear) {
        error_set(&self->refusal, ERROR_EXCESS, "this CBE is over its rate limit");
        submission_drop_all_clear(self, &self->refusal);
    } else {
        error_set(&self->refusal, ERROR_EXCESS,
                  "This CBE is over its limit of %u warnings a minute; send it again shortly",
                  self->client->rate_limit);
        submission_forget_plan(self);
    }
}

/* Without references, it cannot bring back what a waiting transaction is about to cancel. */
static bool is_urgent(const struct submission *self)
{
    return self->planned && self->arrival.is_etws && self->alert->reference_count == 0 &&
           !self->alert->correction.warning;
}

static void pass_to_ledger(void *owner)
{
    struct submission *self = owner;
    struct transactions *transactions = self->intake->transactions;

    /* So that it is judged by the cancellations that were made meanwhile. */
    if (*transactions->store_failure.text)
        progress_save(self->intake->progress);
    check_rate(self);
    self->has_records_left = share_affords(self->share, self->client, ALLOW_RECORDS, 0, clock_ms());
    if (is_urgent(self))
        transact_first(transactions, self->who, self->site, enter, on_entered, self);
    else if (self->planned)
        transact_for(transactions, self->who, self->site, enter, on_entered, self);
    else
        transact(transactions, READING, enter, on_entered, self);
}

void intake_submit(struct intake *intake, struct sender sender, struct buf body,
                   intake_answer_fn *answer, void *owner)
{
    struct submission *self = xcalloc(1, sizeof(*self));
    struct share *share =
        share_of(&intake->shares, sender.client ? sender.client->name : OPERATOR_NAME);

    *self = (struct submission){
        .intake = intake,
        .share = share,
        .cbe = share->cbe,
        .who = sender.client ? xasprintf("cbe:%s", sender.client->name) : xstrdup(sender.user),
        .approval = sender.approval,
        .arrived = clock_stopwatch(),
        .body = body,
        .answer = answer,
        .owner = owner,
        .arrival = {.owner = self, .octets = body.len},
    };
    use_present_site(self);
    if (intake->transactions->role->stopping) {
        submission_answer(self, HTTP_UNAVAILABLE, "cbcd is stopping",
                          "Send it again when it is back");
    } else if (share_admit(share, body.len, &self->refusal)) {
        self->is_admitted = true;
        queue_join(&intake->queues, self->cbe, &self->arrival);
    } else {
        submission_refuse(self, &self->refusal);
    }
}

bool intake_start(struct intake *intake, struct error *err)
{
    const struct queue_steps steps = {use_present_site, submission_read, submission_plan,
                                      on_planned, pass_to_ledger};

    intake->previewer = worker_new(intake->base, err);
    return intake->previewer && queues_start(&intake->queues, intake->base, steps, err);
}

bool intake_is_idle(const struct intake *intake)
{
    return queues_are_empty(&intake->queues) && worker_is_idle(intake->previewer);
}

void intake_free(struct intake *intake)
{
    queues_free(&intake->queues);
    worker_free(intake->previewer);
    shares_free(&intake->shares);
}
