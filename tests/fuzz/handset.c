/*
 * The security blocks, as a handset gets them. No fuzzer guesses a signature, so an input says how
 * to sign each of a few messages and then how to damage the result. That way it reaches what lies
 * behind a good signature too: counters, service messages and the quorum.
 */
#include <openssl/sha.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/mem.h"
#include "signer/provision.h"
#include "signer/service.h"
#include "signer/sign.h"
#include "tests/fuzz/fuzz.h"

#define CONTROL_ID 45000
#define COMPANION_ID 45001
#define MAX_MESSAGES 6
#define KEY_COUNT 5 /* make-site's, whose PKIDs are 1 and up */

/* Beside the flags of pws_message. */
enum {
    HAS_REL8 = 0x08,
    IS_SERVICE = 0x10,
    IS_ALTERED = 0x20, /* after it was signed */
    IS_CANCELLED = 0x40,
    RESTARTS = 0x80,
};

/* The input is a row of these. All but `content` and `damage` are one octet, or `seconds` two. */
struct step {
    uint8_t flags;
    uint8_t pkid; /* one that no key has leaves it unsigned */
    uint8_t nsuc;
    int64_t seconds; /* from its signing to its reception */
    struct cbs_message message;
    struct reader damage; /* XORed onto the Rel-8 IE and then the extended IE, which may grow */
};

static struct signing_key *keys[KEY_COUNT + 1];
static struct trust trust;

void set_up_handset(void)
{
    require(trust_load("trust.json", &trust, &fuzz_err), "no trust file");
    require(trust_add_secret(&trust, &(struct quick_secret){.epoch = 1}, &fuzz_err), "no secret");
    trust.service_ids = (struct service_ids){CONTROL_ID, CONTROL_ID, CONTROL_ID, COMPANION_ID};
    keys[1] = signing_key_load("keys/1.pem", "keys/1-rel8.pem", &fuzz_err);
    require(keys[1], "no key");
    for (int pkid = 2; pkid <= KEY_COUNT; pkid++) {
        char *path = xasprintf("keys/%d.pem", pkid);
        char *certificate = xasprintf("keys/%d.json", pkid);

        keys[pkid] = signing_key_load(path, certificate, &fuzz_err);
        require(keys[pkid], "no certified key");
        free(certificate);
        free(path);
    }

    /* A Rel-8 IE under a certified key needs that to be listed. The others are learnt. */
    const struct trust_entry listed = {
        .pkid = 2, .state = KEY_CURRENT, .certificate = signing_key_certificate(keys[2])};

    require(trust_add(&trust, &listed, &fuzz_err), "no room for a key");
}

/* Behind a length of two octets. */
static struct reader read_part(struct reader *input)
{
    size_t len = (size_t)read_uint(input, 2);

    len = MIN(len, input->left);
    return (struct reader){.data = read_span(input, len), .left = len};
}

static void read_content(struct reader octets, struct cbs_content *content)
{
    do {
        struct cbs_page *page = &content->pages[content->page_count++];

        page->length = CBS_PAGE_OCTETS;
        read_octets(&octets, page->octets, MIN(octets.left, CBS_PAGE_OCTETS));
    } while (octets.left && content->page_count < CBS_MAX_PAGES);
}

static void read_step(struct reader *input, struct step *step)
{
    static const uint16_t ids[] = {CBS_ID_ETWS, CBS_ID_ETWS_TEST, 4371, CONTROL_ID, COMPANION_ID};
    struct cbs_message *message = &step->message;

    *step = (struct step){.flags = (uint8_t)read_uint(input, 1)};
    step->pkid = (uint8_t)read_uint(input, 1);
    step->nsuc = (uint8_t)read_uint(input, 1);
    step->seconds = (int16_t)read_uint(input, 2);
    message->message_id = ids[read_uint(input, 1) % ARRAY_LEN(ids)];
    message->serial = (uint16_t)read_uint(input, 1);
    message->has_primary = step->flags & PWS_PRIMARY;
    message->content.dcs = step->flags & IS_SERVICE ? SERVICE_DCS : 0x01;
    read_content(read_part(input), &message->content);
    step->damage = read_part(input);
}

/* The Rel-8 IE, and then the extended IE. Returns whether it is signed. */
static bool make_ies(const struct step *step, struct buf *ies)
{
    const struct sign_terms terms = {.entity = trust.entity,
                                     .pkid = step->pkid,
                                     .nsuc = step->nsuc,
                                     .now = FUZZ_NOW,
                                     .primary_expiry = FUZZ_NOW + 300,
                                     .content_expiry = FUZZ_NOW + 3600,
                                     .quick = trust.secrets};
    const struct signing_key *key = step->pkid <= KEY_COUNT ? keys[step->pkid] : NULL;
    struct signature signature = {0};

    require(!key || sign_message(key, &terms, &step->message, &signature, &fuzz_err), "no signing");
    buf_add(ies, signature.rel8, REL8_OCTETS);
    buf_add(ies, signature.primary.octets, signature.primary.len);
    buf_add(ies, signature.content.octets, signature.content.len);
    if (step->damage.left > ies->len)
        buf_extend(ies, step->damage.left - ies->len);
    for (size_t i = 0; i < step->damage.left; i++)
        ies->data[i] ^= step->damage.data[i];
    return key != NULL;
}

static void receive(struct pws_handset *handset, struct step *step)
{
    struct buf made = {0};
    bool is_genuine = make_ies(step, &made) && !(step->flags & IS_ALTERED);
    uint8_t *exact = xmemdup(made.data, made.len); /* so that ASan sees a read past the end */
    const struct security_ies ies = {step->flags & HAS_REL8 ? exact : NULL, exact + REL8_OCTETS,
                                     made.len - REL8_OCTETS};
    unsigned flags = step->flags & (PWS_PRIMARY | PWS_NO_LENGTHS | PWS_CLOCK_TRUSTED);
    struct pws_result result;

    step->message.serial += step->flags & IS_ALTERED ? 0x100 : 0;
    require(offer_message(handset, &step->message, &ies, flags, FUZZ_NOW + step->seconds, &result,
                          &fuzz_err),
            "a message is not taken");
    require(is_genuine || result.signature != PWS_AUTHENTICATED, "a forgery passed");
    free(exact);
    buf_free(&made);
}

/* What it has saved is damaged likewise, under a checksum that fits. */
static void restart(struct pws_handset *handset, struct reader damage)
{
    size_t len = pws_save(handset, NULL, 0);
    size_t summed = len - SHA256_DIGEST_LENGTH;
    uint8_t *saved = xcalloc(len, 1);

    pws_save(handset, saved, len);
    for (size_t i = 0; i < MIN(damage.left, summed); i++)
        saved[i] ^= damage.data[i];
    SHA256(saved, summed, saved + summed);
    require(pws_restore(handset, saved, len) == PWS_OK || damage.left, "its own state is refused");
    free(saved);
}

void fuzz_handset(const uint8_t *data, size_t len)
{
    static const struct pws_config config = {.rel8_window = 2};
    struct pws_handset *handset = provision_handset(&trust, &config, &fuzz_err);
    struct reader input = {.data = data, .left = len};
    struct step step;

    require(handset, "no handset");
    for (int i = 0; i < MAX_MESSAGES && input.left && !input.overrun; i++) {
        read_step(&input, &step);
        receive(handset, &step);
        if (step.flags & IS_CANCELLED)
            pws_cancelled(handset, step.message.message_id, step.message.serial);
        if (step.flags & RESTARTS)
            restart(handset, step.damage);
    }
    pws_free(handset);
}
