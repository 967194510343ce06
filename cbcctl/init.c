#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/file.h"
#include "base/mem.h"
#include "cbcctl/certificate.h"
#include "cbcctl/command.h"
#include "cbcctl/offline.h"
#include "cbcctl/site.h"
#include "cbcd/keys/publish.h"
#include "signer/members.h"

static bool write_trust_file(void *path, struct change *change, struct error *err)
{
    json_t *trust = publish_trust_file(change, err);
    bool ok = trust && members_create(path, 0644, trust, err);

    json_decref(trust);
    return ok;
}

static bool make_store(const char *config_path, const char *trust_path, struct error *err)
{
    return offline_run(config_path, true, write_trust_file, (void *)trust_path, err);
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
        .amf = json_object_get(call->request, "amf") != NULL,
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

static bool issue(const struct invocation *call, const char *ca_path, const char *name,
                  struct error *err)
{
    char *ca_key = path_beside(ca_path, "ca.key");
    char *stem = path_beside(ca_path, name);
    char *certificate = xasprintf("%s.pem", stem);
    char *key = xasprintf("%s.key", stem);
    bool ok =
        certificate_create(CERTIFICATE_CBE, name, &(struct certificate_files){certificate, key},
                           &(struct certificate_files){ca_path, ca_key}, time(NULL), err);

    if (ok)
        print_done(
            call,
            "Made %s and %s. Admit it by an entry under cbe.clients, with its certificate and "
            "its message_ids, and `cbcctl config reload`.",
            certificate, key);
    free(key);
    free(certificate);
    free(stem);
    free(ca_key);
    return ok;
}

bool run_cbe_issue(const struct invocation *call, struct error *err)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_";
    const char *name = option(call, "name");

    if (!*name || name[strspn(name, plain)] || strlen(name) > 63)
        return fail(err, "a name has up to 63 letters, digits, - and _");

    struct config *config = config_load(call->config_path, err);
    bool ok = config && issue(call, config->cbe.ca, name, err);

    config_free(config);
    return ok;
}
