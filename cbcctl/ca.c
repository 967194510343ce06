/* cbcctl ca: implicit certificates, by files alone. */
#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/mem.h"
#include "base/text.h"
#include "cbcctl/command.h"
#include "cbcctl/table.h"
#include "cbcd/cap/cap.h"
#include "signer/ca_files.h"
#include "signer/p224.h"
#include "signer/pem.h"
#include "signer/trust.h"

static const char *argument(const struct invocation *call, const char *name)
{
    return text_in(call->request, name);
}

static bool read_octet(const struct invocation *call, const char *name, uint8_t *value,
                       struct error *err)
{
    *value = (uint8_t)number_in(call->request, name);
    return *value == number_in(call->request, name) ||
           fail(err, "--%s must be from 0 to 255", name);
}

/* --sai binds a CA that is not bound yet. */
static bool read_sai(const struct invocation *call, struct trusted_ca *ca, struct error *err)
{
    long long sai = number_in(call->request, "sai");

    if (!json_object_get(call->request, "sai"))
        return true;
    if (sai != SAI_ECQV_TIME && sai != SAI_ECQV_COUNTER)
        return fail(err, "--sai must be 4 (ecqv-time) or 5 (ecqv-counter)");
    if (!ca_certifies(ca, (enum sai)sai))
        return fail(err, "CA %u was made for SAI %u; leave --sai out", ca->id, ca->sai);
    ca->sai = (uint8_t)sai;
    return true;
}

static const char *advice_on(const struct trusted_ca *ca)
{
    return ca->sai ? ""
                   : " Without --sai, its certificates count under both SAI 4 and SAI 5, and so "
                     "outlast their last day.";
}

static struct label day_of(int64_t time)
{
    struct label label = text_of_time(time);

    label.text[strcspn(label.text, "T")] = '\0';
    return label;
}

/* Releases the result and frees the note, which may hold a file's name in any encoding. */
static bool print_with_note(const struct invocation *call, json_t *result, char *note)
{
    text_make_printable(note);
    json_object_set_new(result, "note", json_string(note));
    print_result(call, result);
    json_decref(result);
    free(note);
    return true;
}

/* Removes a private key whose other file could not be written: it would bar the next try. */
static bool remove_key(const char *path)
{
    unlink(path);
    return false;
}

static bool create_key(const char *path, uint8_t point[POINT_OCTETS], struct error *err)
{
    EVP_PKEY *key = EVP_PKEY_Q_keygen(NULL, NULL, "EC", "P-224");
    bool ok = key && p224_point_of_key(key, point) ? pem_create_private(path, key, err)
                                                   : fail_openssl(err, "cannot generate a key");

    EVP_PKEY_free(key);
    return ok;
}

/* The private key at `path`, if `point` from the file `other` is its public one. */
static EVP_PKEY *load_key_of(const char *path, const uint8_t point[POINT_OCTETS], const char *other,
                             const char *wanted, struct error *err)
{
    EVP_PKEY *key = pem_load_p224(path, err);
    uint8_t actual[POINT_OCTETS];

    if (!key || (p224_point_of_key(key, actual) && memcmp(actual, point, POINT_OCTETS) == 0))
        return key;
    error_set(err, ERROR_UNUSABLE, "%s does not belong to %s; give %s", path, other, wanted);
    EVP_PKEY_free(key);
    return NULL;
}

bool run_ca_create(const struct invocation *call, struct error *err)
{
    const char *key = argument(call, "key");
    const char *path = argument(call, "ca");
    struct trusted_ca ca = {0};

    if (!read_octet(call, "id", &ca.id, err) || !read_sai(call, &ca, err) ||
        !create_key(key, ca.public_key, err))
        return false;
    if (!ca_file_write(path, &ca, err))
        return remove_key(key);
    return print_with_note(call, json_pack("{si}", "ca_id", ca.id),
                           xasprintf("Made CA %u. Keep %s secret and offline; hand out %s.%s",
                                     ca.id, key, path, advice_on(&ca)));
}

bool run_ca_request(const struct invocation *call, struct error *err)
{
    const char *secret = argument(call, "secret");
    const char *path = argument(call, "request");
    uint8_t request[POINT_OCTETS];

    if (!create_key(secret, request, err))
        return false;
    if (!request_file_write(path, request, err))
        return remove_key(secret);
    return print_with_note(
        call, json_object(),
        xasprintf("Send %s to the CA. Keep %s secret, to accept its reply.", path, secret));
}

/* What a certificate is to say. */
struct grant {
    enum sai sai;
    uint16_t fields;
};

/* It never grants a day more than was asked for. */
static bool read_grant(const struct invocation *call, struct grant *grant, struct error *err)
{
    const char *until = argument(call, "until");
    char *moment = xasprintf("%sT23:59:59Z", until);
    int64_t last = 0;
    bool is_day = cap_time_parse(moment, &last);
    uint16_t day_after = 0;
    uint8_t pkid = 0;

    free(moment);
    grant->sai = json_object_get(call->request, "pkid") ? SAI_ECQV_COUNTER : SAI_ECQV_TIME;
    if (!read_octet(call, "pkid", &pkid, err))
        return false;
    if (!is_day)
        return fail(err, "--until must be a day like 2030-12-31, not \"%s\"", until);
    if (last < time(NULL))
        return fail(err, "--until %s is in the past", until);
    if (!ecqv_fields(grant->sai, last, pkid, &grant->fields))
        return fail(err, "--until must be from 2025-01-01 to %s",
                    grant->sai == SAI_ECQV_TIME ? "2114-09-19" : "2056-12-31, with --pkid");
    if (ecqv_fields(grant->sai, last + 1, pkid, &day_after) && day_after == grant->fields)
        return fail(err, "with --pkid, --until must be the last day of March, June, September or "
                         "December");
    return true;
}

