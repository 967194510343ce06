/* OpenSSL 3 deprecates engines, but Debian 12 has no PKCS#11 provider. */
#define OPENSSL_SUPPRESS_DEPRECATED

#include "signer/token.h"

#include <errno.h>
#include <openssl/engine.h>
#include <openssl/err.h>
#include <openssl/ui.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/mem.h"
#include "signer/block_signature.h"
#include "signer/pem.h"
#include "signer/token_uri.h"

struct token_key {
    char *name;
    unsigned queue;
    EVP_PKEY *handle; /* the engine's; any use of it may call the token, even freeing it */
    EVP_PKEY *public_key;
};

/*
 * OpenSSL loads an engine once, and this one serves the first module that it is given. It is never
 * finished, which would call the token. The lock also guards its PIN until the key is loaded.
 */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static ENGINE *engine;
static char *engine_module;

static bool start_engine(const char *module, struct error *err)
{
    if (*module && access(module, R_OK) != 0)
        return fail(err, "cannot open the module %s: %s", module, strerror(errno));
    engine = ENGINE_by_id("pkcs11");
    if (!engine)
        return fail(err,
                    "OpenSSL has no pkcs11 engine; on Debian, install libengine-pkcs11-openssl");
    if (ENGINE_ctrl_cmd_string(engine, "QUIET", NULL, 0) &&
        ENGINE_ctrl_cmd_string(engine, "FORCE_LOGIN", NULL, 0) &&
        (!*module || ENGINE_ctrl_cmd_string(engine, "MODULE_PATH", module, 0)) &&
        ENGINE_init(engine)) {
        engine_module = xstrdup(module);
        return true;
    }
    ENGINE_free(engine);
    return fail_openssl(err, "cannot start the pkcs11 engine");
}

/* "" is the engine's default, p11-kit. */
static bool use_module(const char *module, struct error *err)
{
    if (!engine_module)
        return start_engine(module, err);
    return strcmp(module, engine_module) == 0 ||
           fail(err,
                "a process can use one PKCS#11 module, and this one has %s; give all keys the "
                "same module-path, and restart to change it",
                *engine_module ? engine_module : "p11-kit");
}

/* The engine's last error is vague, and its first has the cause. */
static void error_from_engine(struct error *err, const char *what, const char *cure)
{
    const char *reason = ERR_reason_error_string(ERR_peek_error());

    error_set(err, ERROR_FAILED, "%s (%s); %s", what, reason ? reason : "no reason given", cure);
    ERR_clear_error();
}

static EVP_PKEY *load_handle(const struct token_uri *uri, struct error *err)
{
    EVP_PKEY *handle = NULL;

    if (!use_module(uri->module ? uri->module : "", err))
        return NULL;
    /* UI_null never asks at the terminal. */
    if (ENGINE_ctrl_cmd_string(engine, "PIN", uri->pin, 0))
        handle = ENGINE_load_private_key(engine, uri->object, (UI_METHOD *)UI_null(), NULL);
    if (!handle)
        error_from_engine(err, "cannot open the key", "check the module, the names and the PIN");
    return handle;
}

static EVP_PKEY *public_half(const EVP_PKEY *handle, struct error *err)
{
    uint8_t *der = NULL;
    int len = i2d_PUBKEY(handle, &der);
    EVP_PKEY *key = len > 0 ? d2i_PUBKEY(NULL, &(const uint8_t *){der}, len) : NULL;

    OPENSSL_free(der);
    if (!key)
        error_set(err, ERROR_UNUSABLE, "the token has no public key with the private one's id");
    return key;
}

struct opening {
    struct token_uri uri;
    EVP_PKEY *handle;
    EVP_PKEY *public_key; /* NULL: see the error */
    struct error err;
};

static void run_opening(void *data)
{
    struct opening *opening = data;

    pthread_mutex_lock(&lock);
    opening->handle = load_handle(&opening->uri, &opening->err);
    pthread_mutex_unlock(&lock);
    if (opening->handle)
        opening->public_key = public_half(opening->handle, &opening->err);
}

