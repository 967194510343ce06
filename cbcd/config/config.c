#include "cbcd/config/config.h"

#include <ctype.h>
#include <libpq-fe.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "cbcd/config/sections.h"

#define CBE_PORT 8443
#define METRICS_PORT 9448
#define DEFAULT_RATE_LIMIT 120
#define DEFAULT_MAX_MESSAGES 1024
#define DEFAULT_RETENTION_DAYS 400
#define HOUR 3600
#define LONGEST_WARNING (22 * 24 * HOUR) /* the span of the stamp in docs/dev/signing.md */

#define SITE(member) FIELD(struct config, member)
#define CLIENT(member) FIELD(struct client_config, member)

static bool add_plmn(const config_setting_t *item, const struct key *key, void *object,
                     struct error *err)
{
    struct config *config = object;
    const char *text = config_setting_get_string(item);

    (void)key;
    if (!text || !plmn_parse(text, ARRAY_ADD(config->plmns, config->plmn_count)))
        return fail_at(item, err,
                       "write an MCC of 3 digits and an MNC of 2 or 3 in quotes, like \"001-01\"");
    return setting_claim(item, "PLMN", text, err);
}

bool is_store_uri(const char *store)
{
    return strstr(store, "://") != NULL;
}

/* libpq's errors would quote a URI that it cannot read, or part of a password as a host. */
bool check_store_uri(const char *uri, struct error *err)
{
    if (strstr(uri, "postgresql://") != uri && strstr(uri, "postgres://") != uri)
        return fail(err, "write the path of a file, or a postgresql:// URI");

    const char *rest = strstr(uri, "://") + strlen("://");
    const char *last_at = strrchr(rest, '@');
    PQconninfoOption *parts = PQconninfoParse(uri, NULL);
    bool readable = parts && (!last_at || last_at == rest + strcspn(rest, "/@"));

    PQconninfoFree(parts);
    return readable ||
           fail(err,
                "write it like postgresql://USER@HOST:PORT,HOST:PORT/DATABASE, with only "
                "libpq's parameters, and %%40 for @, %%2F for / and %%25 for %% within a part");
}

static bool read_store(const config_setting_t *setting, const struct key *key, void *object,
                       struct error *err)
{
    struct config *config = object;
    const char *text = config_setting_get_string(setting);
    struct error why;

    if (!text || !is_store_uri(text))
        return setting_path(setting, key, config, err);
    config->store = xstrdup(text);
    return check_store_uri(text, &why) || fail_at(setting, err, "%s", why.text);
}

/* With a slash or a dot it is a file, and otherwise the name of a profile that comes with cbcd. */
static bool read_profile(const config_setting_t *setting, const struct key *key, void *object,
                         struct error *err)
{
    struct config *config = object;
    const char *text = config_setting_get_string(setting);

    if (text && strpbrk(text, "/."))
        return setting_path(setting, key, config, err);
    if (!setting_name(setting, key, config, err))
        return false;
    for (char *letter = config->profile; *letter; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    return true;
}

static const struct key timing_keys[] = {
    {"default_duration", setting_number, SITE(warnings.default_duration), .min = 1,
     .max = LONGEST_WARNING},
    {"max_duration", setting_number, SITE(warnings.max_duration), .min = 1, .max = LONGEST_WARNING},
    {"primary_duration", setting_number, SITE(warnings.primary_duration), .min = 1, .max = HOUR},
    {"repetition_period", setting_number, SITE(warnings.repetition_period), .min = 1, .max = 4095},
    {0},
};

static bool read_timing(const config_setting_t *group, const struct key *key, void *config,
                        struct error *err)
{
    struct timing_config *timing = key_field(key, config);

    if (!setting_members(group, timing_keys, config, err))
        return false;

    const config_setting_t *given = config_setting_get_member(group, "default_duration");

    if (given && timing->default_duration > timing->max_duration)
        return fail_at(given, err, "it is above max_duration, %u; lower this or raise that",
                       timing->max_duration);
    timing->default_duration = MIN(timing->default_duration, timing->max_duration);
    return true;
}

static bool add_client(const config_setting_t *group, const struct key *key, void *object,
                       struct error *err)
{
    struct config *config = object;
    struct client_config *client = ARRAY_ADD(config->cbe.clients, config->cbe.client_count);

