#include "cbcd/intake/intake.h"

#include <stdlib.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/intake/cancel.h"
#include "cbcd/ledger/ledger.h"
#include "cbcd/plan/plan.h"
#include "cbcd/store/pack.h"

#define SMALL_BODY                                                                                 \
    32768 /* a larger one takes the large planner, and is stored after the answer                  \
           */

struct submission {
    struct intake *intake;
    struct site *site;
    const struct client_config *client;
    const char *cbe;
    char *who;
    double arrived;
    struct buf body;
    intake_answer_fn *answer;
    void *owner;

    struct arrival arrival; /* the loop's */
    struct cap_alert *alert;
    bool is_etws;
    bool planned;
    struct plan plan;
    struct presigned presigned;
    bool over_limit;
    struct error refusal; /* unless planned */
    struct decision decision;
    int64_t warning;
    struct cancel_guard guard;
    struct buf remarks; /* on what was left out after planning */

    unsigned awaited; /* that have yet to give their outcome */
    bool unconfirmed;
    struct buf outcomes;
};

static void free_submission(void *owner, const struct error *err)
{
    struct submission *self = owner;

    if (err)
        log_error("the text of alert %s was not kept: %s", self->alert->name.identifier, err->text);
    if (self->planned)
        plan_free(&self->plan);
    if (self->alert)
        cap_free(self->alert);
    buf_free(&self->body);
    buf_free(&self->remarks);
    buf_free(&self->outcomes);
    free(self->decision.warnings.ids);
    free(self->presigned.messages);
    free(self->who);
    site_release(self->site);
    free(self);
}

static bool store_body(void *owner, struct change *change, struct error *err)
{
    const struct submission *self = owner;

    (void)err;
    store_add_body(change->db, self->decision.alert, &self->body);
    return true;
}

static void add_sentence(struct buf *note, const char *text)
{
    size_t len = text ? strlen(text) : 0;

    if (len)
        buf_printf(note, "%s%s%s", note->len ? " " : "", text, text[len - 1] == '.' ? "" : ".");
}

static void record_answer(const struct submission *self, int status, const char *note)
{
    char *line = xasprintf("alert %s: %d %s",
                           self->alert ? self->alert->name.identifier : "(unread)", status, note);

    text_make_printable(line);
    log_about((struct log_subject){.cbe = self->cbe, .warning = self->warning},
              status < 300 ? LOG_INFO : LOG_WARNING, "CBE %s, %s", self->cbe, line);
    progress_audit(self->intake->progress, self->who, "request", line);
    count_answer(&self->intake->counters, status);
    free(line);
}

/* The plan's note is untrue where the ledger has done something else. */
static bool went_as_planned(const struct submission *self)
{
    enum decision_kind kind = self->decision.kind;

    if (self->plan.all_clear)
        return kind == DECISION_STARTED;
    if (self->plan.action == PLAN_END)
        return kind == DECISION_ENDED;
    if (self->plan.action == PLAN_NOTHING)
        return !self->warning;
    return kind <= DECISION_UPDATED;
}

static void finish(struct submission *self, int status, const char *lead, const char *text)
{
    struct buf words = {0};

    add_sentence(&words, lead);
    add_sentence(&words, text);
    if (self->planned && status < 300 && went_as_planned(self))
        add_sentence(&words, self->plan.note);
    if (status < 300)
        add_sentence(&words, (const char *)self->remarks.data);

    char *note = buf_take_text(&words);

    record_answer(self, status, note);
    self->answer(self->owner, &(struct intake_answer){status, note, self->alert, self->warning});
    free(note);
    if (self->decision.alert && self->body.len > SMALL_BODY)
        transact(self->intake->transactions, WRITING, store_body, free_submission, self);
    else
        free_submission(self, NULL);
}

static void refuse(struct submission *self, const struct error *err)
{
    static const int statuses[] = {[ERROR_FAILED] = HTTP_UNAVAILABLE,
                                   [ERROR_MALFORMED] = HTTP_MALFORMED,
                                   [ERROR_FORBIDDEN] = HTTP_FORBIDDEN,
                                   [ERROR_UNUSABLE] = HTTP_UNUSABLE};

    finish(self, statuses[err->kind], err->text,
           err->kind == ERROR_FAILED ? "Send it again; that is always safe" : NULL);
}

