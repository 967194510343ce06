/* Keeping a message's CAP, from which a warning is planned again when the cells change. */
#include <stdlib.h>

#include "base/log.h"
#include "base/mem.h"
#include "cbcd/intake/submission.h"

/* Of what only ends a warning, nothing is ever read again but that it does so. */
static void store_stand_in(const struct submission *self, struct change *change)
{
    struct buf cap = {0};

    buf_printf(&cap,
               "<alert xmlns=\"urn:oasis:names:tc:emergency:cap:1.2\">"
               "<identifier>not-kept</identifier><sender>cbcd</sender><sent>%s</sent>"
               "<status>%s</status><msgType>Cancel</msgType><scope>Public</scope>"
               "<note>In place of %zu octets.</note></alert>",
               text_of_time(self->alert->name.sent).text, cap_status_name(self->alert->status),
               self->body.len);
    store_add_body(change->db, self->decision.alert, &cap);
    buf_free(&cap);
}

void submission_store_small_body(const struct submission *self, struct change *change)
{
    if (!self->decision.alert)
        return;
    if (self->body.len <= QUEUE_SMALL_BODY)
        store_add_body(change->db, self->decision.alert, &self->body);
    else if (self->plan.action == PLAN_END)
        store_stand_in(self, change);
}

static bool store_large_body(void *owner, struct change *change, struct error *err)
{
    const struct submission *self = owner;

    (void)err;
    store_add_body(change->db, self->decision.alert, &self->body);
    return true;
}

static void free_submission(void *owner, const struct error *err)
{
    struct submission *self = owner;

    if (err)
        log_error("the text of alert %s was not kept: %s", self->alert->name.identifier, err->text);
    if (self->is_admitted)
        share_release(self->share, self->body.len);
    submission_forget_plan(self);
    if (self->alert)
        cap_free(self->alert);
    buf_free(&self->body);
    buf_free(&self->outcomes);
    buf_free(&self->untouched);
    free(self->decision.warnings.ids);
    free(self->who);
    site_release(self->site);
    free(self);
}

/* A warning is never refused for the sake of its text. */
void submission_end(struct submission *self)
{
    struct error err;

    if (!self->decision.alert || self->body.len <= QUEUE_SMALL_BODY ||
        self->plan.action == PLAN_END) {
        free_submission(self, NULL);
    } else if (share_affords(self->share, self->client, ALLOW_BODIES, self->body.len, clock_ms())) {
        share_charge(self->share, self->client, ALLOW_BODIES, self->body.len, clock_ms());
        transact(self->intake->transactions, WRITING, store_large_body, free_submission, self);
    } else {
        error_set(&err, ERROR_EXCESS, "CBE %s is over its limit of %d MiB a day", self->cbe,
                  SHARE_BODIES_MIB);
        free_submission(self, &err);
    }
}
