#include "signer/trust.h"

#include <openssl/evp.h>
#include <stdlib.h>
#include <strings.h>

#include "base/file.h"
#include "base/mem.h"
#include "signer/pem.h"

static const char *const state_names[] = {
    [KEY_NEXT] = "next",       [KEY_CURRENT] = "current", [KEY_PREVIOUS] = "previous",
    [KEY_RETIRED] = "retired", [KEY_REVOKED] = "revoked",
};

const char *key_state_name(enum key_state state)
{
    return state_names[state];
}

static void free_key(struct trusted_key *key)
{
    EVP_PKEY_free(key->public_key);
    EVP_PKEY_free(key->rel8_public_key);
}

void trust_free(struct trust *trust)
{
    for (size_t i = 0; i < trust->key_count; i++)
        free_key(&trust->keys[i]);
    free(trust->keys);
    *trust = (struct trust){0};
}

static bool parse_public_keys(const struct trust_entry *entry, struct trusted_key *key,
                              struct error *err)
{
    key->public_key = pem_parse_public(entry->public_pem, err);
    if (!key->public_key)
        return fail_within(err, "\"public_pem\"");
    if (!sai_of_key(key->public_key, &key->sai))
        return fail_as(err, ERROR_UNUSABLE, "\"public_pem\" must be a key for " SAI_NAMES);
    if (!entry->rel8_public_pem)
        return true;
    key->rel8_public_key = pem_parse_public(entry->rel8_public_pem, err);
    if (!key->rel8_public_key)
        return fail_within(err, "\"rel8_public_pem\"");
    return key_is_p224(key->rel8_public_key) ||
           fail_as(err, ERROR_UNUSABLE, "\"rel8_public_pem\" must be a key on P-224");
}

bool trust_add(struct trust *trust, const struct trust_entry *entry, struct error *err)
{
    struct trusted_key key = {
        .entity = entry->entity, .pkid = entry->pkid, .nsuc = entry->nsuc, .state = entry->state};

    for (size_t i = 0; i < trust->key_count; i++)
        if (trust->keys[i].pkid == entry->pkid)
            return fail_as(err, ERROR_UNUSABLE,
                           "PKID %u is there twice; each key needs its own, whatever its entity",
                           entry->pkid);
    if (!parse_public_keys(entry, &key, err)) {
        free_key(&key);
        return false;
    }
    *ARRAY_ADD(trust->keys, trust->key_count) = key;
    return true;
}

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
    set_pem(object, "public_pem", key->public_key);
    if (key->rel8_public_key)
        set_pem(object, "rel8_public_pem", key->rel8_public_key);
    return object;
}

json_t *trust_to_json(const struct trust *trust)
{
    json_t *keys = json_array();

    for (size_t i = 0; i < trust->key_count; i++)
        json_array_append_new(keys, key_to_json(&trust->keys[i], trust->entity));
    return json_pack("{si so}", "entity", trust->entity, "keys", keys);
}

static bool is_given(const json_t *object, const char *name)
{
    const json_t *member = json_object_get(object, name);

    return member && !json_is_null(member);
}

static bool read_number(const json_t *object, const char *name, uint16_t max, uint16_t *value,
                        struct error *err)
{
    const json_t *member = json_object_get(object, name);
    double number = json_number_value(member);

    if (!json_is_number(member) || number < 0 || number > max || number != (uint16_t)number)
        return fail_as(err, ERROR_MALFORMED, "\"%s\" must be a whole number from 0 to %u", name,
                       max);
    *value = (uint16_t)number;
    return true;
}

static bool read_string(const json_t *object, const char *name, const char **value,
                        struct error *err)
{
    *value = json_string_value(json_object_get(object, name));
    return *value || fail_as(err, ERROR_MALFORMED, "\"%s\" must be a string", name);
}

static bool read_state(const json_t *object, enum key_state *state, struct error *err)
{
    const char *name = json_string_value(json_object_get(object, "state"));

    for (*state = 0; name && *state < ARRAY_LEN(state_names); ++*state)
        if (strcasecmp(name, state_names[*state]) == 0)
            return true;
    return fail_as(err, ERROR_MALFORMED,
                   "\"state\" must be next, current, previous, retired or revoked");
}

static bool read_key(const json_t *object, struct trust *trust, struct error *err)
{
    struct trust_entry entry = {.entity = trust->entity};
    uint16_t pkid = 0;
    uint16_t sai = 0;

    if (!read_number(object, "pkid", UINT8_MAX, &pkid, err) ||
        !read_state(object, &entry.state, err) ||
        !read_number(object, "sai", UINT8_MAX, &sai, err) ||
        !read_number(object, "nsuc", UINT16_MAX, &entry.nsuc, err) ||
        !read_string(object, "public_pem", &entry.public_pem, err))
        return false;
    if (is_given(object, "entity") &&
        !read_number(object, "entity", UINT16_MAX, &entry.entity, err))
        return false;
    if (is_given(object, "rel8_public_pem") &&
        !read_string(object, "rel8_public_pem", &entry.rel8_public_pem, err))
        return false;
    entry.pkid = (uint8_t)pkid;
    if (!trust_add(trust, &entry, err))
        return false;

    enum sai actual = trust->keys[trust->key_count - 1].sai;

    return sai == actual || fail_as(err, ERROR_UNUSABLE, "\"sai\" is %u, but the key is %s (%d)",
                                    sai, sai_name(actual), actual);
}

static bool read_trust(const json_t *root, struct trust *trust, struct error *err)
{
    const json_t *keys = json_object_get(root, "keys");

    if (!json_is_array(keys))
        return fail_as(err, ERROR_MALFORMED,
                       "it has no list of \"keys\"; make the file with cbcctl key export");
    if (!read_number(root, "entity", UINT16_MAX, &trust->entity, err))
        return false;
    for (size_t i = 0; i < json_array_size(keys); i++)
        if (!read_key(json_array_get(keys, i), trust, err))
            return fail_within(err, "key %zu", i + 1);
    return true;
}

static bool parse_trust(const char *text, struct trust *trust, struct error *err)
{
    json_error_t error;
    json_t *root = json_loads(text, JSON_REJECT_DUPLICATES, &error);

    if (!root)
        return fail_as(err, ERROR_MALFORMED,
                       "line %d: this is not JSON (%s); make the file with cbcctl key export",
                       error.line, error.text);

    bool ok = read_trust(root, trust, err);

    json_decref(root);
    return ok;
}

bool trust_load(const char *path, struct trust *trust, struct error *err)
{
    struct buf text = {0};

    *trust = (struct trust){0};

    bool ok = file_read_text(path, TRUST_MAX_OCTETS, &text, err) &&
              (parse_trust((const char *)text.data, trust, err) || fail_within(err, "%s", path));

    buf_free(&text);
    if (!ok)
        trust_free(trust);
    return ok;
}