static void on_confirmed(void *owner, bool confirmed, const char *outcome)
{
    struct submission *self = owner;

    self->unconfirmed |= !confirmed;
    add_sentence(&self->outcomes, outcome);
    if (--self->awaited > 0)
        return;
    add_sentence(&self->outcomes, self->decision.remark);
    finish(self, self->unconfirmed ? HTTP_STORED : HTTP_CONFIRMED,
           self->decision.kind == DECISION_REPEAT
               ? "This message came before, and changes nothing now"
               : NULL,
           (const char *)self->outcomes.data);
}

static void await_peers(struct submission *self, enum confirmation_goal goal, const int64_t *ids,
                        size_t count)
{
    if (count == 0)
        return;
    self->awaited++;
    confirmation_await(self->intake->confirmations, goal,
                       (struct id_list){xmemdup(ids, count * sizeof(*ids)), count}, on_confirmed,
                       self);
}

/* An all-clear or a partial Cancel can both end warnings and leave one on air. */
static void await_decision(struct submission *self)
{
    const struct id_list *warnings = &self->decision.warnings;
    size_t ended =
        self->planned && ledger_ends_warnings(&self->plan) ? self->decision.ended_count : 0;

    self->warning = warnings->ids[0];
    await_peers(self, CONFIRM_STOP, warnings->ids + warnings->count - ended, ended);
    await_peers(self, CONFIRM_START, warnings->ids, warnings->count - ended);
}

static void answer_decision(struct submission *self)
{
    if (self->decision.kind == DECISION_PASSED) {
        finish(self, HTTP_CONFIRMED, NULL, NULL);
    } else if (self->decision.kind == DECISION_OVERTAKEN) {
        finish(self, HTTP_CONFIRMED, NULL,
               "A later message has already updated or cancelled this one; it is not broadcast");
    } else if (self->decision.kind == DECISION_UNKNOWN) {
        finish(
            self, HTTP_UNUSABLE, self->plan.all_clear ? NULL : self->plan.note,
            "It references an unknown alert, so nothing was stopped; check <references>. This is "
            "remembered: if that alert comes later, it will not be broadcast");
    } else {
        await_decision(self);
    }
}

/* Whatever keeps an all-clear's text off the air, its warning must still stop. */
static void drop_all_clear(struct submission *self, const struct error *why)
{
    buf_printf(&self->remarks, "The all-clear's own text is not broadcast: %s.", why->text);
    free(self->plan.note);
    self->plan.note = NULL;
    self->plan.all_clear = false;
    self->plan.action = PLAN_END;
}

static transaction_fn enter;

static void on_entered(void *owner, const struct error *err)
{
    struct submission *self = owner;

    if (err && self->planned && self->plan.all_clear) {
        drop_all_clear(self, err);
        free(self->decision.warnings.ids);
        self->decision = (struct decision){0};
        transact_for(self->intake->transactions, self->who, self->site, enter, on_entered, self);
        return;
    }

    char *unrecorded = self->guard.delivery ? cancel_guard_end(&self->guard, err) : NULL;

    if (err)
        self->decision.alert = 0;
    else if (self->decision.kind <= DECISION_UPDATED)
        count_latency(&self->intake->counters, clock_stopwatch() - self->arrived);
    if (unrecorded)
        finish(self, HTTP_UNAVAILABLE, NULL, unrecorded);
    else if (err && self->over_limit)
        finish(self, HTTP_TOO_MANY, self->refusal.text, NULL);
    else if (err)
        refuse(self, self->planned || err->kind != ERROR_FAILED ? err : &self->refusal);
    else
        answer_decision(self);
    free(unrecorded);
}

/* A repeat gets the original's present status, even if it could not be sent afresh any more. */
static bool enter(void *owner, struct change *change, struct error *err)
{
    struct submission *self = owner;

    if (!ledger_find_repeat(change, self->cbe, self->alert, &self->decision, err))
        return false;
    if (self->decision.warnings.count)
        return true;
    if (!self->planned || self->over_limit) {
        *err = self->refusal;
        return false;
    }
    if (!ledger_enter(change, self->cbe, self->alert, &self->plan, &self->presigned,
                      &self->decision, err))
        return false;
    return !self->decision.alert || self->body.len > SMALL_BODY || store_body(self, change, err);
}

