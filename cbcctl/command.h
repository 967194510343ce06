/* One run of cbcctl. main.c has the table of commands. */
#ifndef CBCCTL_COMMAND_H
#define CBCCTL_COMMAND_H

#include <jansson.h>

#include "base/buf.h"

struct invocation {
    const struct command *command;
    const char *config_path;
    const char *socket_path; /* NULL: the configuration's */
    bool json;
    int *exit_status; /* for a command that has more to say than success or failure */
    json_t *request;  /* the command's name, operands and options, by their names in lower case */
};

struct command {
    const char *name;
    /* As --help shows them: operands in capitals, then the options, in brackets if
     * they may be left out. */
    const char *arguments;
    const char *summary;
    bool (*run)(const struct invocation *call, struct error *err);
    void (*print)(const json_t *result); /* for people; NULL: always as JSON */
};

/* main.c */

/* As JSON or for people, whichever was asked for. */
void print_result(const struct invocation *call, const json_t *result);
/* A result that is only a note. */
void print_done(const struct invocation *call, const char *format, ...) PRINTF_LIKE(2);

/* ca.c */

bool run_ca_create(const struct invocation *call, struct error *err);
bool run_ca_request(const struct invocation *call, struct error *err);
bool run_ca_issue(const struct invocation *call, struct error *err);
bool run_ca_accept(const struct invocation *call, struct error *err);
bool run_ca_trust(const struct invocation *call, struct error *err);

/* cells.c */

bool run_cells_check(const struct invocation *call, struct error *err);
void print_cells_check(const json_t *result);

/* verify.c */

bool run_verify(const struct invocation *call, struct error *err);
void print_verdicts(const json_t *result);

/* client.c */

/* Sends the request as it is, and prints the result. */
bool run_remote(const struct invocation *call, struct error *err);
bool run_status(const struct invocation *call, struct error *err);
/* Whether that status is of a standby which sees another node active. */
bool stands_by(const json_t *status);

/* warning.c */

bool run_send(const struct invocation *call, struct error *err);
bool run_preview(const struct invocation *call, struct error *err);
bool run_approve(const struct invocation *call, struct error *err);
bool run_watch(const struct invocation *call, struct error *err);
/* "-" is standard input. */
bool read_cap_file(const char *path, struct buf *body, struct error *err);

/* report.c */

bool run_list(const struct invocation *call, struct error *err);
bool run_report(const struct invocation *call, struct error *err);
bool run_map(const struct invocation *call, struct error *err);

/* keys.c */

bool run_key_export(const struct invocation *call, struct error *err);
bool run_key_enroll(const struct invocation *call, struct error *err);
bool run_ca_add(const struct invocation *call, struct error *err);

/* init.c */

bool run_init(const struct invocation *call, struct error *err);
bool run_cbe_issue(const struct invocation *call, struct error *err);

/* store.c */

bool run_store_backup(const struct invocation *call, struct error *err);
bool run_store_copy(const struct invocation *call, struct error *err);

/* Each in a file of its name. */

bool run_audit_verify(const struct invocation *call, struct error *err);
bool run_store_restore(const struct invocation *call, struct error *err);
bool run_sign(const struct invocation *call, struct error *err);
bool run_trace(const struct invocation *call, struct error *err);
void print_csv_report(const json_t *result);

/* print_lists.c */

void print_cbes(const json_t *result);
void print_cell(const json_t *result);

/* print_site.c */

void print_status(const json_t *result);
void print_peers(const json_t *result);
void print_peer(const json_t *result);
void print_peer_answer(const json_t *result);
void print_nodes(const json_t *result);
void print_keys(const json_t *result);
void print_audit(const json_t *result);
void print_metrics(const json_t *result);

/* print_warning.c */

void print_note(const json_t *result);
void print_preview(const json_t *result);
void print_held(const json_t *result);
void print_warnings(const json_t *result);
void print_warning(const json_t *result);
/* "3 scheduled, 1 failed", which the caller frees. */
char *delivery_summary(const json_t *delivery);

#endif