static void drop_opening(void *data)
{
    struct opening *opening = data;

    token_uri_free(&opening->uri);
    EVP_PKEY_free(opening->handle);
    EVP_PKEY_free(opening->public_key);
}

static bool open_in_time(struct token_key *key, const char *uri, const struct deadline *deadline,
                         struct error *err)
{
    static const struct token_call call = {TOKEN_CALL_FIRST_QUEUE, sizeof(struct opening),
                                           run_opening, drop_opening};
    struct opening opening = {0};

    if (!token_uri_read(uri, &opening.uri, err))
        return false;
    key->name = xstrdup(opening.uri.object);
    if (!token_call_run(&call, &opening, deadline, err))
        return fail_within(err, "%s: the token hangs", key->name);
    token_uri_free(&opening.uri);
    key->handle = opening.handle;
    key->public_key = opening.public_key;
    return key->public_key || fail_as(err, opening.err.kind, "%s: %s", key->name, opening.err.text);
}

static bool can_sign(const struct token_key *key, const struct deadline *deadline,
                     struct error *err)
{
    static const struct signed_octets trial = {5, "trial"}; /* no warning starts like this */
    uint8_t signature[BLOCK_SIGNATURE_OCTETS];
    enum sai sai;

    if (!sai_of_key(key->public_key, &sai) || sai != SAI_ECDSA_P256)
        return fail_wrong_kind(err, key->name, key->public_key, "ecdsa-p256 in a token");
    return token_key_sign(key, &trial, deadline, signature, err);
}

struct token_key *token_key_open(const char *uri, struct error *err)
{
    const struct deadline deadline = deadline_in(TOKEN_OPEN_MS);
    struct token_key *key = xcalloc(1, sizeof(*key));

    key->queue = token_call_new_queue();
    if (open_in_time(key, uri, &deadline, err) && can_sign(key, &deadline, err))
        return key;
    token_key_close(key, &deadline);
    return NULL;
}

static void free_handle(void *data)
{
    EVP_PKEY **handle = data;

    EVP_PKEY_free(*handle);
    *handle = NULL;
}

void token_key_close(struct token_key *key, const struct deadline *deadline)
{
    static const struct token_call call = {0, sizeof(EVP_PKEY *), free_handle, free_handle};
    struct error ignored; /* if it is late, the handle is freed when the token wakes */

    if (key->handle)
        token_call_run(&call, &key->handle, deadline, &ignored);
    EVP_PKEY_free(key->public_key);
    free(key->name);
    free(key);
}

EVP_PKEY *token_key_public(const struct token_key *key)
{
    return key->public_key;
}

struct signing {
    EVP_PKEY *handle; /* a reference of its own, since it may outlast the key */
    struct signed_octets message;
    uint8_t signature[BLOCK_SIGNATURE_OCTETS];
    bool ok;
    struct error err;
};

static void run_signing(void *data)
{
    struct signing *signing = data;

    signing->ok = block_signature_make(signing->handle, SAI_ECDSA_P256, &signing->message,
                                       signing->signature);
    if (!signing->ok)
        error_from_engine(&signing->err, "the token does not sign", "check it");
}

static void drop_signing(void *data)
{
    EVP_PKEY_free(((struct signing *)data)->handle);
}

bool token_key_sign(const struct token_key *key, const struct signed_octets *message,
                    const struct deadline *deadline, uint8_t signature[BLOCK_SIGNATURE_OCTETS],
                    struct error *err)
{
    const struct token_call call = {key->queue, sizeof(struct signing), run_signing, drop_signing};
    struct signing signing = {key->handle, *message, .ok = false};

    if (!EVP_PKEY_up_ref(key->handle))
        return fail_openssl(err, key->name);
    if (!token_call_run(&call, &signing, deadline, err))
        return fail_within(err, "%s: the token hangs", key->name);
    drop_signing(&signing);
    if (!signing.ok)
        return fail(err, "%s: %s", key->name, signing.err.text);
    if (!block_signature_verify(key->public_key, SAI_ECDSA_P256, message, signing.signature))
        return fail(err, "%s: the token's signature does not match its public key; check the key",
                    key->name);
    memcpy(signature, signing.signature, BLOCK_SIGNATURE_OCTETS);
    return true;
}