/* Only what would go on air counts, so nothing that ends a warning is ever held back. */
static void check_rate(struct submission *self)
{
    self->over_limit = self->planned && self->plan.action == PLAN_BROADCAST && self->client &&
                       !rate_admit(&self->intake->rates, self->client, clock_ms());
    if (self->over_limit)
        error_set(&self->refusal, ERROR_FORBIDDEN,
                  "This CBE is over its limit of %u warnings a minute; send it again shortly",
                  self->client->rate_limit);
    if (self->over_limit && self->plan.all_clear) {
        error_set(&self->refusal, ERROR_FORBIDDEN, "this CBE is over its rate limit");
        drop_all_clear(self, &self->refusal);
        self->over_limit = false;
    }
}

static void pass_to_ledger(struct submission *self)
{
    struct error standby;

    /* A Cancel goes on, since a node that has lost the database may still have that on air. */
    if (!(self->planned && self->alert->type == CAP_CANCEL) &&
        !transactions_check_active(self->intake->transactions, &standby)) {
        refuse(self, &standby);
        return;
    }
    if (!self->alert) {
        refuse(self, &self->refusal);
        return;
    }
    if (self->planned && self->plan.action == PLAN_NOTHING && self->alert->type != CAP_UPDATE) {
        finish(self, HTTP_CONFIRMED, NULL, NULL);
        return;
    }
    if (self->planned && self->alert->type == CAP_CANCEL) {
        self->guard = (struct cancel_guard){.delivery = self->intake->delivery,
                                            .node = self->intake->node,
                                            .site = self->site,
                                            .cbe = self->cbe,
                                            .cancel = self->alert};
        cancel_guard_start(&self->guard, self->intake->base);
    }
    if (*self->intake->transactions->store_failure.text)
        progress_save(
            self->intake->progress); /* so that it is judged by the cancellations made meanwhile */
    check_rate(self);
    if (self->planned && !self->over_limit)
        transact_for(self->intake->transactions, self->who, self->site, enter, on_entered, self);
    else
        transact(self->intake->transactions, READING, enter, on_entered, self);
}

static bool check_identifiers(const struct submission *self, struct error *err)
{
    const struct signing_config *signing = &self->site->config->signing;

    for (size_t i = 0; i < self->plan.message_count; i++) {
        uint16_t id = self->plan.messages[i].cbs.message_id;

        if (id && (id == signing->control_id || id == signing->companion_id))
            return forbidden(err, "identifier %u is for cbcd's own messages", id);
    }
    return true;
}

/* With no `expires`, only its age tells a stale alert from a new one. */
static bool check_age(const struct submission *self, int64_t now, struct error *err)
{
    const struct cap_alert *alert = self->alert;
    bool stale = self->plan.action == PLAN_BROADCAST && self->client && self->client->max_age &&
                 now - alert->name.sent > self->client->max_age;

    for (size_t i = 0; i < alert->info_count; i++)
        stale &= !alert->infos[i].expires;
    return !stale || unusable(err,
                              "it was sent at %s and has no <expires>, so it may be long over; "
                              "send it anew",
                              text_of_time(alert->name.sent).text);
}

static void read_body(void *job)
{
    struct submission *self = job;

    self->alert = cap_parse(self->body.data, self->body.len, &self->refusal);
    if (!self->alert)
        return;
    if (self->client)
        clock_witness(self->alert->name.sent);
    self->is_etws = plan_may_be_etws(self->site->planner, self->client, self->alert, clock_now());
}

/* Only an Update that has no words for phones needs them, and then only beside its siblings. */
static void add_places(struct submission *self, int64_t now)
{
    const struct planner *planner = self->site->planner;
    bool may_keep = self->plan.action == PLAN_NOTHING && self->client && self->alert->is_public &&
                    planner_profile(planner)->partial_cancel;
    struct error err;

    if (self->alert->type != CAP_UPDATE || self->plan.message_count ||
        !(may_keep || self->plan.action == PLAN_END))
        return;
    if (!plan_add_places(planner, self->client, self->alert, now, &self->plan, &err) && may_keep)
        buf_printf(&self->remarks, "A sibling Cancel will end the warning in its area too: %s.",
                   err.text);
}

