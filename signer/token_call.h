/*
 * A call that may never return, such as one into a PKCS#11 module. It runs on a thread of its own,
 * and the caller waits only until a deadline. If one is still out when the process exits, the
 * other exit handlers are skipped: they would wait for it, or free what it uses.
 */
#ifndef SIGNER_TOKEN_CALL_H
#define SIGNER_TOKEN_CALL_H

#include <stddef.h>
#include <time.h>

#include "base/error.h"

#define ERRAND_THREAD "errand" /* its name in ps */

struct deadline {
    struct timespec at; /* on the monotonic clock */
    unsigned ms;        /* how far off that was */
};

struct deadline deadline_in(unsigned ms);

struct errand {
    unsigned queue; /* while one of a queue is overdue, the next fails at once; 0: none */
    size_t size;    /* of the data, which the thread gets a copy of */
    void (*run)(void *data);
    void (*drop)(void *data); /* frees what the data holds, whether or not it has run */
};

/* One queue for a caller that needs it to be constant, and then numbers that no other has. */
#define ERRAND_FIRST_QUEUE 1
unsigned errand_new_queue(void);

/*
 * After true, `data` is as `run` left it. After false it is no longer the caller's: it has been
 * dropped, or will be when the call returns.
 */
bool errand_run(const struct errand *errand, void *data, const struct deadline *deadline,
                struct error *err);

#endif
