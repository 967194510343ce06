/*
 * A client of one AMF's service-based interface (TS 29.500 clauses 5.2 and 6.10): it keeps a
 * connection, opens a new one after GOAWAY, follows redirects, and repeats a request that the AMF
 * has surely not acted on. No call here runs a handler before it returns.
 */
#ifndef N50_SBI_H
#define N50_SBI_H

#include "n50/amf.h"
#include "n50/bodies.h"
#include "net/http2.h"

#define SBI_MAX_TRIES 4       /* for one request, redirects included */
#define SBI_PATIENCE_MS 30000 /* for its answer */

struct sbi;
struct sbi_call;

/* A resource, and the AMF that has it. */
struct sbi_uri {
    struct address address; /* none for the AMF that is configured */
    char *path;
};

struct sbi_answer {
    const struct http2_message *response; /* NULL if there is none */
    const char *why;                      /* it is missing, or of no use; or NULL */
    const struct sbi_uri *uri;            /* where the request went last */
};

/* It must not free the sbi. */
typedef void sbi_answer_fn(void *owner, const struct sbi_answer *answer);

struct sbi_handlers {
    void (*connected)(void *owner); /* on the first connection, and on each that follows a GOAWAY */
    /* The AMF cannot be reached. The owner must free the sbi. */
    void (*down)(void *owner, const char *why);
};

/* `amf` must outlive it. */
struct sbi *sbi_new(struct event_base *base, const struct n50_amf *amf,
                    const struct sbi_handlers *handlers, void *owner);
/* Its calls end without an answer. NULL is allowed. */
void sbi_free(struct sbi *sbi);

/* The two ends of the last connection. */
const struct address *sbi_remote(const struct sbi *sbi);
const struct address *sbi_local(const struct sbi *sbi);

/* Takes over the body, which may be empty. The call is gone once it is answered. */
struct sbi_call *sbi_send(struct sbi *sbi, const char *method, const struct sbi_uri *uri,
                          struct n50_body body, sbi_answer_fn *answered, void *owner);
/* Has it sent no more, not even after a redirect. Returns whether it is under way. */
bool sbi_withhold(struct sbi_call *call);
/* Ends it without an answer. */
void sbi_cancel(struct sbi_call *call);

struct n50_content sbi_content(const struct http2_message *message);
/* It borrows the body. */
struct http2_message sbi_response(unsigned status, const struct n50_body *body);
/* Says what is wrong with an answer that is no success. */
void sbi_describe(const struct sbi_answer *answer, struct error *text);

/* The path of a URI, which may be a bare path. NULL if it is neither. */
const char *sbi_path_of(const char *uri);
/* The numeric address of an absolute URI, and whether its scheme is https. */
bool sbi_address_of(const char *uri, struct address *address, bool *https, struct error *err);

#endif
