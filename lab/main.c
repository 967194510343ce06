/* cbc-lab: plays the MMEs, RNCs and BSCs of a site, and handsets. */
#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/file.h"
#include "base/log.h"
#include "base/mem.h"
#include "cbcd/config/source.h"
#include "cbcd/plan/plan.h"
#include "config.h"
#include "lab/command.h"
#include "lab/console.h"
#include "lab/s1_capture.h"

#define EXIT_USAGE 2
#define GO_ON (-1)

struct arguments {
    const char *config;
    const char *trust;
    const char *cells;
    const char *s1ap;
    const char **commands;
    size_t command_count;
    struct lab_options lab;
};

static void print_help(void)
{
    puts("Usage: cbc-lab [-c FILE] [OPTION]...\n"
         "Plays the MMEs, RNCs and BSCs of a cbcd site, and shows what a handset would.\n"
         "\n"
         "  -c, --config FILE  the site's configuration (" CONFIG_DEFAULT_PATH ")\n"
         "      --trust FILE   the handset's keys (trust.json beside the configuration)\n"
         "      --cells FILE   the cells of the lab's network (the site's cell file)\n"
         "      --s1ap FILE    record what the MMEs send to their eNBs in a new pcap\n"
         "      --peer NAME    play only this peer or pool; may be repeated\n"
         "      --do COMMAND   carry this out first; may be repeated\n"
         "      --json         print one JSON object a line\n"
         "      --brief        leave cells' names and PDUs out of the JSON, for speed\n"
         "      --any-address  allow addresses other than loopback ones\n"
         "  -h, --help         print this text\n"
         "      --version      print the version\n"
         "\n"
         "Commands, one a line on standard input. PEER is a peer, a pool or \"all\";\n"
         "a CELL is written like cgi:001-01-23-42.\n");
    command_print_help(stdout);
}

/* Returns GO_ON, or else the exit status. */
static int read_option(int option, struct arguments *arguments)
{
    switch (option) {
    case 'c':
        arguments->config = optarg;
        return GO_ON;
    case 't':
        arguments->trust = optarg;
        return GO_ON;
    case 'C':
        arguments->cells = optarg;
        return GO_ON;
    case 's':
        arguments->s1ap = optarg;
        return GO_ON;
    case 'p':
        *ARRAY_ADD(arguments->lab.peer_names, arguments->lab.peer_name_count) = optarg;
        return GO_ON;
    case 'd':
        *ARRAY_ADD(arguments->commands, arguments->command_count) = optarg;
        return GO_ON;
    case 'j':
        arguments->lab.output.json = true;
        return GO_ON;
    case 'b':
        arguments->lab.output.brief = true;
        return GO_ON;
    case 'a':
        arguments->lab.any_address = true;
        return GO_ON;
    case 'h':
        print_help();
        return EXIT_SUCCESS;
    case 'V':
        puts("cbc-lab " PACKAGE_VERSION);
        return EXIT_SUCCESS;
    default:
        fputs("Try cbc-lab --help.\n", stderr);
        return EXIT_USAGE;
    }
}

static int read_arguments(int argc, char **argv, struct arguments *arguments)
{
    static const struct option options[] = {
        {"config", required_argument, NULL, 'c'}, {"trust", required_argument, NULL, 't'},
        {"peer", required_argument, NULL, 'p'},   {"do", required_argument, NULL, 'd'},
        {"json", no_argument, NULL, 'j'},         {"brief", no_argument, NULL, 'b'},
        {"any-address", no_argument, NULL, 'a'},  {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},      {"cells", required_argument, NULL, 'C'},
        {"s1ap", required_argument, NULL, 's'},   {0},
    };
    int status = GO_ON;
    int option = 0;

    while (status == GO_ON && (option = getopt_long(argc, argv, "c:h", options, NULL)) != -1)
        status = read_option(option, arguments);
    if (status != GO_ON || optind == argc)
        return status;
    fputs("cbc-lab takes only options; give the configuration as -c FILE.\n", stderr);
    return EXIT_USAGE;
}

static bool load_trust(struct lab *lab, const struct arguments *arguments, struct error *err)
{
    if (arguments->trust)
        return lab_load_trust(lab, arguments->trust, err);

    char *path = path_beside(arguments->config, "trust.json");
    bool absent = access(path, F_OK) != 0;
    bool loaded = absent || lab_load_trust(lab, path, err);

    if (absent)
        log_warning("there is no %s, so the handset knows no key; give --trust FILE", path);
    free(path);
    return loaded;
}

static bool run_first_commands(struct lab *lab, const struct arguments *arguments,
                               struct error *err)
{
    for (size_t i = 0; i < arguments->command_count; i++)
        if (!command_run(lab, arguments->commands[i], err))
            return fail_within(err, "--do '%.80s'", arguments->commands[i]);
    return true;
}

static struct lab *make_lab(struct event_base *base, const struct config *config,
                            const struct lab_options *options, struct error *err)
{
    struct planner *planner = planner_load(config, err);

    if (!planner)
        return NULL;

    struct lab *lab = lab_new(base, config, planner_cells(planner), options, err);

    planner_free(planner);
    return lab;
}

static bool run_lab(struct event_base *base, const struct arguments *arguments, struct error *err)
{
    struct config *config = config_load(arguments->config, err);

    if (config && arguments->cells) {
        free(config->cells);
        config->cells = xstrdup(arguments->cells);
    }

    struct lab *lab = config ? make_lab(base, config, &arguments->lab, err) : NULL;
    bool started =
        lab && load_trust(lab, arguments, err) && run_first_commands(lab, arguments, err) &&
        (!arguments->s1ap || s1_capture_open(lab, arguments->s1ap, err)) && lab_start(lab, err);

    if (started) {
        struct console *console = console_open(lab, STDIN_FILENO);

        event_base_dispatch(base);
        console_close(console);
    }
    lab_free(lab);
    config_free(config);
    return started;
}

static void on_signal(evutil_socket_t number, short what, void *base)
{
    (void)number, (void)what;
    event_base_loopbreak(base);
}

/* Each peer takes two or three. */
static void allow_all_descriptors(void)
{
    struct rlimit limit;

    if (getrlimit(RLIMIT_NOFILE, &limit) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){limit.rlim_max, limit.rlim_max});
}

static int run(const struct arguments *arguments)
{
    struct event_base *base = event_base_new();
    struct event *terminate = evsignal_new(base, SIGTERM, on_signal, base);
    struct event *interrupt = evsignal_new(base, SIGINT, on_signal, base);
    struct error err;

    signal(SIGTTIN, SIG_IGN); /* in the background, it runs on without its terminal */
    evsignal_add(terminate, NULL);
    evsignal_add(interrupt, NULL);
    allow_all_descriptors();

    bool ran = run_lab(base, arguments, &err);

    if (!ran)
        fprintf(stderr, "cbc-lab: %s\n", err.text);
    event_free(terminate);
    event_free(interrupt);
    event_base_free(base);
    return ran ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    struct arguments arguments = {.config = source_default_path(), .lab.output.file = stdout};
    int status = read_arguments(argc, argv, &arguments);

    if (status == GO_ON)
        status = run(&arguments);
    free(arguments.commands);
    free(arguments.lab.peer_names);
    return status;
}
