/*
 * The kernel's limits count address space, of which the sanitizers reserve terabytes. So another
 * process watches the resident memory. A thread would keep a test from entering a user namespace.
 */
#include "tests/support/memory_cap.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define DEFAULT_MIB 512
#define INTERVAL_US 50000
#define PEAK_FIELD "VmHWM:"

#ifdef __SANITIZE_THREAD__
#define SHADOW_FACTOR 5 /* TSan keeps four octets about each one that is used */
#else
#define SHADOW_FACTOR 1
#endif

static long cap_mib;
static _Atomic pid_t *running; /* the process of the present test, or 0; the watcher shares it */

/* 0 once the process has ended. */
static long peak_mib(pid_t pid)
{
    char text[256];
    long kib = 0;

    snprintf(text, sizeof(text), "/proc/%d/status", pid);

    FILE *status = fopen(text, "r");

    if (!status)
        return 0;
    while (fgets(text, sizeof(text), status))
        if (strncmp(text, PEAK_FIELD, strlen(PEAK_FIELD)) == 0)
            kib = strtol(text + strlen(PEAK_FIELD), NULL, 10);
    fclose(status);
    return kib / 1024;
}

static void watch(pid_t runner)
{
    for (; getppid() == runner; usleep(INTERVAL_US)) {
        pid_t test = *running;

        if (test && peak_mib(test) >= cap_mib) {
            fprintf(stderr, "a test is killed at its cap of %ld MiB\n", cap_mib);
            kill(test, SIGKILL);
        }
    }
    _exit(EXIT_SUCCESS);
}

static void begin_test(void)
{
    *running = getpid();
}

/* A short test can pass the cap between two readings of the watcher. */
static void end_test(void)
{
    long peak = peak_mib(getpid());

    *running = 0;
    ck_assert_msg(peak < cap_mib, "it took %ld MiB, and its cap is %ld MiB", peak, cap_mib);
}

void memory_cap_start(TCase *tests)
{
    const char *chosen = getenv("CBCD_MEMORY_MIB");
    pid_t runner = getpid();

    cap_mib = (chosen ? strtol(chosen, NULL, 10) : DEFAULT_MIB) * SHADOW_FACTOR;
    running =
        mmap(NULL, sizeof(*running), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

    pid_t watcher = running == MAP_FAILED ? -1 : fork();

    if (watcher < 0) {
        perror("cannot watch the memory of the tests");
        exit(EXIT_FAILURE);
    }
    if (watcher == 0)
        watch(runner);
    tcase_add_checked_fixture(tests, begin_test, end_test);
}
