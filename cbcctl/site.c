#include "cbcctl/site.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "cbcctl/certificate.h"
#include "cbcctl/samples.h"

/* What the options replace in conf/cbcd.conf. */
#define SAMPLE_LISTEN "127.0.0.1:8443"
#define SAMPLE_STORE "cbcd.db"

#define AMF_PEER                                                                                   \
    ",\n  { name = \"amf1\"; protocol = \"n50\";  connect = \"127.0.0.4:7777\"; }\n);\n\n"         \
    "# Where AMFs send their notifications. Any other port to listen on goes in this group too.\n" \
    "listen = { n50 = \"127.0.0.1:7778\"; };\n"
#define AMF_CELLS                                                                                  \
    "amf1,NR,001,01,3,16781313,35.005,139.000,1000\n"                                              \
    "amf1,NR,001,01,3,16781314,34.995,139.000,1000\n"                                              \
    "amf1,NR,001,01,4,16785409,35.005,139.330,1000\n"                                              \
    "amf1,NR,001,01,4,16785410,34.995,139.330,1000\n"

enum site_file {
    CBCD_CONF,
    PEERS_CONF,
    CELLS,
    TRUST,
    MAIN_KEY,
    REL8_KEY,
    CA_PEM,
    CA_KEY,
    SERVER_PEM,
    SERVER_KEY,
    CBE_PEM,
    CBE_KEY,
    STORE,
    FILE_COUNT,
};

static const char *const file_names[FILE_COUNT] = {
    [CBCD_CONF] = "cbcd.conf",       [PEERS_CONF] = "peers.conf", [CELLS] = "cells.csv",
    [TRUST] = "trust.json",          [MAIN_KEY] = "keys/1.pem",   [REL8_KEY] = "keys/1-rel8.pem",
    [CA_PEM] = "tls/ca.pem",         [CA_KEY] = "tls/ca.key",     [SERVER_PEM] = "tls/server.pem",
    [SERVER_KEY] = "tls/server.key", [CBE_PEM] = "tls/cbe.pem",   [CBE_KEY] = "tls/cbe.key",
    [STORE] = SAMPLE_STORE,
};

struct site {
    const struct site_options *options;
    char *paths[FILE_COUNT];
    char **folders; /* those that were made, the outermost first */
    size_t folder_count;
};

static bool is_uri(const char *store)
{
    return store && is_store_uri(store);
}

static void name_files(struct site *site)
{
    const char *dir = site->options->dir;
    const char *store = site->options->store;

    site->paths[CBCD_CONF] =
        xasprintf("%s%s%s", dir, dir[strlen(dir) - 1] == '/' ? "" : "/", file_names[CBCD_CONF]);
    for (size_t i = CBCD_CONF + 1; i < FILE_COUNT; i++) {
        bool given = i == STORE && store && !is_uri(store);

        site->paths[i] = path_beside(site->paths[CBCD_CONF], given ? store : file_names[i]);
    }
}

static bool check_absent(const struct site *site, struct error *err)
{
    struct stat status;

    for (size_t i = 0; i < FILE_COUNT; i++) {
        if (lstat(site->paths[i], &status) == 0)
            return unusable(
                err, "%s already exists, and nothing is overwritten; choose another directory",
                site->paths[i]);
        if (errno != ENOENT)
            return fail(err, "%s: cannot create it: %s", site->paths[i], strerror(errno));
    }
    return true;
}

/* Makes what is missing of the folders above a file. The innermost gets `mode`. */
static bool make_folders(struct site *site, const char *path, mode_t mode, struct error *err)
{
    for (const char *slash = path; (slash = strchr(slash + 1, '/'));) {
        char *folder = xasprintf("%.*s", (int)(slash - path), path);

        if (mkdir(folder, strchr(slash + 1, '/') ? 0755 : mode) == 0) {
            *ARRAY_ADD(site->folders, site->folder_count) = folder;
            continue;
        }

        bool ok = errno == EEXIST || fail(err, "%s: cannot create it: %s", folder, strerror(errno));

        free(folder);
        if (!ok)
            return false;
    }
    return true;
}

static void add_escaped(struct buf *out, const char *text)
{
    for (; *text; text++) {
        if (*text == '"' || *text == '\\' || (unsigned char)*text < ' ')
            buf_printf(out, "\\x%02x", (unsigned)*text);
        else
            buf_add(out, text, 1);
    }
}

