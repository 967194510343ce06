/* The daemon's end of the control socket. */
#ifndef CBCD_ADMIN_ADMIN_H
#define CBCD_ADMIN_ADMIN_H

#include <jansson.h>

#include "cbcd/admin/caller.h"
#include "cbcd/admin/health.h"
#include "cbcd/intake/intake.h"

/* What the commands act on. */
struct admin_parts {
    struct event_base *base;
    struct worker *worker; /* for the operator's slow work, so that it holds up no alert */
    struct transactions *transactions;
    struct network *network;
    struct delivery *delivery;
    struct progress_writer *progress;
    struct key_maintenance *keys;
    struct node *node;
    struct intake *intake;
    struct health *health;

    void (*reload)(void *owner, const char *who, transaction_done_fn *done, void *done_owner);
    void (*clock_moved)(void *owner); /* NULL unless cbcctl may move the clock */
    void *owner;
};

struct admin;
struct metrics;

struct admin *admin_open(const struct admin_parts *parts, struct error *err);
/* Every call must have had its reply. NULL is allowed. */
void admin_close(struct admin *admin);
/* Lets others reach the socket if the configuration names any, and else only its owner. */
void admin_open_to(const struct config *config);

/* One command, until its reply. */
struct call {
    const struct admin_parts *parts;
    struct caller caller;
    bool audited; /* its result goes into the audit trail */
    json_t *request;
    struct buf body;
    json_t *result; /* free for a command to collect its result in */
};

/* Sends the reply, and frees the call. It takes over `result`; either that or `error` may be NULL.
 */
void call_reply(struct call *call, json_t *result, const char *error);
/* A transaction_done_fn that replies with the call's `result`, or else the error. */
void call_finish(void *call, const struct error *err);

/* Has `make` set the call's result off the loop, for one that may be large, and replies with it. */
void call_reply_later(struct call *call, bool (*make)(void *job, struct error *err),
                      void (*done)(void *job), void *job);

/* Replies, and keeps the connection for admin_stream. */
void call_start_stream(struct call *call);
/* Sends octets to every such connection. One that falls 16 MiB behind is closed. */
void admin_stream(struct admin *admin, const struct buf *octets);
bool admin_has_streams(const struct admin *admin);

/* A writing transaction on behalf of the caller. */
void call_transact(struct call *call, transaction_fn *run, transaction_done_fn *done, void *owner);

/* The request's members; "" and 0 if they are absent. */
const char *call_text(const struct call *call, const char *name);
int64_t call_number(const struct call *call, const char *name);
int64_t call_number_or(const struct call *call, const char *name, int64_t otherwise);

/* commands.c: finds the command and runs it. */
void call_run(struct call *call);
void call_audit(const struct call *call, const char *error);

/* status.c */
void admin_status(struct call *call);
/* Reads how the keys stand, and then replies with that view. */
void reply_with_fresh_keys(struct call *call, json_t *(*view)(const struct admin_parts *parts));

/* keys.c */
void admin_key_list(struct call *call);
void admin_key_export(struct call *call);
void admin_key_generate(struct call *call);
void admin_key_enroll(struct call *call);
void admin_key_roll(struct call *call);
void admin_key_revoke(struct call *call);
void admin_key_advance(struct call *call);

/* broadcast.c */
void admin_broadcast_test(struct call *call);
void admin_broadcast_counters(struct call *call);
void admin_broadcast_keys(struct call *call);
void admin_broadcast_time(struct call *call);
void admin_broadcast_ca(struct call *call);

/* peers.c */
void admin_peer_list(struct call *call);
void admin_peer_show(struct call *call);
void admin_peer_reset(struct call *call);
void admin_peer_load(struct call *call);
void admin_peer_query(struct call *call);

/* nodes.c */
void admin_node_list(struct call *call);
void admin_node_handover(struct call *call);
void admin_node_forget(struct call *call);

/* send.c */
void admin_warning_send(struct call *call);
void admin_warning_cancel(struct call *call);
void admin_warning_resume(struct call *call);
/* Sends the call's body as that sender's. `answer` gets the call. */
void send_body(struct call *call, struct sender sender, intake_answer_fn *answer);
/* Replies as a CBE would be answered. */
void reply_with_answer(void *call, const struct intake_answer *answer);
/* A transaction_done_fn for a call. It replies likewise about the warning of the request's id. */
void reply_when_started(void *owner, const struct error *err);

/* Each in a file of its own. */
void admin_cbe_list(struct call *call);
void admin_cell_show(struct call *call);
void admin_warning_source(struct call *call);

/* preview.c */
void admin_warning_preview(struct call *call);
/* Plans the call's body into its result, off the loop. */
void preview_body(struct call *call, void (*done)(void *call, const struct error *err));

/* held.c */
void held_hold(struct call *call);
void admin_held_list(struct call *call);
void admin_held_approve(struct call *call);
void admin_held_discard(struct call *call);

/* warnings.c */
void admin_warning_list(struct call *call);
void admin_warning_show(struct call *call);

/* audit.c */
void admin_audit_list(struct call *call);

/* metrics.c */
void admin_metrics(struct call *call);
struct metrics *metrics_listen(const struct admin_parts *parts, struct error *err);
/* NULL is allowed. */
void metrics_close(struct metrics *metrics);

/* trace.c */
void trace_pdu(struct admin *admin, const struct peer *peer, const struct address *remote,
               bool outgoing, const uint8_t *data, size_t len);

#endif
