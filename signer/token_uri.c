#include "signer/token_uri.h"

#include <p11-kit/uri.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "signer/pem.h"

#define SCHEME "pkcs11:"
#define UNNAMED "the key's PKCS#11 URI"

/* After a wrong separator, the PIN is part of another attribute's value. */
static bool has_pin_inside(const char *value)
{
    return value && strcasestr(value, "pin-value");
}

bool is_token_uri(const char *text)
{
    return strncasecmp(text, SCHEME, strlen(SCHEME)) == 0 || has_pin_inside(text);
}

static void free_parsed(P11KitUri *parsed)
{
    const char *pin = p11_kit_uri_get_pin_value(parsed);

    if (pin)
        explicit_bzero((char *)pin, strlen(pin));
    p11_kit_uri_free(parsed);
}

/* NULL if it is malformed, or has an attribute that is not known. */
static P11KitUri *parse(const char *text)
{
    P11KitUri *parsed = p11_kit_uri_new();

    if (!parsed)
        abort(); /* see base/mem.h */
    if (p11_kit_uri_parse(text, P11_KIT_URI_FOR_OBJECT_ON_TOKEN, parsed) == P11_KIT_URI_OK &&
        !p11_kit_uri_any_unrecognized(parsed))
        return parsed;
    free_parsed(parsed);
    return NULL;
}

/* p11-kit writes the PIN and the module in the query, wherever they were. */
static char *object_of(P11KitUri *parsed)
{
    char *whole = NULL;

    if (p11_kit_uri_format(parsed, P11_KIT_URI_FOR_OBJECT_ON_TOKEN, &whole) != P11_KIT_URI_OK)
        abort(); /* see base/mem.h */

    char *object = xasprintf("%.*s", (int)strcspn(whole, "?"), whole);

    explicit_bzero(whole, strlen(whole));
    free(whole);
    if (!has_pin_inside(object))
        return object;
    free(object);
    return NULL;
}

/* The first line of the file. */
static bool read_pin(const char *source, char **pin, struct error *err)
{
    const char *path = strncmp(source, "file:", 5) == 0 ? source + 5 : source;
    struct buf text = {0};
    bool ok = secret_file_read(path, &text, err);

    if (ok)
        *pin = xasprintf("%.*s", (int)strcspn((char *)text.data, "\n"), (char *)text.data);
    secret_file_free(&text);
    return ok && (**pin || unusable(err, "%s: its first line must be the PIN", path));
}

static bool take_apart(P11KitUri *parsed, struct token_uri *uri, struct error *err)
{
    const char *module = p11_kit_uri_get_module_path(parsed);
    const char *source = p11_kit_uri_get_pin_source(parsed);
    const char *pin = p11_kit_uri_get_pin_value(parsed);

    if (has_pin_inside(module) || has_pin_inside(source))
        return malformed(err, "after the ?, put & between the attributes");
    if (!p11_kit_uri_get_attribute(parsed, CKA_LABEL) && !p11_kit_uri_get_attribute(parsed, CKA_ID))
        return unusable(err, "it names no key; add object=LABEL or id=ID");
    if (p11_kit_uri_get_module_name(parsed))
        return unusable(err, "module-name is not supported; use module-path");
    /* A login with no PIN would count towards locking the token. */
    if (!pin == !source)
        return unusable(err, "it needs exactly one PIN; give pin-source=FILE");
    uri->module = module ? xstrdup(module) : NULL;
    uri->pin = pin ? xstrdup(pin) : NULL;
    return !source || read_pin(source, &uri->pin, err);
}

bool token_uri_read(const char *text, struct token_uri *uri, struct error *err)
{
    P11KitUri *parsed = parse(text);

    *uri = (struct token_uri){.object = parsed ? object_of(parsed) : NULL};

    bool ok = uri->object
                  ? take_apart(parsed, uri, err) || fail_within(err, "%s", uri->object)
                  : malformed(err, UNNAMED
                              " is malformed; write it as "
                              "pkcs11:token=NAME;object=LABEL?module-path=FILE&pin-source=FILE");

    if (parsed)
        free_parsed(parsed);
    if (!ok)
        token_uri_free(uri);
    return ok;
}

void token_uri_free(struct token_uri *uri)
{
    if (uri->pin)
        explicit_bzero(uri->pin, strlen(uri->pin));
    free(uri->pin);
    free(uri->module);
    free(uri->object);
    *uri = (struct token_uri){0};
}
