#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/file.h"
#include "base/mem.h"
#include "cbcctl/command.h"
#include "cbcctl/site.h"
#include "cbcd/ledger/keyring.h"
#include "cbcd/store/schema.h"

static bool write_json(const char *path, const json_t *value, struct error *err)
{
    char *text = json_dumps(value, JSON_INDENT(2));
    char *line = xasprintf("%s\n", text);
    bool ok = file_create(path, 0644, line, strlen(line), err);

    free(line);
    free(text);
    return ok;
}

static bool enroll(const struct keyring *ring, struct db *db, const char *trust_path,
                   struct error *err)
{
    db_begin(db);
    keyring_enroll(ring, db, time(NULL));

    json_t *trust = keyring_export(ring, db, time(NULL), err);
    bool ok = db_commit(db, err) && trust && write_json(trust_path, trust, err);

    json_decref(trust);
    return ok;
}

static bool make_store(const struct config *config, const char *trust_path, struct error *err)
{
    struct keyring *ring = keyring_load(config, err);
    struct db *db = ring ? store_open(config->store, DB_OWN, err) : NULL;
    bool ok = db && enroll(ring, db, trust_path, err);

    store_close(db);
    keyring_free(ring);
    return ok;
}

static const char *option(const struct invocation *call, const char *name)
{
    return json_string_value(json_object_get(call->request, name));
}

bool run_init(const struct invocation *call, struct error *err)
{
    const json_t *port = json_object_get(call->request, "port");
    struct site_options site = {
        .dir = option(call, "dir"),
        .sai = SAI_ECDSA_P256,
        .port = (uint16_t)json_integer_value(port),
        .store = option(call, "store"),
        .finish = make_store,
    };

    if (port && (site.port == 0 || json_integer_value(port) > UINT16_MAX))
        return fail(err, "--port must be from 1 to 65535");
    if (option(call, "algorithm") && !sai_parse(option(call, "algorithm"), &site.sai, err))
        return false;
    if (!site_create(&site, err))
        return false;

    char *path = xasprintf("%s/cbcd.conf", site.dir);
    json_t *result = json_pack("{s:s}", "config", path);

    if (call->json && json_dumpf(result, stdout, 0) == 0)
        putchar('\n');
    else
        printf("Made a site. Run it with:  cbcd -c %s\nand its peers with:        cbc-lab -c %s\n",
               path, path);
    json_decref(result);
    free(path);
    return true;
}
