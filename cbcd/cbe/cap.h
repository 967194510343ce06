/* CAP alerts in, CAP answers out. Safe on any thread once cap_init has run. */
#ifndef CBCD_CBE_CAP_H
#define CBCD_CBE_CAP_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

#define CAP_MAX_OCTETS (8 * 1024 * 1024)
#define CAP_DIGEST_OCTETS 32

enum cap_type {
    CAP_ALERT,
    CAP_UPDATE,
    CAP_CANCEL,
    CAP_ACK,
    CAP_ERROR,
};

enum cap_status {
    CAP_ACTUAL,
    CAP_EXERCISE,
    CAP_SYSTEM,
    CAP_TEST,
    CAP_DRAFT,
};

/* What names a CAP message. */
struct cap_name {
    char *sender;
    char *identifier;
    int64_t sent; /* Unix seconds; 0 in a reference whose time cannot be read */
};

struct cap_alert {
    struct cap_name name;
    enum cap_type type;
    enum cap_status status;
    struct cap_name *references;
    size_t reference_count;
    /* Of what the alert says: its encoding, prefixes, indentation and XML signature don't count. */
    uint8_t digest[CAP_DIGEST_OCTETS];
};

void cap_init(void);

/* Fails with ERROR_MALFORMED if it is not CAP, and ERROR_UNUSABLE if it is past a limit. */
struct cap_alert *cap_parse(const uint8_t *data, size_t len, struct error *err);
void cap_free(struct cap_alert *alert);

/* A CAP Ack or Error, which the caller frees. `request` is NULL if it could not be read. */
char *cap_answer(const struct cap_alert *request, bool accepted, const char *note, int64_t now);

#endif