static bool tell_certificate(const struct invocation *call,
                             const struct ecqv_certificate *certificate, const char *next_step)
{
    const struct label last_day = day_of(certificate->last_valid);
    json_t *result = json_pack("{si ss}", "ca_id", certificate->ca_id, "last_day", last_day.text);
    struct buf note = {0};

    certificate_to_json(certificate, result);
    buf_printf(&note, "CA %u certifies an %s key", certificate->ca_id, sai_name(certificate->sai));
    if (certificate->sai == SAI_ECQV_COUNTER) {
        json_object_set_new(result, "pkid", json_integer(certificate->pkid));
        buf_printf(&note, " with PKID %u", certificate->pkid);
    }
    buf_printf(&note, " until the end of %s. %s", last_day.text, next_step);
    return print_with_note(call, result, buf_take_text(&note));
}

bool run_ca_issue(const struct invocation *call, struct error *err)
{
    struct reply_file file;
    struct trusted_ca *ca = &file.issued.ca;
    struct ecqv_reply reply;
    struct grant grant;

    if (!read_grant(call, &grant, err) || !ca_file_read(argument(call, "ca"), ca, err) ||
        !request_file_read(argument(call, "request"), file.request, err))
        return false;
    if (!ca_certifies(ca, grant.sai))
        return fail(err, "CA %u certifies only SAI %u; %s", ca->id, ca->sai,
                    ca->sai == SAI_ECQV_COUNTER ? "give the key's --pkid" : "leave --pkid out");

    EVP_PKEY *key = load_key_of(argument(call, "key"), ca->public_key, argument(call, "ca"),
                                "the two files of one cbcctl ca create", err);
    bool ok = key && (ecqv_issue(key, ca->id, file.request, grant.fields, NULL, &reply) ||
                      fail_openssl(err, "cannot issue the certificate"));

    EVP_PKEY_free(key);
    if (!ok)
        return false;
    file.issued.certificate = ecqv_certificate_of(grant.sai, reply.certificate);
    memcpy(file.r, reply.r, SCALAR_OCTETS);
    return reply_file_write(argument(call, "reply"), &file, err) &&
           tell_certificate(call, &file.issued.certificate, "Send the reply to the requester.");
}

/* The requester's own copy of the CA's file counts, not what the reply says of the CA. */
static EVP_PKEY *key_from_reply(const struct invocation *call, const struct reply_file *file,
                                const struct trusted_ca *ca, struct error *err)
{
    const char *path = argument(call, "reply");
    struct ecqv_reply reply;

    if (ca->id != file->issued.ca.id ||
        memcmp(ca->public_key, file->issued.ca.public_key, POINT_OCTETS) != 0) {
        error_set(err, ERROR_UNUSABLE, "%s is from another CA than %s; give the issuer's file",
                  path, argument(call, "ca"));
        return NULL;
    }

    if (!ca_check_sai(ca, file->issued.certificate.sai, err)) {
        error_prefix(err, "%s", path);
        return NULL;
    }

    EVP_PKEY *secret = load_key_of(argument(call, "secret"), file->request, path,
                                   "the secret of the request that it answers", err);

    memcpy(reply.certificate, file->issued.certificate.octets, CERTIFICATE_OCTETS);
    memcpy(reply.r, file->r, SCALAR_OCTETS);

    EVP_PKEY *key = secret ? ecqv_accept(secret, ca->public_key, &reply) : NULL;

    if (secret && !key)
        error_set(err, ERROR_MALFORMED, "%s: the reply is damaged; get it from the CA again", path);
    EVP_PKEY_free(secret);
    return key;
}

bool run_ca_accept(const struct invocation *call, struct error *err)
{
    struct reply_file file;
    struct trusted_ca ca;

    if (!reply_file_read(argument(call, "reply"), &file, err) ||
        !ca_file_read(argument(call, "ca"), &ca, err))
        return false;

    EVP_PKEY *key = key_from_reply(call, &file, &ca, err);
    bool ok = key && pem_create_private(argument(call, "key"), key, err);

    EVP_PKEY_free(key);
    file.issued.ca.sai = ca.sai;
    if (ok && !certificate_file_write(argument(call, "certificate"), &file.issued, err))
        return remove_key(argument(call, "key"));
    return ok &&
           tell_certificate(call, &file.issued.certificate,
                            "The key is ready. Delete the request's secret, which yields it too.");
}

bool run_ca_trust(const struct invocation *call, struct error *err)
{
    const char *path = argument(call, "trust");
    bool is_new = access(path, F_OK) != 0;
    struct trusted_ca ca;

    if (!ca_file_read(argument(call, "ca"), &ca, err) || !read_sai(call, &ca, err))
        return false;
    /* The mark is the verifier's to give, not the CA's. */
    ca.is_update_ca = number_in(call->request, "update-ca");
    return trust_file_add_ca(path, &ca, err) &&
           print_with_note(call, json_pack("{si}", "ca_id", ca.id),
                           xasprintf("Added CA %u to %s%s.%s", ca.id, is_new ? "the new file " : "",
                                     path, advice_on(&ca)));
}
