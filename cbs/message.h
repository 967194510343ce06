/* A cell broadcast message as a handset receives it (TS 23.041 clause 9). */
#ifndef CBS_MESSAGE_H
#define CBS_MESSAGE_H

#include <stdbool.h>
#include <stdint.h>

#include "base/buf.h"

#define CBS_PAGE_OCTETS 82
#define CBS_MAX_PAGES 15
#define CBS_MAX_COORDINATES 1024

struct cbs_page {
    uint8_t octets[CBS_PAGE_OCTETS];
    uint8_t length; /* the useful octets */
};

struct cbs_content {
    uint8_t dcs;
    uint8_t page_count; /* 0: there is no content */
    struct cbs_page pages[CBS_MAX_PAGES];
};

/* An ETWS primary notification, a message with content, or both. */
struct cbs_message {
    uint16_t message_id;
    uint16_t serial;
    bool has_primary;
    uint16_t warning_type;
    struct cbs_content content;
    uint16_t coordinates_len; /* Warning Area Coordinates; 0: none */
    uint8_t coordinates[CBS_MAX_COORDINATES];
};

/* CB-Data (clause 9.4.2.2.5): the page count, then each page and its length. */
void cbs_data_encode(const struct cbs_content *content, struct buf *out);
/* Sets the pages, and leaves the coding scheme alone. */
bool cbs_data_decode(const uint8_t *data, size_t len, struct cbs_content *content,
                     struct error *err);
bool cbs_content_equal(const struct cbs_content *a, const struct cbs_content *b);

/* Warning types (clause 9.3.24). Each has the identifier CBS_ID_ETWS + type. */
enum etws_type {
    ETWS_EARTHQUAKE,
    ETWS_TSUNAMI,
    ETWS_EARTHQUAKE_AND_TSUNAMI,
    ETWS_TEST,
    ETWS_OTHER,
};

#define ETWS_TYPE_COUNT 5
#define CBS_ID_ETWS 4352
#define CBS_ID_ETWS_TEST (CBS_ID_ETWS + ETWS_TEST)
/* ETWS for devices with no user interface (clause 9.4.1.2.2). These have no warning type. */
#define CBS_ID_EPWS_ETWS 4412
#define CBS_ID_EPWS_ETWS_TEST 4422

bool cbs_id_is_etws(uint16_t message_id);
/* Whether it is an ETWS identifier that has a primary notification. */
bool cbs_id_has_warning_type(uint16_t message_id);
/* The name that cbc:etws uses, or "reserved". */
const char *etws_type_name(unsigned type);
/* The two octets of the Warning-Type. All but a test alert the user and pop up. */
uint16_t etws_warning_type(enum etws_type type);
unsigned etws_type_of(uint16_t warning_type);

/* Serial numbers (clause 9.4.1.2.1): geographical scope, message code, update number. */
#define CBS_MAX_UPDATE 15
#define CBS_INDEX_CODE 682 /* marks an index message, so no warning may have it */

/* 1024, or 256 for ETWS, where two bits of the code are flags. */
unsigned cbs_code_count(uint16_t message_id);
/* With PLMN-wide scope and update number 0. */
uint16_t cbs_serial(uint16_t message_id, unsigned code);
unsigned cbs_serial_code(uint16_t message_id, uint16_t serial);
unsigned cbs_serial_update(uint16_t serial);

#endif
