/* What an AMF sends: NGAP, and the multipart and JSON bodies around it. */
#include <stdlib.h>
#include <string.h>

#include "n50/bodies.h"
#include "tests/fuzz/fuzz.h"

#define EXTENDED_IE 65000

void fuzz_ngap(const uint8_t *data, size_t len)
{
    struct ngap_msg first;
    struct ngap_msg second;
    struct buf again = {0};
    struct buf faults = {0};

    if (ngap_decode(data, len, EXTENDED_IE, &first, &fuzz_err)) {
        ngap_describe_faults(&first, EXTENDED_IE, &faults);
        require(ngap_encode(&first, &again, &fuzz_err), "a PDU that was read cannot be written");
        require(ngap_decode(again.data, again.len, EXTENDED_IE, &second, &fuzz_err), "own PDU");
        ngap_msg_free(&second);
    }
    ngap_msg_free(&first);
    buf_free(&faults);
    buf_free(&again);
}

static bool is_same(struct pdu_octets a, struct pdu_octets b)
{
    return a.len == b.len && memcmp(a.data, b.data, a.len) == 0;
}

static void read_notification(struct n50_content content, struct pdu_memory *memory)
{
    struct n50_notification first;
    struct n50_notification second;

    if (!n50_read_notification(content, &first, memory, &fuzz_err))
        return;

    struct n50_body body = n50_write_notification(&first, N50_RESPONSES, "1");

    content = (struct n50_content){body.type, body.octets.data, body.octets.len};
    require(n50_read_notification(content, &second, memory, &fuzz_err) &&
                is_same(first.pws.pdu, second.pws.pdu) &&
                first.empty_nodes.count == second.empty_nodes.count,
            "a notification changes on its way through multipart");
    n50_body_free(&body);
}

/* The first line is the content type, and the rest is the body. Every reader gets it. */
void fuzz_multipart(const uint8_t *data, size_t len)
{
    const uint8_t *line_end = len ? memchr(data, '\n', len) : NULL;

    if (!line_end)
        return;

    char *type = xasprintf("%.*s", (int)(line_end - data), (const char *)data);
    const struct n50_content content = {type, line_end + 1, len - (size_t)(line_end + 1 - data)};
    const struct n50_problem problem = n50_read_problem(400, content);
    struct n50_body answer = n50_write_problem(&problem);
    struct pdu_memory memory = {0};
    struct n50_acceptance acceptance;
    struct n50_transfer transfer;
    enum n50_class kind;

    read_notification(content, &memory);
    n50_read_acceptance(content, &acceptance, &memory, &fuzz_err);
    n50_read_transfer(content, &transfer, &memory, &fuzz_err);
    free(n50_read_subscription(content, &kind, &fuzz_err));
    free(n50_read_subscription_id(content));
    pdu_memory_free(&memory);
    n50_body_free(&answer);
    free(type);
}
