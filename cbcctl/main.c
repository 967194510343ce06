#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "base/nearest.h"
#include "cbcctl/arguments.h"
#include "cbcctl/compose.h"
#include "cbcctl/help.h"
#include "cbcd/config/config.h"
#include "cbcd/config/source.h"
#include "config.h"

#define EXIT_USAGE 2
#define COMMON_OPTIONS                                                                             \
    "  -c, --config FILE  the site's configuration; by default the file that\n"                    \
    "                     CBCD_CONFIG names, or else " CONFIG_DEFAULT_PATH "\n"                    \
    "  -s, --socket FILE  its control socket, for a user who cannot read that\n"                   \
    "      --json         print JSON, for scripts\n"

static const struct command commands[] = {
    {"init", "DIR [--algorithm NAME] [--port N] [--store URI] [--amf]",
     "make a working site on loopback", run_init, NULL},
    {"status", "", "could a warning be sent now, and who would get it?", run_status, print_status},

    {"warning send", "[FILE] " COMPOSE_OPTIONS " [--yes]",
     "send a CAP file or an alert given by options, after a preview and a question", run_send,
     print_note},
    {"warning update", "WARNING [FILE] " COMPOSE_OPTIONS " [--yes]",
     "change a running warning, also a CBE's; what the options leave out stays as it is", run_send,
     print_note},
    {"warning preview", "[FILE] " COMPOSE_OPTIONS " [--update WARNING] [--at TIME]",
     "show what would be broadcast", run_preview, print_preview},
    {"warning list", "[--all] [--since WHEN] [--until WHEN] [--cbe NAME]",
     "the warnings that are running; with any option, past ones too", run_list, print_warnings},
    {"warning show", "ID [--peer NAME]", "how a warning stands, by peer and by cell", run_remote,
     print_warning},
    {"warning watch", "ID", "follow its delivery until no cell is pending", run_watch, NULL},
    {"warning cancel", "ID", "stop a warning", run_remote, print_note},
    {"warning resume", "ID", "let a suspended warning be written again", run_remote, print_note},
    {"warning map", "ID|FILE [--svg] [--at TIME]",
     "print the area and cells of a warning or a CAP file, as GeoJSON or SVG", run_map, NULL},
    {"warning report", "ID [--html]",
     "print its delivery to every cell as CSV, or a page for a regulator", run_report,
     print_csv_report},
    {"warning held", "", "the warnings that await a second person", run_remote, print_held},
    {"warning approve", "ID [--yes]", "send one that another user has held", run_approve,
     print_note},
    {"warning discard", "ID", "drop one that is held", run_remote, print_note},

    {"peer list", "", "the MMEs, RNCs and BSCs", run_remote, print_peers},
    {"peer show", "NAME", "one peer or pool, and the warnings that it has", run_remote, print_peer},
    {"peer reset", "NAME", "clear a peer's cells, and write the live warnings again", run_remote,
     print_peer_answer},
    {"peer load", "NAME", "ask an RNC or BSC for the load of its broadcast channels", run_remote,
     print_peer_answer},
    {"peer query", "NAME ID", "ask an RNC or BSC how often it has broadcast a warning", run_remote,
     print_peer_answer},

    {"cell show", "CELL", "one cell: its position, its peer and its warnings", run_remote,
     print_cell},
    {"cells check", "FILE",
     "list a cell file's bad and suspect rows, and the cells that it gains and loses",
     run_cells_check, print_cells_check},

    {"node list", "", "the nodes that share the store, their roles and the keys that they hold",
     run_remote, print_nodes},
    {"node handover", "[NAME]", "make a standby the active node", run_remote, print_note},
    {"node forget", "NAME", "drop a node that is gone for good", run_remote, print_note},

    {"key list", "", "the signing keys and their counters", run_remote, print_keys},
    {"key export", "", "print the trust file for verifiers", run_key_export, NULL},
    {"key generate", "[--algorithm NAME] [--pkid N]", "make the next key", run_remote, print_note},
    {"key enroll", "KEY SECOND [--nsuc N] [--pkid N]",
     "take a key file or PKCS#11 URI, with its Rel-8 key or certificate, as the next key",
     run_key_enroll, print_note},
    {"key roll", "", "make the next key current", run_remote, print_note},
    {"key revoke", "PKID", "end a key at once, and sign its live warnings anew", run_remote,
     print_note},
    {"key advance", "PKID NSUC", "move a key's counter forward", run_remote, print_note},

    {"broadcast test", "", "send a signed ETWS test message to the cells with no warning",
     run_remote, print_note},
    {"broadcast keys", "", "announce the current and the next key", run_remote, print_note},
    {"broadcast counters", "", "send a counter update", run_remote, print_note},
    {"broadcast time", "", "send a time update", run_remote, print_note},
    {"broadcast ca-add", "CA", "have handsets trust the CA of that file", run_ca_add, print_note},
    {"broadcast ca-revoke", "CA-ID", "have handsets drop a CA", run_remote, print_note},

    {"sign", "FILE", "as a CBE, print the CAP file with its messages signed", run_sign, NULL},
    {"verify",
     "CAPTURE --trust FILE [--trace FILE] [--hex] [--at TIME] [--extended-ie N] [--extended-iei N]",
     "judge each warning in a capture, or one PDU in --hex; with --trace, say what the network "
     "changed",
     run_verify, print_verdicts},
    {"ca create", "KEY CA --id N [--sai N]",
     "make a CA for SAI 4 or 5: its private key and its public file", run_ca_create, print_note},
    {"ca request", "SECRET REQUEST", "make a request for a certificate, and its secret",
     run_ca_request, print_note},
    {"ca issue", "REQUEST REPLY --key FILE --ca FILE --until DAY [--pkid N]",
     "as the CA, answer a request: for SAI 4, or with --pkid for SAI 5", run_ca_issue, print_note},
    {"ca accept", "REPLY KEY CERTIFICATE --secret FILE --ca FILE",
     "make a signing key and its certificate from the CA's reply", run_ca_accept, print_note},
    {"ca trust", "CA TRUST [--update-ca] [--sai N]", "add a CA to a trust file", run_ca_trust,
     print_note},

    {"config reload", "", "load the configuration anew, as SIGHUP does", run_remote, print_note},
    {"cbe list", "", "the CBEs that may send alerts, and their rights", run_remote, print_cbes},
    {"cbe issue", "NAME", "make a further CBE certificate from a lab site's CA", run_cbe_issue,
     print_note},
    {"audit list", "[--last N]", "the newest records of the audit trail", run_remote, print_audit},
    {"audit verify", "[--has HASH]", "check its chain, and that it holds a hash noted earlier",
     run_audit_verify, print_note},
    {"metrics", "", "print the metrics for Prometheus", run_remote, print_metrics},
    {"trace", "FILE [--seconds N]", "record the PDUs of all links in a pcap, until Ctrl-C",
     run_trace, NULL},
    {"store backup", "FILE", "copy the store while cbcd runs", run_store_backup, print_note},
    {"store restore", "FILE [--nsuc N]", "put a backup in place while cbcd is stopped",
     run_store_restore, print_note},
    {"store copy", "STORE",
     "move the site to a new SQLite file or PostgreSQL URI while cbcd is stopped", run_store_copy,
     print_note},
    {"clock move", "SECONDS", "for tests: move the clock of a cbcd that runs with --lab-clock",
     run_remote, NULL},
};

