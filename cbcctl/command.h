/* One run of cbcctl. main.c has the table of commands. */
#ifndef CBCCTL_COMMAND_H
#define CBCCTL_COMMAND_H

#include <jansson.h>

#include "base/buf.h"

struct invocation {
    const struct command *command;
    const char *config_path;
    bool json;
    json_t *request; /* the command's name, operands and options, by their names in lower case */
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

/* ca.c */

bool run_ca_create(const struct invocation *call, struct error *err);
bool run_ca_request(const struct invocation *call, struct error *err);
bool run_ca_issue(const struct invocation *call, struct error *err);
bool run_ca_accept(const struct invocation *call, struct error *err);
bool run_ca_trust(const struct invocation *call, struct error *err);

/* verify.c */

bool run_verify(const struct invocation *call, struct error *err);
void print_verdicts(const json_t *result);

/* client.c */

/* Sends the request with any "file" as its body, and prints the result. */
bool run_remote(const struct invocation *call, struct error *err);
bool run_send(const struct invocation *call, struct error *err);

/* init.c */

bool run_init(const struct invocation *call, struct error *err);

/* print_site.c */

void print_status(const json_t *result);
void print_peers(const json_t *result);
void print_peer(const json_t *result);
void print_peer_answer(const json_t *result);
void print_keys(const json_t *result);

/* print_warning.c */

void print_note(const json_t *result);
void print_preview(const json_t *result);
void print_warnings(const json_t *result);
void print_warning(const json_t *result);
/* "3 scheduled, 1 failed", which the caller frees. */
char *delivery_summary(const json_t *delivery);

#endif
