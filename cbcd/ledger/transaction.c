#include "cbcd/ledger/transaction.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <systemd/sd-id128.h>

#include "base/mem.h"
#include "cbcd/ledger/catch_up.h"
#include "cbcd/store/postgres.h"
#include "cbcd/store/schema.h"

#define NOTED_STEP_MS 1000 /* a smaller step of the clock is not written down */

/* A stall is counted in looks, and not by the clock, so that a frozen process sees none. */
#define LOOK_MS 250
#define STATEMENT_LOOKS 16   /* 4 s, as for a silent PostgreSQL */
#define TRANSACTION_LOOKS 60 /* 15 s, more than a slow token takes */
#define UNSYNCED_CHANGES 16  /* well below the NSUCs that an older store skips */

/* The loop may give a transaction up only while the worker does not use its owner's data. */
enum stage {
    QUEUED,
    RUNNING,
    ENDING, /* all that is left is to commit or roll back */
    GIVEN_UP,
};

struct transaction {
    struct transactions *all;
    enum transaction_mode mode;
    transaction_fn *run;
    transaction_done_fn *done;
    void *owner;
    struct site *site;
    struct term term; /* to write under, in a shared store */
    struct cached_rows has_term;
    bool is_urgent;
    bool refused;    /* since this node has none */
    bool notes_time; /* not in a takeover, which has yet to read the last node's */
    _Atomic enum stage stage;
    struct change change;
    bool ok;
    bool store_failed;
    bool connection_lost;
    struct error damage;
    struct error err;
    TAILQ_ENTRY(transaction) next;
};

static void look(void *owner);

static struct reserve *open_reserve(const struct config *config, struct event_base *base,
                                    struct error *err)
{
    char *path = reserve_path(config->mark);
    struct reserve *reserve = reserve_open(path, base, err);

    free(path);
    return reserve;
}

bool transactions_open(struct transactions *all, struct event_base *base, struct error *err)
{
    const char *store = all->site->config->store;

    TAILQ_INIT(&all->queued);
    TAILQ_INIT(&all->turned_away);
    timer_init(&all->watch, base, look, all);
    all->caught_up_in = -1;
    all->db = is_store_uri(store) ? postgres_new(store, DB_SHARE) : store_open(store, DB_OWN, err);
    all->reserve = all->db ? open_reserve(all->site->config, base, err) : NULL;
    all->worker = all->reserve ? worker_new(base, err) : NULL;
    if (all->worker)
        worker_warm_up(all->worker); /* an ETWS may have to wait for a commit of megabytes */
    return all->worker != NULL;
}

void transactions_free(struct transactions *all)
{
    worker_free(all->worker);
    timer_free(&all->watch);
    reserve_close(all->reserve);
    store_close(all->db);
    keyring_free(all->keyring);
    site_release(all->site);
}

struct site *transactions_use_site(struct transactions *all, struct site *site)
{
    struct site *old = all->site;

    all->site = site;
    return old;
}

bool transactions_check_active(const struct transactions *all, struct error *err)
{
    const struct role *role = all->role;

    if (role->state == NODE_ACTIVE)
        return true;
    if (*all->store_failure.text)
        return fail(err, "%s", all->store_failure.text);
    if (role->leader.term.process && role->leader.term.process != role->process)
        return fail(err, "this node is the standby; %s is the active one", role->leader.name);
    return fail(err, "this node is the standby, and a change of the active node is under way");
}

static void set_trouble(struct transactions *all, struct error *trouble, const struct error *err)
{
    bool changed = !*trouble->text != !err;

    error_set(trouble, ERROR_FAILED, "%s", err ? err->text : "");
    if (changed)
        all->events.troubles_changed(all->events.owner);
}

void transactions_note_failure(struct transactions *all, const struct error *err)
{
    struct error failure;

    if (err)
        error_set(&failure, ERROR_FAILED, "the store has failed: %s", err->text);
    if (err || !all->stalled)
        set_trouble(all, &all->store_failure, err ? &failure : NULL);
}

void transactions_note_damage(struct transactions *all, const struct error *damage)
{
    all->damage = *damage;
    all->damage_found_at = clock_now();
}

int64_t transactions_read_epoch(struct transactions *all)
{
    sd_id128_t boot;
    struct buf then = {0};
    int64_t epoch = store_note(all->db, NOTE_CLOCK, "epoch", &then);
    bool same_boot = sd_id128_get_boot(&boot) >= 0 && then.len == sizeof(boot) &&
                     memcmp(&boot, then.data, then.len) == 0;

    buf_free(&then);
    all->noted_epoch = same_boot ? epoch : 0;
    return all->noted_epoch;
}

