/* The octets of docs/dev/signing.md, for the signer and the verifier alike. Needs no library. */
#ifndef SIGNER_FORMAT_H
#define SIGNER_FORMAT_H

#include "cbs/message.h"
#include "signer/algorithm.h"
#include "signer/signature.h"

/* Big-endian integers of 16 and 32 bits. */
void put_word(uint8_t *out, size_t value);
void put_long(uint8_t *out, uint32_t value);
uint16_t word_at(const uint8_t *octets);
uint32_t long_at(const uint8_t *octets);

#define DAY_SECONDS 86400

/* The Unix time at which a month of this century starts. January 2000 is month 0. */
int64_t month_start(unsigned month);

#define KEYED_MAC_OCTETS 42 /* the MAC, then s */

enum scope {
    SCOPE_PRIMARY = 1,
    SCOPE_CONTENT = 2,
};

/* A block of the extended IE, under SAI 1 to 3: a head, then the signature. */
#define BLOCK_VERSION 0x10U /* the first octet is this and the scope */
#define BLOCK_HEAD_OCTETS 11
#define BLOCK_SIGNATURE_OCTETS 64
#define BLOCK_OCTETS (BLOCK_HEAD_OCTETS + BLOCK_SIGNATURE_OCTETS)

struct block_head {
    enum scope scope;
    uint8_t sai;
    uint16_t entity;
    uint8_t pkid;
    uint16_t nsuc;
    uint32_t expiry;
};

void block_head_write(const struct block_head *head, uint8_t out[BLOCK_HEAD_OCTETS]);
struct block_head block_head_read(const uint8_t octets[BLOCK_HEAD_OCTETS]);

/* Under SAI 4 and 5: the first two octets, a keyed-MAC signature, a certificate and a stamp. */
#define CERTIFIED_SIGNATURE_AT 2
#define CERTIFIED_CERTIFICATE_AT (CERTIFIED_SIGNATURE_AT + KEYED_MAC_OCTETS)
#define CERTIFIED_STAMP_AT (CERTIFIED_CERTIFICATE_AT + CERTIFICATE_OCTETS)
#define CERTIFIED_BLOCK_OCTETS (CERTIFIED_STAMP_AT + 2)
#define CERTIFIED_HEAD_OCTETS (2 + CERTIFICATE_OCTETS + 4)

/* Under SAI 6: the first two octets, the secret's epoch and the tag. */
#define QUICK_HEAD_OCTETS 3

/* The Rel-8 IE: a timestamp, the PKID, then a keyed-MAC signature. */
#define REL8_TIME_OCTETS 7
#define REL8_PKID_AT 7
#define REL8_SIGNATURE_AT 8

/* In UTC. False outside the years 2000 to 2099. */
bool rel8_time_write(int64_t time, uint8_t out[REL8_TIME_OCTETS]);
/* In any zone. False if it is no time. */
bool rel8_time_read(const uint8_t octets[REL8_TIME_OCTETS], int64_t *time);

bool message_has_scope(const struct cbs_message *message, enum scope scope);
/* Whether its counts are within its arrays, as the functions below require. */
bool message_is_in_bounds(const struct cbs_message *message);

/* Those of a block with the most content: the fields are listed in format.c. */
#define SIGNED_MAX_OCTETS                                                                          \
    (4 + CERTIFIED_HEAD_OCTETS + 4 + 4 + CBS_MAX_PAGES * (CBS_PAGE_OCTETS + 1) + 2 +               \
     CBS_MAX_COORDINATES)

struct signed_octets {
    size_t len;
    uint8_t data[SIGNED_MAX_OCTETS];
};

void signed_octets_of_block(const uint8_t head[BLOCK_HEAD_OCTETS],
                            const struct cbs_message *message, struct signed_octets *out);
/* `stamp` is the full one, of which the block has the low half. */
void signed_octets_of_certified(const uint8_t block[CERTIFIED_BLOCK_OCTETS], uint32_t stamp,
                                const struct cbs_message *message, struct signed_octets *out);
void signed_octets_of_quick_tag(const uint8_t head[QUICK_HEAD_OCTETS],
                                const struct cbs_message *message, struct signed_octets *out);
void signed_octets_of_rel8(const uint8_t start[REL8_SIGNATURE_AT], uint16_t nsuc,
                           const struct cbs_message *message, struct signed_octets *out);

#endif
