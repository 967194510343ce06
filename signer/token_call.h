/*
 * A call that may never return, such as one into a PKCS#11 module. It runs on a thread of its own,
 * and the caller waits only until a deadline. If a call still runs when the process exits, the
 * other exit handlers are skipped: they would wait for it, or free what it uses.
 */
#ifndef SIGNER_TOKEN_CALL_H
#define SIGNER_TOKEN_CALL_H

#include <stddef.h>
#include <time.h>

#include "base/error.h"

#define TOKEN_CALL_THREAD "token-call" /* its name in ps */

struct deadline {
    struct timespec at; /* on the monotonic clock */
    unsigned ms;        /* how far off that was */
};

struct deadline deadline_in(unsigned ms);

struct token_call {
    unsigned queue; /* while a call of this queue is overdue, the next fails at once; 0: no queue */
    size_t size;    /* of the data, which the thread gets a copy of */
    void (*run)(void *data);
    void (*drop)(void *data); /* frees what the data holds, whether or not it has run */
};

/* The first queue is for a static initialiser. Each new queue has a number of its own. */
#define TOKEN_CALL_FIRST_QUEUE 1
unsigned token_call_new_queue(void);

/*
 * After true, `data` is as `run` left it. After false it is no longer the caller's: it has been
 * dropped, or will be when the call returns.
 */
bool token_call_run(const struct token_call *call, void *data, const struct deadline *deadline,
                    struct error *err);

#endif