    client->live_drills = true;
    client->max_age = 24 * HOUR;
    client->rate_limit = DEFAULT_RATE_LIMIT;
    client->max_messages = DEFAULT_MAX_MESSAGES;
    if (!setting_members(group, key->keys, client, err))
        return false;
    if (!client->trust != !config_setting_get_member(group, "message_codes"))
        return fail_at(group, err, "a CBE that signs needs both \"trust\" and \"message_codes\"");
    return strcasecmp(client->name, OPERATOR_NAME) != 0 ||
           fail_at(config_setting_get_member(group, "name"), err,
                   "\"" OPERATOR_NAME "\" stands for cbcctl's user; give the CBE another name");
}

static const struct key client_keys[] = {
    {"name", setting_name, CLIENT(name), .example = "\"lab\"", .unique = "CBE name"},
    {"certificate", setting_path, CLIENT(certificate), .example = "\"tls/cbe.pem\"",
     .unique = "certificate"},
    {"message_ids", setting_list, .example = "\"4352-4399\"", .item = add_message_ids},
    {"network_wide", setting_bool, CLIENT(network_wide)},
    {"require_shape", setting_bool, CLIENT(require_shape)},
    {"live_drills", setting_bool, CLIENT(live_drills)},
    {"rate_limit", setting_number, CLIENT(rate_limit), .max = 1000000},
    {"max_messages", setting_number, CLIENT(max_messages), .max = 1000000},
    {"max_age", setting_number, CLIENT(max_age), .max = LONGEST_WARNING},
    {"trust", setting_path, CLIENT(trust)},
    {"message_codes", read_message_codes, CLIENT(message_codes)},
    {"area", setting_path, CLIENT(area)},
    {"xml_certificate", setting_path, CLIENT(xml_certificate)},
    {0},
};

static bool read_listen_address(const config_setting_t *setting, const struct key *key,
                                void *config, struct error *err)
{
    return setting_address(setting, key->default_port, key_field(key, config), err);
}

static const struct key cbe_keys[] = {
    {"listen", read_listen_address, SITE(cbe.listen), .example = "\"127.0.0.1:8443\"",
     .default_port = CBE_PORT},
    {"certificate", setting_path, SITE(cbe.certificate), .example = "\"tls/server.pem\""},
    {"private_key", setting_path, SITE(cbe.private_key), .example = "\"tls/server.key\""},
    {"ca", setting_path, SITE(cbe.ca), .example = "\"tls/ca.pem\""},
    {"clients", setting_list, .example = "( { name = \"lab\"; ... } )", .item = add_client,
     .keys = client_keys, .may_be_empty = true},
    {0},
};

static const struct key site_keys[] = {
    {"plmn", setting_list, .example = "\"001-01\"", .item = add_plmn},
    {"store", read_store, SITE(store), .example = "\"cbcd.db\""},
    {"node", setting_name, SITE(node)},
    {"control_socket", setting_path, SITE(control_socket)},
    {"cells", setting_path, SITE(cells)},
    {"geocodes", setting_path, SITE(geocodes)},
    {"profile", read_profile, SITE(profile)},
    {"language", setting_language, SITE(language)},
    {"warnings", read_timing, SITE(warnings)},
    {"signing", read_signing, SITE(signing), .example = "{ keys = ( ... ); }"},
    {"admin", setting_group, .keys = admin_keys},
    {"metrics", read_listen_address, SITE(metrics), .default_port = METRICS_PORT},
    {"retention_days", setting_number, SITE(retention_days), .max = 36500},
    {"cbe", setting_group, .example = "{ listen = \"127.0.0.1:8443\"; ... }", .keys = cbe_keys},
    {"listen", setting_group, .keys = listen_keys},
    {"peers", setting_list, .example = "( { name = \"mme1\"; ... } )", .item = add_peer,
     .may_be_empty = true},
    {0},
};

/* Nodes on one machine differ in their address. */
static char *default_node_name(const struct config *config)
{
    char host[HOST_NAME_MAX + 1] = "";

    gethostname(host, sizeof(host) - 1);
    text_make_printable(host);
    return xasprintf("%s/%s", host, address_label(&config->cbe.listen).text);
}

static void fill_in_defaults(struct config *config, const char *path)
{
    bool remote = is_store_uri(config->store);

    if (!config->control_socket)
        config->control_socket = path_beside(path, "cbcd.sock");
    if (!config->signing.key_folder)
        config->signing.key_folder = path_beside(remote ? path : config->store, "keys");
    if (!config->profile)
        config->profile = xstrdup("generic");
    if (!config->node)
        config->node = default_node_name(config);
    config->mark = remote ? xasprintf("%s/store.nsuc", config->signing.key_folder)
                          : xasprintf("%s.nsuc", config->store);
}

struct config *config_load(const char *path, struct error *err)
{
    struct config *config = xcalloc(1, sizeof(*config));

    config->retention_days = DEFAULT_RETENTION_DAYS;
    config->warnings = (struct timing_config){.default_duration = HOUR,
                                              .max_duration = 24 * HOUR,
                                              .primary_duration = 300,
                                              .repetition_period = 60};
    if (!settings_load(path, NULL, site_keys, config, err)) {
        config_free(config);
        return NULL;
    }
    fill_in_defaults(config, path);
    return config;
}

const struct client_config *config_find_client(const struct config *config, const char *name)
{
    for (size_t i = 0; i < config->cbe.client_count; i++)
        if (strcmp(config->cbe.clients[i].name, name) == 0)
            return &config->cbe.clients[i];
    return NULL;
}

bool client_reaches_unlisted_cells(const struct client_config *client)
{
    return client->network_wide && !client->area;
}

void config_free(struct config *config)
{
    if (!config)
        return;
    signing_config_free(&config->signing);
    for (size_t i = 0; i < config->cbe.client_count; i++) {
        free(config->cbe.clients[i].name);
        free(config->cbe.clients[i].certificate);
        free(config->cbe.clients[i].trust);
        free(config->cbe.clients[i].message_ids);
        free(config->cbe.clients[i].area);
        free(config->cbe.clients[i].xml_certificate);
    }
    for (size_t i = 0; i < config->peer_count; i++)
        free_peer(&config->peers[i]);
    free(config->plmns);
    free(config->admin.readers.items);
    free(config->admin.senders.items);
    free(config->cbe.clients);
    free(config->peers);
    free(config->store);
    free(config->mark);
    free(config->node);
    free(config->control_socket);
    free(config->cells);
    free(config->geocodes);
    free(config->profile);
    free(config->language);
    free(config->cbe.certificate);
    free(config->cbe.private_key);
    free(config->cbe.ca);
    free(config);
}
