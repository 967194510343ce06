#include "cbcctl/capture.h"

#include <arpa/inet.h>
#include <errno.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbcctl/capture_piece.h"

struct label capture_end_label(const struct capture_end *end)
{
    bool is_v6 = end->address_len == sizeof(end->address);
    char address[INET6_ADDRSTRLEN];
    struct label label = {""};

    if (end->address_len &&
        inet_ntop(is_v6 ? AF_INET6 : AF_INET, end->address, address, sizeof(address)))
        snprintf(label.text, sizeof(label.text), is_v6 ? "[%s]:%u" : "%s:%u", address, end->port);
    return label;
}

void capture_add_pdu(struct capture *capture, const struct capture_place *place,
                     enum interface interface, struct pdu_octets pdu)
{
    struct captured_pdu *added = ARRAY_ADD(capture->pdus, capture->pdu_count);

    *added = (struct captured_pdu){*place, interface, .found_as = capture->pdu_count};
    buf_add(&added->octets, pdu.data, pdu.len);
}

/* A file that breaks off is a flaw, so that the warnings before that are still judged. */
static bool read_packets(pcap_t *pcap, struct pieces *pieces, struct capture *capture,
                         struct error *err)
{
    struct capture_place place = {.packet = 1};
    struct pcap_pkthdr *header = NULL;
    const uint8_t *data = NULL;
    int link_type = pcap_datalink(pcap);
    int status;

    if (!link_type_is_known(link_type))
        return unusable(
            err, "its link type is %s; capture on an Ethernet, loopback or \"any\" interface",
            pcap_datalink_val_to_description_or_dlt(link_type));
    for (; (status = pcap_next_ex(pcap, &header, &data)) == 1; place.packet++) {
        place.time = header->ts.tv_sec;
        packet_take_apart(link_type, (struct reader){data, header->caplen, false}, place, pieces);
        if (pieces->size > (size_t)CAPTURE_MAX_MIB << 20)
            return unusable(err, "it holds more than %d MiB of data; filter it by the peers' ports",
                            CAPTURE_MAX_MIB);
    }
    if (status != PCAP_ERROR_BREAK)
        *ARRAY_ADD(capture->flaws, capture->flaw_count) = (struct capture_flaw){
            place, xasprintf("the file cannot be read from here on: %s", pcap_geterr(pcap))};
    return true;
}

static pcap_t *open_capture(const char *path, struct error *err)
{
    char reason[PCAP_ERRBUF_SIZE];
    FILE *file = fopen(path, "re");

    if (!file) {
        error_set(err, ERROR_FAILED, "%s: cannot open it: %s", path, strerror(errno));
        return NULL;
    }

    pcap_t *pcap = pcap_fopen_offline(file, reason);

    if (!pcap) {
        error_set(err, ERROR_MALFORMED,
                  "%s: this is not a pcap or pcapng file (%s); for a PDU in hex, add --hex", path,
                  reason);
        fclose(file);
    }
    return pcap;
}

static int by_packet(const void *a, const void *b)
{
    const struct captured_pdu *x = a;
    const struct captured_pdu *y = b;

    if (x->place.packet != y->place.packet)
        return x->place.packet < y->place.packet ? -1 : 1;
    return (x->found_as > y->found_as) - (x->found_as < y->found_as);
}

bool capture_read(const char *path, struct capture *capture, struct error *err)
{
    pcap_t *pcap = open_capture(path, err);
    struct pieces pieces = {0};

    if (!pcap)
        return false;

    bool ok = read_packets(pcap, &pieces, capture, err) || fail_within(err, "%s", path);

    pcap_close(pcap);
    if (ok && pieces.count)
        pieces_put_together(&pieces, capture);
    if (capture->pdu_count)
        qsort(capture->pdus, capture->pdu_count, sizeof(*capture->pdus), by_packet);
    for (size_t i = 0; i < pieces.count; i++)
        free((void *)pieces.items[i].octets.data);
    free(pieces.items);
    return ok;
}

void capture_free(struct capture *capture)
{
    for (size_t i = 0; i < capture->pdu_count; i++)
        buf_free(&capture->pdus[i].octets);
    for (size_t i = 0; i < capture->flaw_count; i++)
        free(capture->flaws[i].text);
    free(capture->pdus);
    free(capture->flaws);
}
