#include "signer/ca_files.h"

#include <stdlib.h>
#include <strings.h>

#include "base/mem.h"
#include "signer/members.h"

#define FILE_MAX_OCTETS 32768

enum file_type {
    FILE_CA,
    FILE_REQUEST,
    FILE_REPLY,
    FILE_CERTIFICATE,
};

static const struct {
    const char *name; /* the value of "type" */
    const char *noun;
    const char *verb; /* of cbcctl ca, which makes it */
} types[] = {
    [FILE_CA] = {"ca", "a CA's public file", "create"},
    [FILE_REQUEST] = {"request", "a request", "request"},
    [FILE_REPLY] = {"reply", "a CA's reply", "issue"},
    [FILE_CERTIFICATE] = {"certificate", "a certificate", "accept"},
};

static const char *noun_of(const json_t *object)
{
    const char *name = json_string_value(json_object_get(object, "type"));

    for (size_t i = 0; name && i < ARRAY_LEN(types); i++)
        if (strcasecmp(name, types[i].name) == 0)
            return types[i].noun;
    return "another kind of file";
}

/* The file's object, or NULL. */
static json_t *open_file(const char *path, enum file_type type, struct error *err)
{
    char *cure =
        xasprintf("it must be %s, as cbcctl ca %s makes it", types[type].noun, types[type].verb);
    json_t *object = members_load(path, FILE_MAX_OCTETS, cure, err);

    if (object && noun_of(object) != types[type].noun) {
        error_set(err, ERROR_UNUSABLE, "%s: this is %s; %s", path, noun_of(object), cure);
        json_decref(object);
        object = NULL;
    }
    free(cure);
    return object;
}

static bool close_file(const char *path, json_t *object, bool ok, struct error *err)
{
    json_decref(object);
    return ok || fail_within(err, "%s", path);
}

/* Releases the members. */
static bool write_file(const char *path, enum file_type type, json_t *members, struct error *err)
{
    json_t *object = json_pack("{ss}", "type", types[type].name);

    json_object_update_new(object, members);

    bool ok = members_create(path, 0644, object, err);

    json_decref(object);
    return ok;
}

static void set_ca_sai(json_t *object, const char *name, const struct trusted_ca *ca)
{
    if (ca->sai)
        json_object_set_new(object, name, json_integer(ca->sai));
}

static bool read_ca_sai(const json_t *object, const char *name, struct trusted_ca *ca,
                        struct error *err)
{
    uint32_t sai = 0;

    if (member_is_given(object, name) &&
        (!member_number(object, name, UINT8_MAX, &sai, err) || !sai_is_certified(sai)))
        return malformed(err, "\"%s\" must be 4 or 5: the SAI that the CA certifies", name);
    ca->sai = (uint8_t)sai;
    return true;
}

bool ca_check_sai(const struct trusted_ca *ca, enum sai sai, struct error *err)
{
    return ca_certifies(ca, sai) ||
           unusable(err, "CA %u certifies only SAI %u, and the certificate is for SAI %d", ca->id,
                    ca->sai, sai);
}

json_t *ca_to_json(const struct trusted_ca *ca)
{
    json_t *object = json_pack("{si}", "ca_id", ca->id);

    set_ca_sai(object, "sai", ca);
    if (ca->is_update_ca)
        json_object_set_new(object, "update_ca", json_true());
    member_set_point(object, "public_pem", ca->public_key);
    return object;
}

bool ca_from_json(const json_t *object, struct trusted_ca *ca, struct error *err)
{
    const json_t *mark = json_object_get(object, "update_ca");
    uint32_t id = 0;

    if (!member_number(object, "ca_id", UINT8_MAX, &id, err))
        return false;
    if (member_is_given(object, "update_ca") && !json_is_boolean(mark))
        return malformed(err, "\"update_ca\" must be true or false");
    *ca = (struct trusted_ca){.id = (uint8_t)id, .is_update_ca = json_is_true(mark)};
    return read_ca_sai(object, "sai", ca, err) &&
           member_point(object, "public_pem", ca->public_key, err);
}

void certificate_to_json(const struct ecqv_certificate *certificate, json_t *object)
{
    json_object_set_new(object, "sai", json_integer(certificate->sai));
    member_set_octets(object, "certificate", certificate->octets, CERTIFICATE_OCTETS);
}

bool certificate_from_json(const json_t *object, struct ecqv_certificate *certificate,
                           struct error *err)
{
    uint8_t octets[CERTIFICATE_OCTETS];
    uint32_t sai = 0;

    if (!member_number(object, "sai", UINT8_MAX, &sai, err) || !sai_is_certified(sai))
        return malformed(err, "\"sai\" must be 4 or 5 for a certificate");
    if (!member_octets(object, "certificate", octets, sizeof(octets), err))
        return false;
    *certificate = ecqv_certificate_of(sai, octets);
    return true;
}

bool ca_file_write(const char *path, const struct trusted_ca *ca, struct error *err)
{
    return write_file(path, FILE_CA, ca_to_json(ca), err);
}

bool ca_file_read(const char *path, struct trusted_ca *ca, struct error *err)
{
    json_t *object = open_file(path, FILE_CA, err);

    return object && close_file(path, object, ca_from_json(object, ca, err), err);
}

bool request_file_write(const char *path, const uint8_t request[POINT_OCTETS], struct error *err)
{
    json_t *members = json_object();

    member_set_point(members, "request_pem", request);
    return write_file(path, FILE_REQUEST, members, err);
}

bool request_file_read(const char *path, uint8_t request[POINT_OCTETS], struct error *err)
{
    json_t *object = open_file(path, FILE_REQUEST, err);

    return object &&
           close_file(path, object, member_point(object, "request_pem", request, err), err);
}

static json_t *issued_to_json(const struct certificate_file *file)
{
    json_t *members = json_object();

    certificate_to_json(&file->certificate, members);
    set_ca_sai(members, "ca_sai", &file->ca);
    member_set_point(members, "ca_public_pem", file->ca.public_key);
    return members;
}

static bool issued_from_json(const json_t *object, struct certificate_file *file, struct error *err)
{
    if (!certificate_from_json(object, &file->certificate, err))
        return false;
    file->ca = (struct trusted_ca){.id = file->certificate.ca_id};
    return read_ca_sai(object, "ca_sai", &file->ca, err) &&
           ca_check_sai(&file->ca, file->certificate.sai, err) &&
           member_point(object, "ca_public_pem", file->ca.public_key, err);
}

bool certificate_file_write(const char *path, const struct certificate_file *file,
                            struct error *err)
{
    return write_file(path, FILE_CERTIFICATE, issued_to_json(file), err);
}

bool certificate_file_read(const char *path, struct certificate_file *file, struct error *err)
{
    json_t *object = open_file(path, FILE_CERTIFICATE, err);

    return object && close_file(path, object, issued_from_json(object, file, err), err);
}

bool reply_file_write(const char *path, const struct reply_file *file, struct error *err)
{
    json_t *members = issued_to_json(&file->issued);

    member_set_point(members, "request_pem", file->request);
    member_set_octets(members, "r", file->r, SCALAR_OCTETS);
    return write_file(path, FILE_REPLY, members, err);
}

bool reply_file_read(const char *path, struct reply_file *file, struct error *err)
{
    json_t *object = open_file(path, FILE_REPLY, err);

    if (!object)
        return false;

    bool ok = issued_from_json(object, &file->issued, err) &&
              member_point(object, "request_pem", file->request, err) &&
              member_octets(object, "r", file->r, SCALAR_OCTETS, err);

    return close_file(path, object, ok, err);
}
