/* libFuzzer's way into the parsers. scripts/fuzz runs it in a site; CBCD_FUZZ names a target. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbcd/delivery/wire.h"
#include "cbcd/plan/cells.h"
#include "cbcd/plan/plan.h"
#include "cbsp/cbsp.h"
#include "sabp/sabp.h"
#include "signer/provision.h"

#define NOW 1773057600
#define EXTENDED_IE 65000
#define CONTROL_ID 45000
#define COMPANION_ID 45001

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t len);

static struct config *config;
static struct planner *planner;
static struct trust trust;
static struct error err;

static void require(bool holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "%s: %s\n", what, err.text);
    abort();
}

/* As the daemon reads a peer: the framing, and then all the way to a notice. */
static void hear(const struct wire *wire, uint16_t extended_ie, const uint8_t *data, size_t len)
{
    const struct peer_config peer = {.extended_ie = extended_ie};
    struct notice notice = {0};
    struct buf reply = {0};

    require(!wire->frame || wire->frame(data, len) <= (ssize_t)len, "a frame beyond the stream");
    wire->decode(&peer, data, len, &notice, &reply, &err);
    free(notice.items);
    buf_free(&reply);
}

static void fuzz_sbc(const uint8_t *data, size_t len)
{
    struct sbc_msg first;
    struct sbc_msg second;
    struct buf again = {0};

    hear(&wire_sbc, EXTENDED_IE, data, len);
    if (sbc_decode(data, len, EXTENDED_IE, &first, NULL, &err) &&
        sbc_encode(&first, &again, &err)) {
        require(sbc_decode(again.data, again.len, EXTENDED_IE, &second, NULL, &err), "own PDU");
        sbc_msg_free(&second);
    }
    sbc_msg_free(&first);
    buf_free(&again);
}

static void fuzz_sabp(const uint8_t *data, size_t len)
{
    struct sabp_msg first;
    struct sabp_msg second;
    struct buf again = {0};

    hear(&wire_sabp, EXTENDED_IE, data, len);
    if (sabp_decode(data, len, EXTENDED_IE, &first, NULL, &err) &&
        sabp_encode(&first, &again, &err)) {
        require(sabp_decode(again.data, again.len, EXTENDED_IE, &second, NULL, &err), "own PDU");
        sabp_msg_free(&second);
    }
    sabp_msg_free(&first);
    buf_free(&again);
}

static void fuzz_cbsp(const uint8_t *data, size_t len)
{
    const struct cbsp_dialect dialect = {.extended_iei = CBSP_DEFAULT_EXTENDED_IEI};
    struct cbsp_msg first;
    struct cbsp_msg second;
    struct buf again = {0};

    hear(&wire_cbsp, CBSP_DEFAULT_EXTENDED_IEI, data, len);
    if (!cbsp_decode(data, len, &dialect, &first, &err))
        return;
    if (cbsp_encode(&first, &dialect, &again, &err)) {
        require(cbsp_decode(again.data, again.len, &dialect, &second, &err), "own PDU");
        cbsp_msg_free(&second);
    }
    cbsp_msg_free(&first);
    buf_free(&again);
}

static void fuzz_cap(const uint8_t *data, size_t len)
{
    struct cap_alert *alert = cap_parse(data, len, &err);
    struct plan plan;
    bool planned = alert && plan_make(planner, NULL, alert, NOW, &plan, &err);

    free(cap_answer(alert, planned, planned ? plan.note : err.text, NOW));
    if (planned)
        plan_free(&plan);
    if (alert)
        cap_free(alert);
}

static void fuzz_cells(const uint8_t *data, size_t len)
{
    FILE *file = fopen(config->cells, "w");
    struct cells cells = {0};

    require(file && fwrite(data, 1, len, file) == len && fclose(file) == 0, config->cells);
    cells_load(config, &cells, &err);
    cells_free(&cells);
}

/* The input: an identifier and flags, a Rel-8 IE, one page, and then the extended IE. */
static void fuzz_handset(const uint8_t *data, size_t len)
{
    static const uint16_t ids[] = {4352, 4355, 4371, CONTROL_ID, COMPANION_ID};
    enum {
        PAGE_AT = 2 + REL8_OCTETS,
        PAGE_OCTETS = 84,
        EXTENDED_AT = PAGE_AT + PAGE_OCTETS
    };

    if (len < EXTENDED_AT)
        return;

    struct pws_handset *handset = provision_handset(&trust, NULL, &err);
    struct pws_result result = {.size = sizeof(result)};
    const struct pws_message message = {
        .size = sizeof(message),
        .now = NOW,
        .message_id = ids[data[0] % ARRAY_LEN(ids)],
        .flags = data[1] & (PWS_PRIMARY | PWS_NO_LENGTHS | PWS_CLOCK_TRUSTED),
        .rel8 = data[1] & 0x80 ? data + 2 : NULL,
        .dcs = data[1] & 0x40 ? 0x44 : 0x01,
        .cb_data = data + PAGE_AT,
        .cb_data_len = PAGE_OCTETS,
        .extended = data + EXTENDED_AT,
        .extended_len = len - EXTENDED_AT,
    };

    require(handset, "the trust file");
    if (pws_receive(handset, &message, &result) == PWS_OK)
        require(result.signature != PWS_AUTHENTICATED, "a forgery passed");
    pws_free(handset);
}

typedef void target_fn(const uint8_t *data, size_t len);

static target_fn *set_up(const char *name)
{
    static const struct {
        const char *name;
        target_fn *run;
    } targets[] = {{"sbc", fuzz_sbc}, {"sabp", fuzz_sabp},   {"cbsp", fuzz_cbsp},
                   {"cap", fuzz_cap}, {"cells", fuzz_cells}, {"handset", fuzz_handset}};

    cap_init();
    config = config_load("cbcd.conf", &err);
    planner = config ? planner_load(config, &err) : NULL;
    require(planner && trust_load("trust.json", &trust, &err), "the site");
    trust.service_ids = (struct service_ids){CONTROL_ID, CONTROL_ID, CONTROL_ID, COMPANION_ID};
    for (size_t i = 0; name && i < ARRAY_LEN(targets); i++)
        if (strcmp(name, targets[i].name) == 0)
            return targets[i].run;
    fputs("CBCD_FUZZ names no target\n", stderr);
    exit(EXIT_FAILURE);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t len)
{
    static target_fn *target;

    if (!target)
        target = set_up(getenv("CBCD_FUZZ"));
    target(data, len);
    return 0;
}