/* A warning and the time under which it was taken are committed together. */
static void note_epoch(struct transactions *all)
{
    int64_t epoch = clock_epoch();
    sd_id128_t boot;

    if (!clock_is_vouched_for() || llabs(epoch - all->noted_epoch) < NOTED_STEP_MS ||
        sd_id128_get_boot(&boot) < 0)
        return;
    store_set_note(all->db, NOTE_CLOCK, "epoch", epoch, &boot, sizeof(boot));
    all->noted_epoch = epoch;
}

static void begin(struct transaction *self, struct db *db)
{
    bool is_only_writer = self->term.number || !db->shared;

    store_keep_cache(db, is_only_writer && self->all->caught_up_in == self->term.number);
    if (self->mode == READING) {
        db_begin_reading(db);
        return;
    }
    db_begin(db);
    if (db->shared)
        leader_ask_term(db, self->term, &self->has_term);
    store_read_ahead(db);
}

/* What a node has done without the term is rolled back, and is no fault of the store. */
static void end(struct transaction *self, struct db *db)
{
    if (leader_has_lost_term(db, &self->has_term)) {
        db_rollback(db, &self->err);
        self->all->noted_epoch = 0;
        self->ok = fail(&self->err, "this node is the standby; another has just taken over");
        return;
    }
    self->store_failed = self->ok ? !db_commit(db, &self->err) : !db_rollback(db, &self->err);
    self->ok &= !self->store_failed;
}

static bool run_and_count(struct transaction *self, bool catches_up, int64_t *generation)
{
    struct transactions *all = self->all;
    struct change *change = &self->change;

    if (catches_up)
        catch_up(change, all->caught_up_in < 0 && reserve_was_damaged(all->reserve));
    if (!self->run(self->owner, change, &self->err))
        return false;
    if (self->notes_time)
        note_epoch(all);
    if (change->decided)
        *generation = catch_up_next_generation(change->db);
    else if (catches_up)
        *generation = catch_up_generation(change->db);
    return true;
}

static void run_in_store(void *job)
{
    struct transaction *self = job;
    struct transactions *all = self->all;
    struct db *db = all->db;
    bool catches_up = self->mode == WRITING && all->caught_up_in != self->term.number;
    int64_t generation = 0;

    if (self->refused ||
        !atomic_compare_exchange_strong(&self->stage, &(enum stage){QUEUED}, RUNNING))
        return;
    db->damage.text[0] = '\0';
    self->change.db = db;
    self->change.keyring = all->keyring;
    self->change.reserve = all->reserve;
    self->change.now = clock_now();
    begin(self, db);
    self->ok = run_and_count(self, catches_up, &generation);
    if (self->change.keyring == all->keyring) /* else it is still the reload's */
        self->stage = ENDING;
    end(self, db);
    if (self->store_failed)
        all->noted_epoch = 0;
    self->connection_lost = db->shared && !postgres_is_connected(db);
    self->damage = db->damage;
    if (self->ok && catches_up)
        all->caught_up_in = self->term.number;
    if (self->ok && (catches_up || self->change.decided))
        catch_up_remember(&self->change, generation);
    if (self->ok && self->change.keyring != all->keyring) { /* a reload has brought its own */
        keyring_free(all->keyring);
        all->keyring = self->change.keyring;
        all->keyring_site = self->change.site;
    }
}

static void note_troubles(const struct transaction *self)
{
    struct transactions *all = self->all;
    const struct change *change = &self->change;

    /* Why no connection can be made is known to whoever tries to make one. */
    if (self->store_failed && !(self->connection_lost && *all->store_failure.text))
        set_trouble(all, &all->store_failure, &self->err);
    if (!self->store_failed && change->signing_tried)
        set_trouble(all, &all->signing_failure,
                    change->signing_failed ? &change->signing_error : NULL);
    if (self->ok && change->codes_ran_out) {
        all->codes_ran_out_at = change->now;
        all->crowded_id = change->crowded_id;
    }
    if (self->ok && change->store_was_behind)
        all->store_was_behind_at = change->now;
    if (*self->damage.text)
        transactions_note_damage(all, &self->damage);
}

static void release(struct transaction *self)
{
    change_free(&self->change);
    site_release(self->site);
    free(self);
}

/* One that was given up may have been committed all the same, and then takes effect. */
static void finish(void *job)
{
    struct transaction *self = job;
    struct transactions *all = self->all;
    const struct transaction_events *events = &all->events;

    TAILQ_REMOVE(&all->queued, self, next);
    all->stalled = false;
    all->transaction_looks = 0;
    note_troubles(self);
    if (self->change.decided && ++all->changes % UNSYNCED_CHANGES == 0)
        reserve_sync_soon(all->reserve);
    if (self->connection_lost)
        events->connection_lost(events->owner);
    for (size_t i = 0; i < self->change.warning_count && self->ok; i++) {
        events->committed(events->owner, self->change.warnings[i], self->site);
        self->change.warnings[i] = NULL;
    }
    if (self->stage != GIVEN_UP)
        self->done(self->owner, self->ok ? NULL : &self->err);
    release(self);
}

