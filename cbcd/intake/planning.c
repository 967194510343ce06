/* Parsing and planning, and every check that needs no store. */
#include <stdlib.h>
#include <time.h>

#include "cbcd/intake/submission.h"
#include "cbcd/maintenance/clock_guard.h"
#include "cbcd/store/pack.h"

/* Of this thread alone, so that a CBE does not pay for a busy machine. */
static double processor_ms(void)
{
    struct timespec used;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (double)used.tv_sec * 1e3 + (double)used.tv_nsec / 1e6;
}

void submission_read(void *owner)
{
    struct submission *self = owner;
    double began = processor_ms();

    self->alert = cap_parse(self->body.data, self->body.len, &self->refusal);
    if (self->alert && self->client)
        clock_witness(self->alert->name.sent);
    else if (self->alert)
        clock_guard_translate(self->alert);
    self->arrival.alert = self->alert;
    self->arrival.is_etws = self->alert && plan_may_be_etws(self->site->planner, self->client,
                                                            self->alert, clock_now());
    self->arrival.keeps_its_place = self->client && self->client->trust;
    self->work_ms += processor_ms() - began;
}

void submission_drop_all_clear(struct submission *self, const struct error *why)
{
    buf_printf(&self->remarks, "The all-clear's own text is not broadcast: %s.", why->text);
    free(self->plan.note);
    self->plan.note = NULL;
    self->plan.all_clear = false;
    self->plan.action = PLAN_END;
}

static bool check_sender(const struct submission *self, int64_t now, struct error *err)
{
    if (self->is_delisted)
        return forbidden(err, "this CBE is no longer configured");
    return (self->arrival.is_etws ? self->has_etws_work_left : self->has_work_left) ||
           plan_may_end(self->alert, now) ||
           fail_as(err, ERROR_EXCESS,
                   "This CBE's messages, refused ones included, have taken more than its share of "
                   "processor time; send it again shortly, and with simpler areas if you can");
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

/* Planned as of the time of its preview, it must give what the two persons saw. */
static bool is_as_approved(const struct submission *self)
{
    struct plan plan;
    struct error ignored;

    if (!plan_make(self->site->planner, NULL, self->alert, self->approval.previewed_at, &plan,
                   &ignored))
        return false;

    char *digest = plan_digest(&plan);
    bool same = strcmp(digest, self->approval.digest) == 0;

    free(digest);
    plan_free(&plan);
    return same;
}

/* Checked here, on the very plan that goes out, so that no other path can let one pass unheld. */
static bool check_approval(const struct submission *self, struct error *err)
{
    if (self->client || self->plan.action != PLAN_BROADCAST)
        return true;
    if (!self->approval.is_given)
        return !self->site->config->admin.two_person ||
               forbidden(err, "it needs a second person's approval; send it again to have it held");
    return !*self->approval.digest || is_as_approved(self) ||
           unusable(err, "the configuration or the cells have changed since it was held, so it "
                         "would not go out as its preview showed; send it anew");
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

static void make_plan(struct submission *self, int64_t now)
{
    struct error *err = &self->refusal;

    if (!check_sender(self, now, err) ||
        !plan_make(self->site->planner, self->client, self->alert, now, &self->plan, err))
        return;
    self->planned =
        check_identifiers(self, err) && check_age(self, now, err) && check_approval(self, err) &&
        presigned_check(self->site, self->alert, &self->plan, now, &self->presigned, err);
    if (!self->planned && self->plan.all_clear) {
        submission_drop_all_clear(self, err);
        self->planned = true;
    }
    if (self->planned)
        add_places(self, now);
    else
        plan_free(&self->plan);
}

void submission_plan(void *owner)
{
    struct submission *self = owner;
    double began = processor_ms();

    if (self->alert)
        make_plan(self, clock_now());
    /* Here, and not where other alerts would wait for it. */
    for (size_t i = 0; i < self->plan.message_count; i++) {
        struct planned_message *message = &self->plan.messages[i];

        target_pack(&message->target, &message->packed_target);
        self->arrival.octets +=
            sizeof(*message) + target_cell_count(&message->target) * sizeof(struct cell_id);
    }
    self->work_ms += processor_ms() - began;
}

void submission_forget_plan(struct submission *self)
{
    plan_free(&self->plan);
    buf_free(&self->remarks);
    free(self->presigned.messages);
    self->presigned = (struct presigned){0};
    self->planned = false;
    self->arrival.octets = self->body.len;
}
