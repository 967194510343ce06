/* CAP alerts in, CAP answers out. Safe on any thread once cap_init has run. */
#ifndef CBCD_CAP_CAP_H
#define CBCD_CAP_CAP_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

#define CAP_MAX_OCTETS (8 * 1024 * 1024)
#define CAP_MAX_INFOS 100
#define CAP_MAX_REFERENCES 1000
#define CAP_MAX_NAME 512 /* octets of a sender or an identifier */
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

struct cap_pair {
    char *name;
    char *value; /* trimmed; empty only in a parameter, event code or geocode */
};

/* In the document's order. A name may repeat. */
struct cap_pairs {
    struct cap_pair *items;
    size_t count;
};

struct cap_area {
    struct cap_pairs shapes; /* each "polygon" and "circle", as text */
    struct cap_pairs geocodes;
    bool has_empty_shape; /* a <polygon> or <circle> with nothing in it, which `shapes` omits */
};

struct cap_info {
    struct cap_pairs elements; /* those of plain text: "event", "severity", "description"... */
    struct cap_pairs event_codes;
    struct cap_pairs parameters;
    int64_t effective; /* Unix seconds; 0 if not given */
    int64_t onset;     /* likewise */
    int64_t expires;   /* likewise */
    struct cap_area *areas;
    size_t area_count;
};

/* `cbcctl warning update` writes <code>cbc:update:WARNING:ALERTS[:same-cells]</code>. */
#define CAP_CORRECTION_CODE "cbc:update:"
#define CAP_KEEPS_CELLS "same-cells"

struct cap_correction {
    int64_t warning;    /* 0: the alert has no such code */
    size_t alert_count; /* that the warning had when the Update was written */
    bool keeps_cells;
};

struct cap_alert {
    struct cap_name name;
    char *sent_text; /* as it was written, for the answer's reference */
    enum cap_type type;
    enum cap_status status;
    struct cap_name *references;
    size_t reference_count;
    bool is_public;
    struct cap_correction correction;
    struct cap_info *infos;
    size_t info_count;
    /* Of what the alert says: its encoding, prefixes, indentation and XML signature don't count. */
    uint8_t digest[CAP_DIGEST_OCTETS];
    void *signed_xml; /* for cap_signature_check: libxml2's <alert>, if it holds a signature */
};

void cap_init(void);

/* Fails with ERROR_MALFORMED if it is not CAP, and ERROR_UNUSABLE if it is past a limit. */
struct cap_alert *cap_parse(const uint8_t *data, size_t len, struct error *err);
void cap_free(struct cap_alert *alert);

/* As CAP spells it. */
const char *cap_status_name(enum cap_status status);

/* The first value of that name, or NULL. Here and below, letter case does not count. */
const char *cap_value(const struct cap_pairs *pairs, const char *name);
bool cap_has(const struct cap_pairs *pairs, const char *name, const char *value);

/* Whether cap_info.elements can hold one of that name. */
bool cap_is_info_element(const char *name);

/* Unix seconds from a time with a zone, such as 2026-03-09T14:30:59+01:00. */
bool cap_time_parse(const char *text, int64_t *seconds);

/* A CAP Ack or Error, which the caller frees. `request` is NULL if it could not be read. */
char *cap_answer(const struct cap_alert *request, bool accepted, const char *note, int64_t now);

#endif
