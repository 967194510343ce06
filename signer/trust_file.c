/* A struct trust to and from JSON. */
#include <errno.h>
#include <openssl/crypto.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/mem.h"
#include "signer/ca_files.h"
#include "signer/members.h"
#include "signer/pem.h"
#include "signer/trust.h"

#define CURE "make the file with cbcctl key export"

static void set_pem(json_t *object, const char *name, const EVP_PKEY *key)
{
    char *pem = pem_of_public(key);

    json_object_set_new(object, name, json_string(pem));
    free(pem);
}

static json_t *key_to_json(const struct trusted_key *key, uint16_t default_entity)
{
    json_t *object = json_pack("{si ss si si}", "pkid", key->pkid, "state",
                               key_state_name(key->state), "sai", key->sai, "nsuc", key->nsuc);

    if (key->entity != default_entity)
        json_object_set_new(object, "entity", json_integer(key->entity));
    if (key->certificate.sai)
        certificate_to_json(&key->certificate, object);
    if (key->public_key)
        set_pem(object, "public_pem", key->public_key);
    if (key->rel8_public_key)
        set_pem(object, "rel8_public_pem", key->rel8_public_key);
    return object;
}

static json_t *secret_to_json(const struct quick_secret *secret)
{
    json_t *object = json_pack("{si}", "epoch", secret->epoch);

    member_set_octets(object, "secret", secret->octets, QUICK_SECRET_OCTETS);
    return object;
}

/* Makes the list if this is its first item. */
static void append(json_t *root, const char *name, json_t *item)
{
    if (!member_is_given(root, name))
        json_object_set_new(root, name, json_array());
    json_array_append_new(json_object_get(root, name), item);
}

static void set_unless_zero(json_t *root, const char *name, uint32_t value)
{
    if (value)
        json_object_set_new(root, name, json_integer(value));
}

json_t *trust_to_json(const struct trust *trust)
{
    json_t *root = json_pack("{si s[]}", "entity", trust->entity, "keys");

    for (size_t i = 0; i < trust->key_count; i++)
        append(root, "keys", key_to_json(&trust->keys[i], trust->entity));
    for (size_t i = 0; i < trust->ca_count; i++)
        append(root, "cas", ca_to_json(&trust->cas[i]));
    for (size_t i = 0; i < trust->secret_count; i++)
        append(root, "quick_tags", secret_to_json(&trust->secrets[i]));
    set_unless_zero(root, "ca_update_id", trust->service_ids.ca_update);
    set_unless_zero(root, "counter_update_id", trust->service_ids.counter_update);
    set_unless_zero(root, "time_update_id", trust->service_ids.time_update);
    set_unless_zero(root, "companion_id", trust->service_ids.companion);
    set_unless_zero(root, "ca_sequence", trust->ca_sequence);
    set_unless_zero(root, "time_sequence", trust->time_sequence);
    return root;
}

static bool read_state(const json_t *object, enum key_state *state, struct error *err)
{
    const char *name = json_string_value(json_object_get(object, "state"));

    for (*state = KEY_NEXT; name && *state <= KEY_REVOKED; ++*state)
        if (strcasecmp(name, key_state_name(*state)) == 0)
            return true;
    return malformed(err, "\"state\" must be next, current, previous, retired or revoked");
}

static bool add_plain_key(const json_t *object, uint32_t sai, struct trust_entry entry,
                          struct trust *trust, struct error *err)
{
    if (!member_string(object, "public_pem", &entry.public_pem, err))
        return false;
    if (member_is_given(object, "rel8_public_pem") &&
        !member_string(object, "rel8_public_pem", &entry.rel8_public_pem, err))
        return false;
    if (!trust_add(trust, &entry, err))
        return false;

    enum sai actual = trust->keys[trust->key_count - 1].sai;

    return sai == actual ||
           unusable(err, "\"sai\" is %u, but the key is %s (%d)", sai, sai_name(actual), actual);
}

static bool read_key(const json_t *object, struct trust *trust, struct error *err)
{
    struct ecqv_certificate certificate;
    struct trust_entry entry = {0};
    uint32_t entity = trust->entity;
    uint32_t pkid = 0;
    uint32_t sai = 0;
    uint32_t nsuc = 0;

    if (!member_number(object, "pkid", UINT8_MAX, &pkid, err) ||
        !read_state(object, &entry.state, err) ||
        !member_number(object, "sai", UINT8_MAX, &sai, err) ||
        !member_number(object, "nsuc", UINT16_MAX, &nsuc, err) ||
        !member_optional_number(object, "entity", UINT16_MAX, &entity, err))
        return false;
    entry.entity = (uint16_t)entity;
    entry.pkid = (uint8_t)pkid;
    entry.nsuc = (uint16_t)nsuc;
    if (!sai_is_certified(sai))
        return add_plain_key(object, sai, entry, trust, err);
    entry.certificate = &certificate;
    return certificate_from_json(object, &certificate, err) && trust_add(trust, &entry, err);
}

static bool read_ca(const json_t *object, struct trust *trust, struct error *err)
{
    struct trusted_ca ca;

    return ca_from_json(object, &ca, err) && trust_add_ca(trust, &ca, err);
}

