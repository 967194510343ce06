#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "cbcd/check.h"
#include "cbcd/config/mistakes.h"
#include "cbcd/config/source.h"
#include "cbcd/daemon.h"
#include "cbcd/runtime/logging.h"
#include "config.h"

#define EXIT_USAGE 2

static const char usage[] =
    "Usage: cbcd [-n] [-c FILE]\n"
    "A Cell Broadcast Centre that signs public warnings. It runs in the foreground.\n"
    "\n"
    "  -c, --config FILE        the configuration; by default the file that CBCD_CONFIG\n"
    "                           names, or else " CONFIG_DEFAULT_PATH "\n"
    "  -n, --check              only check it and its files, and list the mistakes\n"
    "      --log FORMAT         text or json on standard error, or journal; by default the\n"
    "                           journal if standard error goes there, and else text\n"
    "      --lab-clock SECONDS  for tests: run that far ahead, and let cbcctl move the clock\n"
    "  -h, --help\n"
    "  -V, --version\n";

static void prepare_process(void)
{
    struct rlimit files;

    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* a store at its size limit is an error to report, not the end */
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

static bool run(const char *path, bool lab_clock)
{
    struct daemon daemon = {.config_path = path, .lab_clock = lab_clock};
    struct error err;

    mistakes_log_tolerated();

    bool ok = daemon_load(&daemon, &err) && daemon_run(&daemon, &err);

    logging_flush();
    if (!ok)
        fprintf(stderr, "cbcd: %s\n", err.text);
    daemon_free(&daemon);
    return ok;
}

int main(int argc, char **argv)
{
    static const struct option options[] = {
        {"config", required_argument, NULL, 'c'},
        {"check", no_argument, NULL, 'n'},
        {"lab-clock", required_argument, NULL, 'L'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {"log", required_argument, NULL, 'F'},
        {0},
    };
    const char *path = source_default_path();
    const char *log_format = NULL;
    bool check_only = false;
    bool lab_clock = false;
    uint64_t ahead = 0;
    int option = 0;

    while ((option = getopt_long(argc, argv, "c:nhV", options, NULL)) != -1) {
        if (option == 'c') {
            path = optarg;
        } else if (option == 'n') {
            check_only = true;
        } else if (option == 'L' && text_to_uint(optarg, INT32_MAX, &ahead)) {
            lab_clock = true;
        } else if (option == 'F') {
            log_format = optarg;
        } else if (option == 'h' || option == 'V') {
            fputs(option == 'h' ? usage : "cbcd " PACKAGE_VERSION "\n", stdout);
            return EXIT_SUCCESS;
        } else {
            break;
        }
    }
    if (option != -1 || optind < argc || !logging_choose(log_format)) {
        fputs(usage, stderr);
        return EXIT_USAGE;
    }
    clock_move((int64_t)ahead);
    prepare_process();
    return (check_only ? check_site(path) : run(path, lab_clock)) ? EXIT_SUCCESS : EXIT_FAILURE;
}
