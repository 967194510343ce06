/* What the tests of SBc-AP and SABP share. None of it uses the PER engine or the IE tables. */
#ifndef TESTS_ASN1_PDUS_H
#define TESTS_ASN1_PDUS_H

#include "asn1/common.h"
#include "cbs/cell.h"
#include "cbs/message.h"
#include "tests/support/support.h"

#define EXTENDED_ID 65000

/*
 * A short PDU from "200000 5r1112 11r4010 | 39i00": the header in hex, then each IE as its id, the
 * first letter of its criticality and its value in hex. Extensions follow the bar.
 */
struct buf pdu_of(const char *notation);
/* With `notation` NULL it must be empty. */
void assert_pdu(const struct buf *pdu, const char *notation);

/* What decoding a PDU in that notation must come to. */
struct rule {
    const char *pdu;
    const char *error; /* a part of it; NULL: the message is acted on */
    const char *reply;
};

void assert_rule(const struct rule *rule, bool acted, const struct error *err,
                 const struct buf *reply);

/* Against the vector's hex, or else its length and SHA-256. */
void assert_vector_octets(const struct buf *pdu, const json_t *vector);

/* Calls `try` on every truncation and on seeded mutations, each in a block of its exact size. */
typedef void try_fn(const uint8_t *data, size_t len, bool truncated);
void try_damaged_vectors(const char *file, try_fn *try);

/* Reading a vector's fields. What is absent reads as 0, and `memory` owns what is allocated. */

const char *vector_message(const json_t *vector);
/* The IEs and then the extensions. The caller releases it. */
json_t *vector_ies(const json_t *vector);
const json_t *ie_value(const json_t *ies, unsigned id);
bool has_ie(const json_t *ies, unsigned id);
/* From a number, or from hex. */
uint64_t ie_number(const json_t *ies, unsigned id);
uint64_t number_at(const json_t *object, const char *key);
/* The index of a string among `names`, which ends with NULL. */
unsigned index_of(const json_t *name, const char *const *names);
struct plmn plmn_at(const json_t *object);
/* From hex, or from an object that has a member of that name. */
struct pdu_octets octets_of(const json_t *value, struct pdu_memory *memory);
struct pdu_extended_ie extended_of(const json_t *ies, struct pdu_memory *memory);

/* These return whether there is a value. */
bool read_pages(const json_t *value, struct cbs_content *content, struct pdu_memory *memory);
bool read_security(const json_t *value, uint8_t *security, struct pdu_memory *memory);
bool read_diagnostics(const json_t *value, struct pdu_diagnostics *diagnostics,
                      struct pdu_memory *memory);

typedef void read_item_fn(const json_t *item, void *to);

/* From an array, or a rule that stands for one. The caller releases the result. */
json_t *expand_list(const json_t *list);
const void *read_list(const json_t *list, read_item_fn *read, size_t size, size_t *count,
                      struct pdu_memory *memory);

#define READ_LIST(list, value, read)                                                               \
    ((list).items = read_list(value, read, sizeof(*(list).items), &(list).count, &msg->memory))

/* Messages are compared as text, since their lists are in different places. */

#define SHOW(out, member) buf_printf(out, #member "=%ju\n", (uintmax_t)(member))
#define SHOW_OPTION(out, msg, name)                                                                \
    buf_printf(out, #name "=%d,%u\n", (msg)->has_##name, (msg)->name)
#define SHOW_LIST(out, list, show)                                                                 \
    do {                                                                                           \
        SHOW(out, (list).count);                                                                   \
        for (size_t i = 0; i < (list).count; i++)                                                  \
            show(out, &(list).items[i]);                                                           \
    } while (0)

void show_octets(struct buf *out, const char *name, const uint8_t *data, size_t len);
void show_cell(struct buf *out, const struct cell_id *cell);
void show_content(struct buf *out, const struct cbs_content *content);
void show_diagnostics(struct buf *out, const struct pdu_diagnostics *diagnostics);
/* Frees both. */
void assert_same_text(const char *name, char *actual, char *expected);

#endif
