/*
 * Service messages: the five that are not warnings. They are 8-bit data under identifiers that the
 * operator chooses, and are signed like any content. Needs no library.
 */
#ifndef SIGNER_SERVICE_H
#define SIGNER_SERVICE_H

#include "cbs/message.h"
#include "signer/signature.h"

enum service_type {
    SERVICE_CA_UPDATE = 1,
    SERVICE_COUNTER_UPDATE = 2,
    SERVICE_TIME_UPDATE = 3,
    SERVICE_COMPANION = 4,
    SERVICE_KEY_ANNOUNCEMENT = 5, /* under the identifier of counter updates */
};

#define SERVICE_DCS 0x44
#define SERVICE_MAX_COUNTERS 256
#define COMPANION_MAX_EXTENDED (CBS_MAX_PAGES * CBS_PAGE_OCTETS - 7)

struct ca_update {
    uint32_t sequence; /* from 1 up */
    uint8_t ca_id;
    uint8_t public_key[POINT_OCTETS]; /* zeros revoke the CA */
};

struct counter_update {
    size_t count; /* at least 1 */
    struct {
        uint8_t pkid;
        uint16_t nsuc;
    } counters[SERVICE_MAX_COUNTERS];
};

struct time_update {
    uint32_t sequence; /* from 1 up */
    uint32_t time;     /* Unix seconds */
};

/* The extended IE of another message. */
struct companion {
    uint16_t message_id;
    uint16_t serial;
    size_t extended_len; /* at least 1 */
    uint8_t extended[COMPANION_MAX_EXTENDED];
};

/* The keys that a handset should have. */
struct key_announcement {
    uint8_t current;
    bool has_next;
    uint8_t next;
};

struct service_message {
    enum service_type type;
    union {
        struct ca_update ca;
        struct counter_update counter;
        struct time_update time;
        struct companion companion;
        struct key_announcement keys;
    };
};

/* False if the type is unknown, or a count or length is 0 or beyond its array. */
bool service_encode(const struct service_message *message, struct cbs_content *content);

/* False if the content is none of the five. */
bool service_decode(const struct cbs_content *content, struct service_message *message);

#endif
