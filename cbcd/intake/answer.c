/* What the sender is told, and the record of that. */
#include <stdlib.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/intake/submission.h"

/* About what the store takes, with its indexes, beyond the words of a record. */
#define RECORD_OCTETS 256

static void add_sentence(struct buf *note, const char *text)
{
    size_t len = text ? strlen(text) : 0;

    if (len)
        buf_printf(note, "%s%s%s", note->len ? " " : "", text, text[len - 1] == '.' ? "" : ".");
}

/* Charges for a message that has neither started nor stopped anything. */
static bool affords_record(const struct submission *self, const char *line)
{
    size_t octets = RECORD_OCTETS + strlen(line) + self->decision.stored_octets;

    if (!share_affords(self->share, self->client, ALLOW_RECORDS, 0, clock_ms()))
        return false;
    share_charge(self->share, self->client, ALLOW_RECORDS, octets, clock_ms());
    return true;
}

static void note_excess(const struct submission *self, const char *what)
{
    struct shares *shares = &self->intake->shares;

    error_set(&shares->excess, ERROR_EXCESS, "CBE %s, at %s: %s", self->cbe,
              text_of_time(clock_now()).text, what);
    shares->excess_at = clock_now();
}

static void record_gap(const struct submission *self)
{
    char *line = xasprintf("%zu answers that changed nothing were left out of the records",
                           self->share->unrecorded);

    log_about((struct log_subject){.cbe = self->cbe}, LOG_WARNING, "CBE %s: %s", self->cbe, line);
    progress_audit(self->intake->progress, self->who, "gap", line);
    self->share->unrecorded = 0;
    free(line);
}

static void record_answer(const struct submission *self, int status, const char *note)
{
    char *line = xasprintf("alert %s: %d %s",
                           self->alert ? self->alert->name.identifier : "(unread)", status, note);

    text_make_printable(line);
    count_answer(&self->intake->counters, status);
    if (status == HTTP_TOO_MANY)
        note_excess(self, note);
    if (decision_has_effect(&self->decision) || affords_record(self, line)) {
        if (self->share->unrecorded)
            record_gap(self);
        log_about((struct log_subject){.cbe = self->cbe, .warning = self->warning},
                  status < 300 ? LOG_INFO : LOG_WARNING, "CBE %s, %s", self->cbe, line);
        progress_audit(self->intake->progress, self->who, "request", line);
    } else {
        self->share->unrecorded++;
        note_excess(self, "it sends so much that changes nothing that this is only counted");
    }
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

void submission_answer(struct submission *self, int status, const char *lead, const char *text)
{
    struct buf words = {0};

    add_sentence(&words, lead);
    add_sentence(&words, text);
    if (self->planned && status < 300 && went_as_planned(self))
        add_sentence(&words, self->plan.note);
    if (status < 300)
        add_sentence(&words, (const char *)self->remarks.data);
    add_sentence(&words, (const char *)self->untouched.data);

    char *note = buf_take_text(&words);

    record_answer(self, status, note);
    self->answer(self->owner, &(struct intake_answer){status, note, self->alert, self->warning});
    free(note);
    submission_end(self);
}

void submission_refuse(struct submission *self, const struct error *err)
{
    static const int statuses[] = {[ERROR_FAILED] = HTTP_UNAVAILABLE,
                                   [ERROR_MALFORMED] = HTTP_MALFORMED,
                                   [ERROR_FORBIDDEN] = HTTP_FORBIDDEN,
                                   [ERROR_UNUSABLE] = HTTP_UNUSABLE,
                                   [ERROR_EXCESS] = HTTP_TOO_MANY};

    submission_answer(self, statuses[err->kind], err->text,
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
    submission_answer(self, self->unconfirmed ? HTTP_STORED : HTTP_CONFIRMED,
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

void submission_answer_decision(struct submission *self)
{
    if (self->decision.kind == DECISION_PASSED) {
        submission_answer(self, HTTP_CONFIRMED, NULL, NULL);
    } else if (self->decision.kind == DECISION_OVERTAKEN) {
        submission_answer(
            self, HTTP_CONFIRMED, NULL,
            "A later message has already updated or cancelled this one; it is not broadcast");
    } else if (self->decision.kind == DECISION_UNKNOWN) {
        submission_answer(
            self, HTTP_UNUSABLE, self->plan.all_clear ? NULL : self->plan.note,
            "It references an unknown alert, so nothing was stopped; check <references>. This is "
            "remembered: if that alert comes later, it will not be broadcast");
    } else {
        await_decision(self);
    }
}