static bool read_secret(const json_t *object, struct trust *trust, struct error *err)
{
    struct quick_secret secret;
    uint32_t epoch = 0;
    bool ok = member_number(object, "epoch", UINT8_MAX, &epoch, err) &&
              member_octets(object, "secret", secret.octets, QUICK_SECRET_OCTETS, err);

    secret.epoch = (uint8_t)epoch;
    ok = ok && trust_add_secret(trust, &secret, err);
    OPENSSL_cleanse(&secret, sizeof(secret));
    return ok;
}

static bool read_list(const json_t *root, const char *name, const char *noun,
                      bool (*read_item)(const json_t *, struct trust *, struct error *),
                      struct trust *trust, struct error *err)
{
    const json_t *list = json_object_get(root, name);

    if (member_is_given(root, name) && !json_is_array(list))
        return malformed(err, "\"%s\" must be a list", name);
    for (size_t i = 0; i < json_array_size(list); i++)
        if (!read_item(json_array_get(list, i), trust, err))
            return fail_within(err, "%s %zu", noun, i + 1);
    return true;
}

static bool read_service_id(const json_t *root, const char *name, uint16_t *id, struct error *err)
{
    uint32_t value = 0;

    if (!member_optional_number(root, name, UINT16_MAX, &value, err))
        return false;
    *id = (uint16_t)value;
    return !cbs_id_has_warning_type(*id) ||
           unusable(err, "\"%s\" is %u, which is for ETWS warnings", name, *id);
}

/* Such a key would verify nothing. */
static bool check_issuers(const struct trust *trust, struct error *err)
{
    for (size_t i = 0; i < trust->key_count; i++) {
        const struct ecqv_certificate *certificate = &trust->keys[i].certificate;
        const struct trusted_ca *ca = find_ca(trust->cas, trust->ca_count, certificate->ca_id);

        if (certificate->sai && key_is_in_use(&trust->keys[i]) && ca &&
            !ca_check_sai(ca, certificate->sai, err))
            return fail_within(err, "key %zu", i + 1);
    }
    return true;
}

static bool read_trust(const json_t *root, struct trust *trust, struct error *err)
{
    struct service_ids *ids = &trust->service_ids;
    uint32_t entity = 0;

    if (!json_is_array(json_object_get(root, "keys")))
        return malformed(err, "it has no list of \"keys\"; " CURE);
    if (!member_number(root, "entity", UINT16_MAX, &entity, err))
        return false;
    trust->entity = (uint16_t)entity;
    return read_list(root, "keys", "key", read_key, trust, err) &&
           read_list(root, "cas", "\"cas\" item", read_ca, trust, err) &&
           check_issuers(trust, err) &&
           read_list(root, "quick_tags", "\"quick_tags\" item", read_secret, trust, err) &&
           read_service_id(root, "ca_update_id", &ids->ca_update, err) &&
           read_service_id(root, "counter_update_id", &ids->counter_update, err) &&
           read_service_id(root, "time_update_id", &ids->time_update, err) &&
           read_service_id(root, "companion_id", &ids->companion, err) &&
           member_optional_number(root, "ca_sequence", UINT32_MAX, &trust->ca_sequence, err) &&
           member_optional_number(root, "time_sequence", UINT32_MAX, &trust->time_sequence, err);
}

bool trust_load(const char *path, struct trust *trust, struct error *err)
{
    json_t *root = members_load(path, TRUST_MAX_OCTETS, CURE, err);

    *trust = (struct trust){0};

    bool ok = root && (read_trust(root, trust, err) || fail_within(err, "%s", path));

    json_decref(root);
    if (!ok)
        trust_free(trust);
    return ok;
}

static bool replace_file(const char *path, const json_t *root, struct error *err)
{
    char *real = realpath(path, NULL);
    char *temporary = xasprintf("%s.new", real ? real : path);
    struct stat old;
    bool ok = (real && stat(real, &old) == 0) || fail(err, "%s: %s", path, strerror(errno));

    ok = ok && members_create(temporary, 0600, root, err);
    if (ok && (chown(temporary, old.st_uid, old.st_gid) != 0 ||
               chmod(temporary, old.st_mode & ACCESSPERMS) != 0 || rename(temporary, real) != 0)) {
        ok = fail(err, "%s: cannot replace it: %s", path, strerror(errno));
        unlink(temporary);
    }
    free(temporary);
    free(real);
    return ok;
}

bool trust_file_add_ca(const char *path, const struct trusted_ca *ca, struct error *err)
{
    struct trust trust = {0};
    bool is_new = access(path, F_OK) != 0;
    json_t *root = is_new ? trust_to_json(&trust) : members_load(path, TRUST_MAX_OCTETS, CURE, err);
    bool ok = root && ((read_trust(root, &trust, err) && trust_add_ca(&trust, ca, err) &&
                        check_issuers(&trust, err)) ||
                       fail_within(err, "%s", path));

    if (ok) {
        append(root, "cas", ca_to_json(ca));
        ok = is_new ? members_create(path, 0644, root, err) : replace_file(path, root, err);
    }
    json_decref(root);
    trust_free(&trust);
    return ok;
}
