/* The daemon's end of the control socket. */
#ifndef CBCD_ADMIN_ADMIN_H
#define CBCD_ADMIN_ADMIN_H

#include <jansson.h>

#include "cbcd/daemon.h"

struct admin;

struct admin *admin_open(struct daemon *daemon, struct error *err);
/* Every call must have had its reply. NULL is allowed. */
void admin_close(struct admin *admin);

/* One command, until its reply. */
struct call {
    struct daemon *daemon;
    json_t *request;
    struct buf body;
    json_t *result; /* free for a command to collect its result in */
};

/* Sends the reply, and frees the call. It takes over `result`; either that or `error` may be NULL.
 */
void call_reply(struct call *call, json_t *result, const char *error);
/* A transaction_done_fn that replies with the call's `result`, or else the error. */
void call_finish(void *call, const struct error *err);

/* The request's members; "" and 0 if they are absent. */
const char *call_text(const struct call *call, const char *name);
int64_t call_number(const struct call *call, const char *name);

/* commands.c: finds the command and runs it. */
void call_run(struct call *call);

/* status.c */
void admin_status(struct call *call);
void admin_key_list(struct call *call);
void admin_key_export(struct call *call);

/* peers.c */
void admin_peer_list(struct call *call);
void admin_peer_show(struct call *call);
void admin_peer_reset(struct call *call);
void admin_peer_load(struct call *call);
void admin_peer_query(struct call *call);

/* send.c */
void admin_warning_send(struct call *call);
void admin_warning_preview(struct call *call);
void admin_warning_cancel(struct call *call);

/* warnings.c */
void admin_warning_list(struct call *call);
void admin_warning_show(struct call *call);

#endif
