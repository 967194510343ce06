#include "cbcd/cluster/election.h"

#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/runtime/clock.h"
#include "cbcd/store/postgres.h"
#include "cbcd/store/schema.h"

struct election {
    struct db *db;
    char *name;
    int64_t process;
    bool sound; /* the last heartbeat went through */
    bool has_reported;
    struct leader seen; /* as last read, */
    int64_t seen_since; /* and since when it has been so */
};

struct election *election_new(const char *uri, const char *name, int64_t process)
{
    const struct election election = {
        .db = postgres_new(uri, DB_SHARE), .name = xstrdup(name), .process = process};

    return xmemdup(&election, sizeof(election));
}

void election_free(struct election *election)
{
    if (!election)
        return;
    store_close(election->db);
    free(election->name);
    free(election);
}

/* After a failure the wait starts anew: the active node may have been unable to renew its term,
 * too. */
static void watch_leader(struct election *self)
{
    struct leader now = leader_read(self->db);

    if (!self->sound || now.term.number != self->seen.term.number || now.beats != self->seen.beats)
        self->seen_since = clock_uptime_ms();
    self->seen = now;
}

static bool is_vacant(const struct election *self)
{
    const struct leader *leader = &self->seen;
    bool left_for_another = *leader->successor && strcmp(leader->successor, self->name) != 0;

    if (leader->term.process == self->process || (!leader->term.process && !left_for_another))
        return true;
    return clock_uptime_ms() - self->seen_since >=
           (leader->connected ? WAIT_SILENT_MS : WAIT_DEAD_MS);
}

/* A node that froze within a transaction would hold up every write of the new term. */
static struct term claim(struct election *self)
{
    if (!is_vacant(self) || !leader_claim(self->db, &self->seen, self->process, self->name))
        return (struct term){0};
    postgres_end_writer(self->db);
    return (struct term){self->seen.term.number + 1, self->process};
}

static void contend(struct election *self, struct heartbeat *heartbeat)
{
    heartbeat->began = clock_uptime_ms();
    if (heartbeat->term.number) {
        if (!leader_renew(self->db, heartbeat->term))
            heartbeat->term = (struct term){0};
    } else if (heartbeat->claims) {
        watch_leader(self);
        heartbeat->term = claim(self);
    } else if (heartbeat->resigns) {
        leader_resign(self->db, self->process);
    }
    watch_leader(self);
    heartbeat->leader = self->seen;
}

static void report(struct election *self, struct heartbeat *heartbeat)
{
    struct node_records before = store_load_nodes(self->db);
    const struct node_record *own = nodes_find(&before, self->name);

    heartbeat->has_namesake =
        self->has_reported && own && own->process && own->process != self->process;
    node_records_free(&before);
    store_save_node(self->db, &heartbeat->self);
    self->has_reported |= !self->db->failed;
    heartbeat->nodes = store_load_nodes(self->db);
}

/* The settings come first, since they may be why nothing can be written. */
static void exchange(struct election *self, struct heartbeat *heartbeat)
{
    if (heartbeat->reports) {
        heartbeat->hazard = postgres_hazard(self->db);
        heartbeat->judged = !self->db->failed;
    }
    for (size_t i = 0; i < heartbeat->cancellation_count; i++)
        store_hand_in_cancellation(self->db, heartbeat->cancellations[i]);
    if (heartbeat->successor)
        leader_name_successor(self->db, heartbeat->successor);
    if (heartbeat->reports)
        report(self, heartbeat);
    contend(self, heartbeat);
}

void election_heartbeat(void *job)
{
    struct heartbeat *heartbeat = job;
    struct election *self = heartbeat->election;

    heartbeat->ok = self->sound || store_reconnect(self->db, &heartbeat->err);
    if (heartbeat->ok) {
        exchange(self, heartbeat);
        heartbeat->ok = !self->db->failed;
        heartbeat->err = self->db->error;
    }
    self->sound = heartbeat->ok;
}

void heartbeat_free(struct heartbeat *heartbeat)
{
    node_records_free(&heartbeat->nodes);
    free(heartbeat->self.keys);
    free(heartbeat->successor);
    free(heartbeat->cancellations);
    free(heartbeat);
}
