/* Reading and writing the JSON of the trust file and the certificate files. */
#ifndef SIGNER_MEMBERS_H
#define SIGNER_MEMBERS_H

#include <jansson.h>
#include <stdint.h>

#include "base/error.h"

/* The caller releases it. `cure` ends the error if the file is not JSON. */
json_t *members_load(const char *path, size_t max, const char *cure, struct error *err);

/* Writes a new file. Never overwrites. */
bool members_create(const char *path, unsigned mode, const json_t *object, struct error *err);

/* A member that is null is not given. */
bool member_is_given(const json_t *object, const char *name);

/* The errors name the member, and never quote its value. */
bool member_number(const json_t *object, const char *name, uint32_t max, uint32_t *value,
                   struct error *err);
/* Leaves the value alone if the member is not given. */
bool member_optional_number(const json_t *object, const char *name, uint32_t max, uint32_t *value,
                            struct error *err);
bool member_string(const json_t *object, const char *name, const char **value, struct error *err);
/* From hex, exactly `len` octets. */
bool member_octets(const json_t *object, const char *name, uint8_t *out, size_t len,
                   struct error *err);
/* From a PEM public key on P-224, its compressed point. */
bool member_point(const json_t *object, const char *name, uint8_t *point, struct error *err);

void member_set_octets(json_t *object, const char *name, const uint8_t *data, size_t len);
/* The point must be on the curve. */
void member_set_point(json_t *object, const char *name, const uint8_t *point);

#endif
