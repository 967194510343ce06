/*
 * The four public files of certificate issuance, which docs/ca.md describes. Reading one
 * names the file in any error, and says so if it is one of the others. Writing never overwrites.
 */
#ifndef SIGNER_CA_FILES_H
#define SIGNER_CA_FILES_H

#include <jansson.h>

#include "base/error.h"
#include "signer/ecqv.h"

/* As an item of the trust file's "cas". The caller releases it. */
json_t *ca_to_json(const struct trusted_ca *ca);
bool ca_from_json(const json_t *object, struct trusted_ca *ca, struct error *err);

/* Fails if the CA is bound to the other SAI. */
bool ca_check_sai(const struct trusted_ca *ca, enum sai sai, struct error *err);

/* The members "sai" and "certificate" of an object. */
void certificate_to_json(const struct ecqv_certificate *certificate, json_t *object);
bool certificate_from_json(const json_t *object, struct ecqv_certificate *certificate,
                           struct error *err);

/* A CA's identifier and public key. */
bool ca_file_write(const char *path, const struct trusted_ca *ca, struct error *err);
bool ca_file_read(const char *path, struct trusted_ca *ca, struct error *err);

bool request_file_write(const char *path, const uint8_t request[POINT_OCTETS], struct error *err);
bool request_file_read(const char *path, uint8_t request[POINT_OCTETS], struct error *err);

/* A certificate names its CA's key, so that its holder can check it. */
struct certificate_file {
    struct ecqv_certificate certificate;
    struct trusted_ca ca;
};

bool certificate_file_write(const char *path, const struct certificate_file *file,
                            struct error *err);
bool certificate_file_read(const char *path, struct certificate_file *file, struct error *err);

/* A reply repeats its request, so that a mix-up can be told from damage. */
struct reply_file {
    struct certificate_file issued;
    uint8_t request[POINT_OCTETS];
    uint8_t r[SCALAR_OCTETS];
};

bool reply_file_write(const char *path, const struct reply_file *file, struct error *err);
bool reply_file_read(const char *path, struct reply_file *file, struct error *err);

#endif
