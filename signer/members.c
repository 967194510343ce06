#include "signer/members.h"

#include <openssl/err.h>
#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/mem.h"
#include "base/text.h"
#include "signer/p224.h"
#include "signer/pem.h"

json_t *members_load(const char *path, size_t max, const char *cure, struct error *err)
{
    struct buf text = {0};
    json_error_t error;
    json_t *root = NULL;

    if (file_read_text(path, max, &text, err)) {
        root = json_loads((const char *)text.data, JSON_REJECT_DUPLICATES, &error);

        /* Jansson goes on to quote the file, which may be a key that was given by mistake. */
        char *quote = root ? NULL : strstr(error.text, " near '");

        if (quote)
            *quote = '\0';
        if (!root)
            error_set(err, ERROR_MALFORMED, "%s: line %d: this is not JSON (%s); %s", path,
                      error.line, error.text, cure);
    }
    buf_free(&text);
    return root;
}

bool members_create(const char *path, unsigned mode, const json_t *object, struct error *err)
{
    char *text = json_dumps(object, JSON_INDENT(2));
    char *line = xasprintf("%s\n", text);
    bool ok = file_create(path, mode, line, strlen(line), err);

    free(line);
    free(text);
    return ok;
}

bool member_is_given(const json_t *object, const char *name)
{
    const json_t *member = json_object_get(object, name);

    return member && !json_is_null(member);
}

bool member_number(const json_t *object, const char *name, uint32_t max, uint32_t *value,
                   struct error *err)
{
    const json_t *member = json_object_get(object, name);
    double number = json_number_value(member);

    if (!json_is_number(member) || number < 0 || number > max || number != (uint32_t)number)
        return malformed(err, "\"%s\" must be a whole number from 0 to %u", name, max);
    *value = (uint32_t)number;
    return true;
}

bool member_optional_number(const json_t *object, const char *name, uint32_t max, uint32_t *value,
                            struct error *err)
{
    return !member_is_given(object, name) || member_number(object, name, max, value, err);
}

bool member_string(const json_t *object, const char *name, const char **value, struct error *err)
{
    *value = json_string_value(json_object_get(object, name));
    return *value || malformed(err, "\"%s\" must be a string", name);
}

bool member_octets(const json_t *object, const char *name, uint8_t *out, size_t len,
                   struct error *err)
{
    const char *hex = json_string_value(json_object_get(object, name));
    size_t got = 0;
    bool ok = hex && OPENSSL_hexstr2buf_ex(out, len, &got, hex, ':') && got == len;

    ERR_clear_error();
    return ok || malformed(err, "\"%s\" must be %zu hex digits", name, 2 * len);
}

bool member_point(const json_t *object, const char *name, uint8_t *point, struct error *err)
{
    const char *pem = NULL;

    if (!member_string(object, name, &pem, err))
        return false;

    EVP_PKEY *key = pem_parse_public(pem, err);

    if (!key)
        return fail_within(err, "\"%s\"", name);

    bool ok = p224_point_of_key(key, point);

    EVP_PKEY_free(key);
    return ok || unusable(err, "\"%s\" must be a key on P-224", name);
}

void member_set_octets(json_t *object, const char *name, const uint8_t *data, size_t len)
{
    char *hex = text_of_octets(data, len);

    json_object_set_new(object, name, json_string(hex));
    free(hex);
}

void member_set_point(json_t *object, const char *name, const uint8_t *point)
{
    EVP_PKEY *key = p224_key_of_point(point);
    char *pem = pem_of_public(key);

    json_object_set_new(object, name, json_string(pem));
    free(pem);
    EVP_PKEY_free(key);
}
