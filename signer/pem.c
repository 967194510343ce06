#include "signer/pem.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "signer/algorithm.h"

void error_from_openssl(struct error *err, const char *what)
{
    const char *reason = ERR_reason_error_string(ERR_peek_last_error());

    error_set(err, ERROR_FAILED, "%s: %s", what, reason ? reason : "OpenSSL gives no reason");
    ERR_clear_error();
}

void error_wrong_kind(struct error *err, const char *place, const EVP_PKEY *key, const char *wanted)
{
    char curve[32] = "";

    EVP_PKEY_get_group_name(key, curve, sizeof(curve), NULL);
    error_set(err, ERROR_UNUSABLE, "%s: this key is %s%s%s of %d bits; it must be %s", place,
              EVP_PKEY_get0_type_name(key), *curve ? " " : "", curve, EVP_PKEY_get_bits(key),
              wanted);
}

/* In place of OpenSSL's own callback, which would wait at the terminal. */
static int refuse_passphrase(char *buffer, int size, int writing, void *was_asked)
{
    (void)buffer, (void)size, (void)writing;
    *(bool *)was_asked = true;
    return -1;
}

/* Takes a key that was just read, or NULL, and gives it back if it passes. */
static EVP_PKEY *checked(EVP_PKEY *key, int (*check)(EVP_PKEY_CTX *), struct error *err)
{
    if (key && !(key = key_if_sound(key, check)))
        error_set(err, ERROR_MALFORMED, "the key is damaged; restore it from a copy");
    ERR_clear_error();
    return key;
}

/*
 * Undoes a byte-order mark, and UTF-16 of ASCII, which is all that PEM has. Unlike file_read_text,
 * this makes no copy of the secret. Returns the new length.
 */
static size_t to_plain_lines(uint8_t *text, size_t len)
{
    size_t start = len >= 3 && memcmp(text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    size_t kept = 0;
    uint8_t previous = 0;

    for (size_t i = start; i < len; i++) {
        uint8_t octet = text[i];

        if (octet == 0 || octet >= 0xfe) /* none of these is in UTF-8 text */
            continue;
        if (octet != '\n' || previous != '\r')
            text[kept++] = octet == '\r' ? '\n' : octet;
        previous = octet;
    }
    return kept;
}

bool secret_file_read(const char *path, struct buf *text, struct error *err)
{
    /* All the room at once: a buffer that grows leaves copies of the secret behind. */
    buf_extend(text, PEM_MAX_OCTETS);
    text->len = 0;
    if (!file_check_private(path, err) || !file_read(path, PEM_MAX_OCTETS, text, err))
        return false;
    text->len = to_plain_lines(text->data, text->len);
    text->data[text->len] = '\0';
    return true;
}

void secret_file_free(struct buf *text)
{
    OPENSSL_cleanse(text->data, text->capacity);
    buf_free(text);
}

static EVP_PKEY *parse_private(const struct buf *pem, struct error *err)
{
    bool encrypted = false;
    BIO *bio = BIO_new_mem_buf(pem->data, (int)pem->len);
    EVP_PKEY *key = bio ? PEM_read_bio_PrivateKey(bio, NULL, refuse_passphrase, &encrypted) : NULL;

    BIO_free(bio);
    if (!key && encrypted)
        error_set(err, ERROR_UNUSABLE, "the key has a passphrase; remove it with openssl pkey");
    else if (!key)
        error_set(err, ERROR_MALFORMED, "this is not a private key in PEM, or it is damaged");
    return checked(key, EVP_PKEY_check, err);
}

EVP_PKEY *pem_load_private(const char *path, struct error *err)
{
    struct buf pem = {0};
    EVP_PKEY *key = NULL;

    if (secret_file_read(path, &pem, err)) {
        key = parse_private(&pem, err);
        if (!key)
            error_prefix(err, "%s", path);
    }
    secret_file_free(&pem);
    return key;
}

EVP_PKEY *pem_load_p224(const char *path, struct error *err)
{
    EVP_PKEY *key = pem_load_private(path, err);

    if (!key || key_is_p224(key))
        return key;
    error_wrong_kind(err, path, key, "EC on P-224");
    EVP_PKEY_free(key);
    return NULL;
}

EVP_PKEY *pem_parse_public(const char *pem, struct error *err)
{
    bool encrypted = false;
    BIO *bio = BIO_new_mem_buf(pem, -1);
    uint8_t *der = NULL;
    long len = 0;
    EVP_PKEY *key = NULL;

    if (bio &&
        PEM_bytes_read_bio(&der, &len, NULL, PEM_STRING_PUBLIC, bio, refuse_passphrase, &encrypted))
        key = d2i_PUBKEY(NULL, &(const uint8_t *){der}, len);
    OPENSSL_free(der);
    BIO_free(bio);
    if (!key)
        error_set(err, ERROR_MALFORMED, "this is not a PUBLIC KEY in PEM, or it is damaged");
    return checked(key, EVP_PKEY_public_check, err);
}

bool pem_create_private(const char *path, const EVP_PKEY *key, struct error *err)
{
    BIO *bio = BIO_new(BIO_s_secmem()); /* wiped when it is freed */
    char *pem = NULL;
    bool ok = (bio && PEM_write_bio_PrivateKey(bio, key, NULL, NULL, 0, NULL, NULL)) ||
              fail_openssl(err, "cannot encode the key");

    if (ok) {
        size_t len = (size_t)BIO_get_mem_data(bio, &pem);

        ok = file_create(path, 0600, pem, len, err);
    }
    BIO_free(bio);
    return ok;
}

char *pem_of_public(const EVP_PKEY *key)
{
    BIO *bio = BIO_new(BIO_s_mem());
    struct buf text = {0};
    char *pem = NULL;

    if (!bio || !PEM_write_bio_PUBKEY(bio, key))
        abort(); /* the key was checked, so memory has run out: see base/mem.h */

    size_t len = (size_t)BIO_get_mem_data(bio, &pem);

    buf_add(&text, pem, len);
    BIO_free(bio);
    return buf_take_text(&text);
}