static bool give_up(struct transaction *self, enum stage from)
{
    return atomic_compare_exchange_strong(&self->stage, &from, GIVEN_UP);
}

/* An owner hears in order, since it may free in its last `done` what the first still uses. */
static void give_up_queued(struct transactions *all, const struct error *why)
{
    const void *busy_owner = NULL;
    struct transaction *self;

    TAILQ_FOREACH (self, &all->queued, next) {
        if (self->stage == GIVEN_UP || (busy_owner && self->owner == busy_owner))
            continue;
        if (give_up(self, QUEUED) || give_up(self, ENDING))
            self->done(self->owner, why);
        else
            busy_owner = self->owner;
    }
}

static bool has_stalled(struct transactions *all)
{
    unsigned statements = all->db->statements;
    bool in_one_statement = statements % 2 && statements == all->statements && !all->db->shared;

    all->statements = statements;
    all->statement_looks = in_one_statement ? all->statement_looks + 1 : 0;
    return all->statement_looks >= STATEMENT_LOOKS || ++all->transaction_looks >= TRANSACTION_LOOKS;
}

static void look(void *owner)
{
    static const struct error stall = {
        .kind = ERROR_FAILED,
        .text = "the store has failed: it does not answer, as if its disk or a token has stalled"};
    struct transactions *all = owner;
    struct transaction *self = NULL;

    if (!all->stalled && !TAILQ_EMPTY(&all->queued) && has_stalled(all)) {
        all->stalled = true;
        set_trouble(all, &all->store_failure, &stall);
    }
    if (all->stalled)
        give_up_queued(all, &stall);
    while ((self = TAILQ_FIRST(&all->turned_away))) {
        TAILQ_REMOVE(&all->turned_away, self, next);
        self->done(self->owner, &stall);
        release(self);
    }
    reserve_sync_soon(all->reserve);
    if (!TAILQ_EMPTY(&all->queued))
        timer_by(&all->watch, clock_ms() + LOOK_MS);
}

static void enqueue(struct transaction *self, void (*run)(void *))
{
    struct transactions *all = self->all;

    if (all->stalled) {
        TAILQ_INSERT_TAIL(&all->turned_away, self, next);
        timer_by(&all->watch, 0);
        return;
    }
    TAILQ_INSERT_TAIL(&all->queued, self, next);
    (self->is_urgent ? worker_add_urgent : worker_add)(all->worker, run, finish, self);
    timer_by(&all->watch, clock_ms() + LOOK_MS);
}

static void submit(struct transaction draft, const char *who)
{
    struct transaction *self = xmemdup(&draft, sizeof(draft));
    const struct role *role = self->all->role;

    self->change = (struct change){.site = site_hold(self->site), .who = who};
    self->term = role->term;
    self->refused = self->mode == WRITING && role->state == NODE_STANDBY &&
                    !transactions_check_active(self->all, &self->err);
    self->notes_time = self->mode == WRITING && role->state == NODE_ACTIVE;
    enqueue(self, run_in_store);
}

void transact(struct transactions *all, enum transaction_mode mode, transaction_fn *run,
              transaction_done_fn *done, void *owner)
{
    submit((struct transaction){all, mode, run, done, owner, .site = all->site}, WHO_DAEMON);
}

void transact_for(struct transactions *all, const char *who, struct site *site, transaction_fn *run,
                  transaction_done_fn *done, void *owner)
{
    submit((struct transaction){all, WRITING, run, done, owner, .site = site}, who);
}

void transact_first(struct transactions *all, const char *who, struct site *site,
                    transaction_fn *run, transaction_done_fn *done, void *owner)
{
    submit((struct transaction){all, WRITING, run, done, owner, .site = site, .is_urgent = true},
           who);
}

bool transact_at_start(struct transactions *all, enum transaction_mode mode, transaction_fn *run,
                       void *owner, struct error *err)
{
    struct transaction self = {all, mode, run, .owner = owner,
                               .change = {.site = all->site, .who = WHO_DAEMON}};

    run_in_store(&self);
    if (self.ok)
        note_troubles(&self);
    change_free(&self.change);
    *err = self.err;
    return self.ok;
}

static void reconnect(void *job)
{
    struct transaction *self = job;

    /* The database may have gone back meanwhile, and then gives out a term's number again. */
    if (self->all->caught_up_in > 0)
        self->all->caught_up_in = 0;
    if (atomic_compare_exchange_strong(&self->stage, &(enum stage){QUEUED}, RUNNING))
        self->ok = store_reconnect(self->all->db, &self->err);
}

void transactions_reconnect(struct transactions *all, transaction_done_fn *done, void *owner)
{
    const struct transaction self = {all, .done = done, .owner = owner};

    enqueue(xmemdup(&self, sizeof(self)), reconnect);
}