static void make_plan(void *job)
{
    struct submission *self = job;
    struct error *err = &self->refusal;
    int64_t now = clock_now();

    if (!self->alert ||
        !plan_make(self->site->planner, self->client, self->alert, now, &self->plan, err))
        return;
    self->planned =
        check_identifiers(self, err) && check_age(self, now, err) &&
        presigned_check(self->site, self->alert, &self->plan, now, &self->presigned, err);
    if (!self->planned && self->plan.all_clear) {
        drop_all_clear(self, err);
        self->planned = true;
    }
    if (self->planned)
        add_places(self, now);
    else
        plan_free(&self->plan);
    /* Here, and not where other alerts would wait for it. */
    for (size_t i = 0; i < self->plan.message_count; i++)
        target_pack(&self->plan.messages[i].target, &self->plan.messages[i].packed_target);
}

/* A small body can be a large job too, so the next one takes the other worker if it is free. */
static struct worker *planner_for(const struct intake *intake, size_t octets)
{
    bool go_round = !worker_is_idle(intake->small_planner) && worker_is_idle(intake->large_planner);

    return octets > SMALL_BODY || go_round ? intake->large_planner : intake->small_planner;
}

static void on_planned(void *job);

static void start_plan(struct submission *self, struct worker *worker)
{
    self->arrival.is_started = true;
    worker_add(worker, make_plan, on_planned, self);
}

static void start_those_that_may(struct intake *intake)
{
    struct arrival *arrival;

    TAILQ_FOREACH (arrival, &intake->arrivals, next) {
        struct submission *self = arrival->owner;

        if (!arrival->is_started && arrival_may_start(&intake->arrivals, arrival))
            start_plan(self, planner_for(self->intake, self->body.len));
    }
}

static void on_planned(void *job)
{
    struct submission *self = job;
    struct intake *intake = self->intake;

    TAILQ_REMOVE(&intake->arrivals, &self->arrival, next);
    pass_to_ledger(self);
    start_those_that_may(intake);
}

static void on_read(void *job)
{
    struct submission *self = job;
    struct intake *intake = self->intake;

    self->arrival.is_read = true;
    self->arrival.alert = self->alert;
    self->arrival.is_etws = self->is_etws;
    start_those_that_may(intake);
}

/* With nothing before it, it goes from reading to planning without waiting for the loop. */
static void arrive(struct submission *self)
{
    struct worker *worker = planner_for(self->intake, self->body.len);

    self->arrival = (struct arrival){.owner = self, .cbe = self->cbe};
    TAILQ_INSERT_TAIL(&self->intake->arrivals, &self->arrival, next);
    worker_add(worker, read_body, on_read, self);
    if (TAILQ_FIRST(&self->intake->arrivals) == &self->arrival)
        start_plan(self, worker);
}

void intake_submit(struct intake *intake, struct sender sender, struct buf body,
                   intake_answer_fn *answer, void *owner)
{
    struct submission *self = xcalloc(1, sizeof(*self));

    *self = (struct submission){
        .intake = intake,
        .site = site_hold(intake->transactions->site),
        .client = sender.client,
        .cbe = sender.client ? sender.client->name : OPERATOR_NAME,
        .who = sender.client ? xasprintf("cbe:%s", sender.client->name) : xstrdup(sender.user),
        .arrived = clock_stopwatch(),
        .body = body,
        .answer = answer,
        .owner = owner,
        .presigned.client = sender.client,
    };
    if (intake->transactions->role->stopping)
        finish(self, HTTP_UNAVAILABLE, "cbcd is stopping", "Send it again when it is back");
    else
        arrive(self);
}

bool intake_start(struct intake *intake, struct error *err)
{
    TAILQ_INIT(&intake->arrivals);
    intake->small_planner = worker_new(intake->base, err);
    intake->large_planner = intake->small_planner ? worker_new(intake->base, err) : NULL;
    return intake->large_planner != NULL;
}

bool intake_is_idle(const struct intake *intake)
{
    return worker_is_idle(intake->small_planner) && worker_is_idle(intake->large_planner);
}

void intake_free(struct intake *intake)
{
    worker_free(intake->small_planner);
    worker_free(intake->large_planner);
    rates_free(&intake->rates);
}