static bool has_printed;

void print_result(const struct invocation *call, const json_t *result)
{
    has_printed = true;
    if (call->json || !call->command->print) {
        json_dumpf(result, stdout, JSON_INDENT(2) | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15));
        putchar('\n');
    } else {
        call->command->print(result);
    }
}

void print_done(const struct invocation *call, const char *format, ...)
{
    va_list args;

    va_start(args, format);

    json_t *result = json_pack("{s:o?}", "note", json_vsprintf(format, args));

    va_end(args);
    print_result(call, result);
    json_decref(result);
}

static bool is_of_noun(const struct command *command, const char *noun)
{
    return strlen(noun) == strcspn(command->name, " ") &&
           strncmp(command->name, noun, strlen(noun)) == 0;
}

/* A warning's text is text, even if it looks like an option. */
static bool is_text(const struct words *words, size_t index)
{
    return index > 0 && strcmp(words->items[index - 1], "--text") == 0;
}

/* Those of that noun, or all if there is no such noun. */
static void print_commands(FILE *out, const char *noun)
{
    size_t shown = 0;

    for (size_t pass = 0; pass < 2 && !shown; pass++) {
        for (size_t i = 0; i < ARRAY_LEN(commands); i++) {
            if (pass == 0 && !is_of_noun(&commands[i], noun))
                continue;
            fprintf(out, "  %s %s\n      %s\n", commands[i].name, commands[i].arguments,
                    commands[i].summary);
            shown++;
        }
    }
}

static void print_usage(FILE *out, const char *noun)
{
    fputs("Usage: cbcctl [-c FILE] [--json] COMMAND\n"
          "Drives cbcd, the Cell Broadcast Centre.\n\n" COMMON_OPTIONS
          "  -h, --help         after a command, explain its options\n"
          "  -V, --version\n\n"
          "Commands:\n",
          out);
    print_commands(out, noun);
}

/* Where the file of that option goes, or NULL if it is no such option. */
static const char **file_option(struct invocation *call, const char *word)
{
    size_t len = strcspn(word, "=");

    if (strcmp(word, "-c") == 0 ||
        (len == strlen("--config") && strncmp(word, "--config", len) == 0))
        return &call->config_path;
    if (strcmp(word, "-s") == 0 ||
        (len == strlen("--socket") && strncmp(word, "--socket", len) == 0))
        return &call->socket_path;
    return NULL;
}

