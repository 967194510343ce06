/*
 * libevent 2.1 refuses a chunk that has extensions, which a server must ignore (RFC 9112 clause
 * 7.1.1). It does ignore whatever follows a space. So this follows the framing of a connection's
 * requests as libevent will, and puts a space after each chunk's size.
 */
#ifndef CBCD_INTAKE_FRAMING_H
#define CBCD_INTAKE_FRAMING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts as {0}. */
struct framing {
    enum {
        FRAMING_HEADERS,
        FRAMING_CHUNK_SIZE,
        FRAMING_TRAILERS,
        FRAMING_LOST, /* after a request of doubtful form; nothing is changed any more */
    } part;
    uint64_t data_left; /* of a body or a chunk, before that part goes on */
    char line[64];      /* the start of the line so far, with no run of blanks */
    size_t line_len;
    bool after_framing_header;
    bool has_length;
    bool is_chunked;
    uint64_t length;
};

/* Takes the connection's next octets. It never changes those of a body. */
void framing_follow(struct framing *framing, char *octets, size_t len);

#endif
