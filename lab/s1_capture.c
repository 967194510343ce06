#include "lab/s1_capture.h"

#include <errno.h>
#include <string.h>

#include "base/log.h"
#include "lab/node.h"
#include "net/exported_pdu.h"
#include "s1ap/s1ap.h"

#define LOOPBACK_HOST_BITS 0x00ffffffU

/* Frees the octets. The file is whole after each call, so it can be read at any moment. */
static bool write_out(struct lab *lab, struct buf *octets, struct error *err)
{
    bool ok = (fwrite(octets->data, 1, octets->len, lab->s1_capture) == octets->len &&
               fflush(lab->s1_capture) == 0) ||
              fail(err, "cannot write the S1AP capture: %s", strerror(errno));

    buf_free(octets);
    return ok;
}

bool s1_capture_open(struct lab *lab, const char *path, struct error *err)
{
    struct buf header = {0};

    lab->s1_capture = fopen(path, "wxe");
    if (!lab->s1_capture)
        return fail(err, "%s: cannot create it: %s", path, strerror(errno));
    exported_pdu_add_file_header(&header);
    return write_out(lab, &header, err);
}

/* The lab's eNBs have no sockets, so each is given a loopback address made from its number. */
static struct address address_of_enb(const struct cell_id *cell)
{
    uint32_t host = node_of(cell).id & LOOPBACK_HOST_BITS;

    return (struct address){
        .v4 = {.sin_family = AF_INET,
               .sin_port = htons(S1AP_PORT),
               .sin_addr = {htonl((INADDR_LOOPBACK & ~LOOPBACK_HOST_BITS) | host)}},
        .len = sizeof(struct sockaddr_in),
    };
}

void s1_capture_add(const struct request *request, const struct sbc_msg *relayed,
                    const struct cell_id *cell)
{
    static const struct dissector_hint hint = {.name = "s1ap"};
    const struct peer_config *mme = request->peer->config;
    struct lab *lab = request->peer->lab;

    if (!lab->s1_capture || cell->rat != RAT_LTE || mme->is_5gs)
        return;

    const struct address from = address_with_port(&mme->connect.items[0], S1AP_PORT);
    const struct address to = address_of_enb(cell);
    struct sbc_msg msg = *relayed;
    struct buf pdu = {0};
    struct buf record = {0};
    struct error err;

    /* What the MME drops of the message itself is missing from what the cells will hear. */
    msg.has_security &= request->heard.has_rel8;
    msg.extended.octets.len = request->heard.extended.len;
    msg.coordinates.len = request->heard.cbs.coordinates_len;

    bool ok = s1ap_encode(&msg, &pdu, &err);

    if (ok)
        exported_pdu_add_record(
            &record, &(struct exported_pdu){&hint, &from, &to, request->now, pdu.data, pdu.len});
    if (!ok || !write_out(lab, &record, &err))
        log_error("%s: %s", mme->name, err.text);
    buf_free(&pdu);
}