/* Takes the options that every command has out of the words, wherever they stand. */
static bool take_common_options(struct words *words, struct invocation *call, struct error *err)
{
    size_t kept = 0;

    for (size_t i = 0; i < words->count; i++) {
        const char *word = words->items[i];
        const char **file = file_option(call, word);

        if (strcmp(word, "--json") == 0 && !is_text(words, i))
            call->json = true;
        else if (!file || is_text(words, i))
            words->items[kept++] = words->items[i];
        else if (strchr(word, '='))
            *file = strchr(word, '=') + 1;
        else if (++i < words->count)
            *file = words->items[i];
        else
            return fail(err, "%s needs a file", word);
    }
    words->count = kept;
    return true;
}

static bool take_command(struct words *words, struct invocation *call, struct error *err)
{
    const char *names[ARRAY_LEN(commands)];
    bool two = words->count > 1;
    bool is_noun = false;
    char *typed = xasprintf("%s%s%s", words->items[0], two ? " " : "", two ? words->items[1] : "");

    for (size_t i = 0; i < ARRAY_LEN(commands); i++) {
        names[i] = commands[i].name;
        is_noun |= is_of_noun(&commands[i], typed);
        if (strcmp(names[i], words->items[0]) == 0 || strcmp(names[i], typed) == 0)
            call->command = &commands[i];
    }
    if (call->command) {
        size_t taken = strcmp(call->command->name, words->items[0]) == 0 ? 1 : 2;

        *words = (struct words){words->items + taken, words->count - taken};
    } else {
        const char *nearest = is_noun ? NULL : nearest_name(typed, names, ARRAY_LEN(names));

        if (is_noun)
            print_commands(stderr, typed);
        error_set(err, ERROR_FAILED, "there is no command \"%s\"; try `cbcctl %s`", typed,
                  nearest ? nearest : "--help");
    }
    free(typed);
    return call->command != NULL;
}

static bool has_word(const struct words *words, const char *brief, const char *full)
{
    for (size_t i = 0; i < words->count; i++)
        if (!is_text(words, i) &&
            (strcmp(words->items[i], brief) == 0 || strcmp(words->items[i], full) == 0))
            return true;
    return false;
}

/* Of the command that the words name, or else of their noun, or else of all. */
static void print_help(struct words words)
{
    struct invocation unused = {0};
    struct error ignored;

    take_common_options(&words, &unused, &ignored);

    const char *noun = words.count ? words.items[0] : "";
    char *typed = xasprintf("%s %s", noun, words.count > 1 ? words.items[1] : "");
    size_t i = 0;

    while (i < ARRAY_LEN(commands) && strcmp(commands[i].name, noun) != 0 &&
           strcmp(commands[i].name, typed) != 0)
        i++;
    free(typed);
    if (i == ARRAY_LEN(commands)) {
        print_usage(stdout, noun);
        return;
    }
    help_print(&commands[i]);
    fputs(COMMON_OPTIONS, stdout);
}

static int run(struct words words, struct invocation *call, struct error *err)
{
    if (!take_common_options(&words, call, err))
        return EXIT_USAGE;
    if (words.count == 0) {
        print_usage(stderr, "");
        error_set(err, ERROR_FAILED, "a command is missing");
        return EXIT_USAGE;
    }
    if (!take_command(&words, call, err) ||
        !arguments_read(call->command, words, call->request, err))
        return EXIT_USAGE;
    if (!call->command->run(call, err))
        return EXIT_FAILURE;
    if (fflush(stdout) != 0 || ferror(stdout)) {
        error_set(err, ERROR_FAILED, "the command was carried out, but its output was not written");
        return EXIT_FAILURE;
    }
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    const struct words words = {argv + 1, (size_t)argc - 1};
    struct error err;

    if (has_word(&words, "-h", "--help")) {
        print_help(words);
        return EXIT_SUCCESS;
    }
    if (has_word(&words, "-V", "--version")) {
        puts("cbcctl " PACKAGE_VERSION);
        return EXIT_SUCCESS;
    }

    int own_status = EXIT_SUCCESS;
    struct invocation call = {
        .config_path = source_default_path(), .exit_status = &own_status, .request = json_object()};
    int status = run(words, &call, &err);

    if (status != EXIT_SUCCESS && call.json && !has_printed) {
        json_t *result = json_pack("{s:s}", "error", err.text);

        print_result(&call, result);
        json_decref(result);
    }
    fflush(stdout);
    if (status != EXIT_SUCCESS)
        fprintf(stderr, "cbcctl: %s\n", err.text);
    json_decref(call.request);
    return own_status ? own_status : status;
}
