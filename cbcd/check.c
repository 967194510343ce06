#include "cbcd/check.h"

#include <stdio.h>
#include <string.h>

#include "cbcd/cluster/recovery.h"
#include "cbcd/config/mistakes.h"
#include "cbcd/daemon.h"
#include "cbcd/runtime/logging.h"

/* Loading stops at the first part that fails, but the keys and certificates need only settings. */
static void check_parts_not_reached(const struct daemon *daemon, struct mistakes *mistakes)
{
    struct error err;
    struct config *config = config_load(daemon->config_path, &err);

    if (config && !daemon->transactions.site) { /* never twice, as a token counts wrong PINs */
        struct keyring *keyring = keyring_load(config, &err);

        if (!keyring)
            mistakes_add(mistakes, &err);
        keyring_free(keyring);
    }
    if (config && !daemon->transactions.keyring) {
        struct cbe_server *server = cbe_server_new(config, &err);

        if (!server)
            mistakes_add(mistakes, &err);
        cbe_server_free(server);
    }
    config_free(config);
}

static void add_unreadable_files(struct mistakes *mistakes)
{
    size_t told = mistakes->count;

    for (size_t i = 0; i < mistakes->file_count; i++) {
        bool is_told = false;

        for (size_t n = 0; n < told; n++)
            is_told |= strstr(mistakes->items[n].text, mistakes->files[i].path) != NULL;
        if (!is_told)
            mistakes_add(mistakes, &mistakes->files[i].why);
    }
}

static void print_mistakes(const struct mistakes *mistakes)
{
    for (size_t i = 0; i < mistakes->count; i++)
        fprintf(stderr, "cbcd: %s\n", mistakes->items[i].text);
    if (mistakes->count == MAX_MISTAKES)
        fprintf(stderr, "cbcd: only the first %d mistakes are listed\n", MAX_MISTAKES);
}

bool check_site(const char *config_path)
{
    struct daemon daemon = {.config_path = config_path};
    struct mistakes mistakes = {0};
    struct error err;

    mistakes_collect(&mistakes);

    bool loaded = daemon_load(&daemon, &err);
    const struct site *site = daemon.transactions.site;

    mistakes_collect(NULL);
    if (!loaded || !recovery_check(site, daemon.transactions.keyring, &err))
        mistakes_add(&mistakes, &err);
    if (!loaded) {
        check_parts_not_reached(&daemon, &mistakes);
        add_unreadable_files(&mistakes);
    }

    bool ok = loaded && mistakes.count == 0;

    logging_flush();
    print_mistakes(&mistakes);
    if (ok)
        printf("%s: ok, %zu peer%s and %zu cells\n", config_path, site->config->peer_count,
               plural(site->config->peer_count), target_cell_count(planner_cells(site->planner)));
    mistakes_free(&mistakes);
    daemon_free(&daemon);
    return ok;
}
