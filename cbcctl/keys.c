/* The key commands that need something done on this side. */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "cbcctl/client.h"
#include "cbcctl/offline.h"
#include "cbcctl/table.h"
#include "cbcd/keys/publish.h"
#include "signer/ca_files.h"
#include "signer/token_uri.h"

static bool export_offline(void *file, struct change *change, struct error *err)
{
    *(json_t **)file = publish_trust_file(change, err);
    return *(json_t **)file != NULL;
}

/* The site of a CBE that signs has no daemon, so without one it reads the store. */
bool run_key_export(const struct invocation *call, struct error *err)
{
    int fd = client_connect(call, err);
    json_t *file = NULL;

    if (fd >= 0) {
        close(fd);
        return client_run(call, NULL, err);
    }

    bool ok = !call->socket_path && err->kind != ERROR_FORBIDDEN &&
              offline_run(call->config_path, false, export_offline, &file, err);

    if (ok)
        print_result(call, file);
    json_decref(file);
    return ok;
}

/* The daemon has another working directory, and stores the name. */
static bool make_absolute(json_t *request, const char *member, struct error *err)
{
    const char *path = text_in(request, member);

    if (is_token_uri(path))
        return true;

    char *absolute = realpath(path, NULL);

    if (!absolute)
        return fail(err, "%s: cannot open it: %s", path, strerror(errno));
    json_object_set_new(request, member, json_string_nocheck(absolute));
    free(absolute);
    return true;
}

bool run_key_enroll(const struct invocation *call, struct error *err)
{
    return make_absolute(call->request, "key", err) &&
           make_absolute(call->request, "second", err) && client_run(call, NULL, err);
}

bool run_ca_add(const struct invocation *call, struct error *err)
{
    struct trusted_ca ca;

    if (!ca_file_read(text_in(call->request, "ca"), &ca, err))
        return false;
    json_object_set_new(call->request, "ca", ca_to_json(&ca));
    return client_run(call, NULL, err);
}