static char *main_text(const struct site_options *options)
{
    struct buf text = {0};

    for (const char *next = sample_cbcd_conf; *next;) {
        if (options->port && strncmp(next, SAMPLE_LISTEN, strlen(SAMPLE_LISTEN)) == 0) {
            buf_printf(&text, "127.0.0.1:%u", options->port);
            next += strlen(SAMPLE_LISTEN);
        } else if (options->store && strncmp(next, SAMPLE_STORE, strlen(SAMPLE_STORE)) == 0) {
            add_escaped(&text, options->store);
            next += strlen(SAMPLE_STORE);
        } else {
            buf_add(&text, next++, 1);
        }
    }
    return buf_take_text(&text);
}

static bool write_text(const char *path, mode_t mode, const char *text, struct error *err)
{
    return file_create(path, mode, text, strlen(text), err);
}

static bool write_main(const struct site *site, struct error *err)
{
    char *text = main_text(site->options);
    mode_t mode = is_uri(site->options->store) ? 0600 : 0644; /* a URI may hold a password */
    bool ok = write_text(site->paths[CBCD_CONF], mode, text, err);

    free(text);
    return ok;
}

static bool write_keys(const struct site *site, struct error *err)
{
    char *const *paths = site->paths;
    const struct certificate_files ca = {paths[CA_PEM], paths[CA_KEY]};
    const struct certificate_files server = {paths[SERVER_PEM], paths[SERVER_KEY]};
    const struct certificate_files cbe = {paths[CBE_PEM], paths[CBE_KEY]};
    int64_t now = time(NULL);

    return signing_key_generate(site->options->sai, paths[MAIN_KEY], paths[REL8_KEY], err) &&
           certificate_create(CERTIFICATE_CA, "cbcd lab CA", &ca, NULL, now, err) &&
           certificate_create(CERTIFICATE_SERVER, "cbcd", &server, &ca, now, err) &&
           certificate_create(CERTIFICATE_CBE, "lab", &cbe, &ca, now, err);
}

/* The AMF joins the end of the sample's list of peers. */
static bool write_network(const struct site *site, struct error *err)
{
    bool amf = site->options->amf;
    int listed = (int)(strrchr(sample_peers_conf, '}') + 1 - sample_peers_conf);
    char *peers =
        amf ? xasprintf("%.*s" AMF_PEER, listed, sample_peers_conf) : xstrdup(sample_peers_conf);
    char *cells = xasprintf("%s%s", sample_cells_csv, amf ? AMF_CELLS : "");
    bool ok = write_text(site->paths[PEERS_CONF], 0644, peers, err) &&
              write_text(site->paths[CELLS], 0644, cells, err);

    free(peers);
    free(cells);
    return ok;
}

static bool fill(const struct site *site, struct error *err)
{
    const struct site_options *options = site->options;

    if (!write_network(site, err))
        return false;

    struct config *config = config_load(site->paths[CBCD_CONF], err);
    bool ok =
        config && write_keys(site, err) &&
        (!options->finish || options->finish(site->paths[CBCD_CONF], site->paths[TRUST], err));

    config_free(config);
    return ok;
}

static bool build(struct site *site, struct error *err)
{
    if (!check_absent(site, err) || !make_folders(site, site->paths[MAIN_KEY], 0700, err) ||
        !make_folders(site, site->paths[CA_PEM], 0755, err))
        return false;
    /* Of two runs at once only one gets past this, so neither removes the other's files. */
    if (!write_main(site, err))
        return false;
    if (fill(site, err))
        return true;
    for (size_t i = 0; i < FILE_COUNT; i++)
        unlink(site->paths[i]);
    return false;
}

bool site_create(const struct site_options *options, struct error *err)
{
    if (!*options->dir)
        return malformed(err, "the name of the site's directory is empty");

    struct site site = {.options = options};

    name_files(&site);

    bool ok = build(&site, err);

    while (site.folder_count--) {
        if (!ok)
            rmdir(site.folders[site.folder_count]);
        free(site.folders[site.folder_count]);
    }
    free(site.folders);
    for (size_t i = 0; i < FILE_COUNT; i++)
        free(site.paths[i]);
    return ok;
}
