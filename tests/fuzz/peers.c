/* What a peer sends: aligned PER itself, and the three codecs. */
#include <stdlib.h>
#include <string.h>

/* After the C library, which would warn of its _BSD_SOURCE. */
#include <asn_application.h>

#include "asn1/per.h"
#include "cbcd/delivery/adapter.h"
#include "cbsp/cbsp.h"
#include "sabp/sabp.h"
#include "tests/fuzz/fuzz.h"

#define EXTENDED_IE 65000

/* From asn1c -pdu=all. */
extern asn_TYPE_descriptor_t *asn_pdu_collection[];

static const asn_type *type_at(size_t index)
{
    size_t count = 1;

    while (asn_pdu_collection[count])
        count++;
    return asn_type_named(asn_pdu_collection[index % count]->name);
}

/* False if the octets are no value of the type. */
static bool recode(const asn_type *type, const uint8_t *data, size_t len, struct buf *out)
{
    struct asn_value value = asn_new(type);
    bool ok = per_decode(data, len, &value, &fuzz_err);

    require(!ok || per_encode(&value, out, &fuzz_err), "a value that was read cannot be written");
    asn_free(&value);
    return ok;
}

/* The first octet chooses among all the types of the modules. */
void fuzz_per(const uint8_t *data, size_t len)
{
    struct buf once = {0};
    struct buf twice = {0};

    if (len && recode(type_at(data[0]), data + 1, len - 1, &once))
        require(recode(type_at(data[0]), once.data, once.len, &twice) && once.len == twice.len &&
                    memcmp(once.data, twice.data, once.len) == 0,
                "a value changes on its way through PER");
    buf_free(&once);
    buf_free(&twice);
}

/* As the daemon reads a peer: the framing, and then all the way to a notice. */
static void hear(const struct adapter *adapter, uint16_t extended_ie, const uint8_t *data,
                 size_t len)
{
    const struct peer_config peer = {.extended_ie = extended_ie};
    struct received_pdu received = {0};
    struct buf reply = {0};

    require(!adapter->frame || adapter->frame(data, len) <= (ssize_t)len,
            "a frame beyond the stream");
    adapter->decode(&peer, data, len, &received, &reply, &fuzz_err);
    free(received.items);
    buf_free(&received.diagnostics);
    buf_free(&reply);
}

void fuzz_sbc(const uint8_t *data, size_t len)
{
    struct sbc_msg first;
    struct sbc_msg second;
    struct buf again = {0};

    hear(&adapter_sbc, EXTENDED_IE, data, len);
    if (sbc_decode(data, len, EXTENDED_IE, &first, NULL, &fuzz_err) &&
        sbc_encode(&first, &again, &fuzz_err)) {
        require(sbc_decode(again.data, again.len, EXTENDED_IE, &second, NULL, &fuzz_err),
                "own PDU");
        sbc_msg_free(&second);
    }
    sbc_msg_free(&first);
    buf_free(&again);
}

void fuzz_sabp(const uint8_t *data, size_t len)
{
    struct sabp_msg first;
    struct sabp_msg second;
    struct buf again = {0};

    hear(&adapter_sabp, EXTENDED_IE, data, len);
    if (sabp_decode(data, len, EXTENDED_IE, &first, NULL, &fuzz_err) &&
        sabp_encode(&first, &again, &fuzz_err)) {
        require(sabp_decode(again.data, again.len, EXTENDED_IE, &second, NULL, &fuzz_err),
                "own PDU");
        sabp_msg_free(&second);
    }
    sabp_msg_free(&first);
    buf_free(&again);
}

void fuzz_cbsp(const uint8_t *data, size_t len)
{
    const struct cbsp_dialect dialect = {.extended_iei = CBSP_DEFAULT_EXTENDED_IEI};
    struct cbsp_msg first;
    struct cbsp_msg second;
    struct buf again = {0};

    hear(&adapter_cbsp, CBSP_DEFAULT_EXTENDED_IEI, data, len);
    if (!cbsp_decode(data, len, &dialect, &first, &fuzz_err))
        return;
    if (cbsp_encode(&first, &dialect, &again, &fuzz_err)) {
        require(cbsp_decode(again.data, again.len, &dialect, &second, &fuzz_err), "own PDU");
        cbsp_msg_free(&second);
    }
    cbsp_msg_free(&first);
    buf_free(&again);
}
