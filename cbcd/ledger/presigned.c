#include "cbcd/ledger/presigned.h"

#include <openssl/crypto.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "base/mem.h"
#include "cbcd/keys/publish.h"

#define FORMAT 1
#define MAX_PRIMARY_SECONDS 3600
#define CLOCK_SLACK 300 /* that the CBE's clock may be ahead */

static void add_field(struct buf *out, const void *data, size_t len)
{
    buf_add_uint(out, len, 2);
    buf_add(out, data, len);
}

char *presigned_encode(const struct message *message)
{
    const struct cbs_message *cbs = &message->cbs;
    const struct signature *signature = &message->security.signature;
    struct buf cb_data = {0};
    struct buf out = {0};

    if (cbs->content.page_count)
        cbs_data_encode(&cbs->content, &cb_data);
    buf_add_uint(&out, FORMAT, 1);
    buf_add_uint(&out, (uint64_t)message->security.pkid, 1);
    buf_add_uint(&out, message->security.nsuc, 2);
    buf_add_uint(&out, cbs->message_id, 2);
    buf_add_uint(&out, cbs->serial, 2);
    buf_add_uint(&out, cbs->warning_type, 2);
    buf_add_uint(&out, (uint64_t)message->primary_ends, 4);
    buf_add_uint(&out, (uint64_t)message->expires, 4);
    buf_add_uint(&out, cbs->content.dcs, 1);
    add_field(&out, cb_data.data, cb_data.len);
    add_field(&out, cbs->coordinates, cbs->coordinates_len);
    add_field(&out, signature->rel8, signature->has_rel8 ? REL8_OCTETS : 0);
    add_field(&out, signature->primary.octets, signature->primary.len);
    add_field(&out, signature->content.octets, signature->content.len);
    add_field(&out, message->security.unfenced.octets, message->security.unfenced.len);

    char *hex = text_of_octets(out.data, out.len);

    buf_free(&cb_data);
    buf_free(&out);
    return hex;
}

static uint16_t read_field(struct reader *in, uint8_t *out, size_t room)
{
    size_t len = read_uint(in, 2);

    in->overrun |= len > room;
    if (in->overrun)
        return 0;
    read_octets(in, out, len);
    return (uint16_t)len;
}

static bool read_message(struct reader in, struct message *message)
{
    struct cbs_message *cbs = &message->cbs;
    struct signature *signature = &message->security.signature;
    uint8_t cb_data[1 + CBS_MAX_PAGES * sizeof(struct cbs_page)];
    bool known = read_uint(&in, 1) == FORMAT;
    struct error ignored;

    message->security.pkid = (int)read_uint(&in, 1);
    message->security.nsuc = (uint16_t)read_uint(&in, 2);
    cbs->message_id = (uint16_t)read_uint(&in, 2);
    cbs->serial = (uint16_t)read_uint(&in, 2);
    cbs->warning_type = (uint16_t)read_uint(&in, 2);
    message->primary_ends = (int64_t)read_uint(&in, 4);
    message->expires = (int64_t)read_uint(&in, 4);
    cbs->has_primary = message->primary_ends != 0;
    cbs->content.dcs = (uint8_t)read_uint(&in, 1);

    size_t len = read_field(&in, cb_data, sizeof(cb_data));

    cbs->coordinates_len = read_field(&in, cbs->coordinates, sizeof(cbs->coordinates));
    signature->has_rel8 = read_field(&in, signature->rel8, REL8_OCTETS) == REL8_OCTETS;
    signature->primary.len = read_field(&in, signature->primary.octets, SIGNATURE_MAX_BLOCKS);
    signature->content.len = read_field(&in, signature->content.octets, SIGNATURE_MAX_BLOCKS);
    message->security.unfenced.len =
        read_field(&in, message->security.unfenced.octets, SIGNATURE_MAX_BLOCKS);
    return known && !in.overrun && !in.left &&
           (!len || cbs_data_decode(cb_data, len, &cbs->content, &ignored));
}

static bool decode(const char *hex, struct message *message, struct error *err)
{
    size_t len = strlen(hex) / 2;
    uint8_t *octets = xcalloc(len, 1);

    *message = (struct message){.role = ROLE_PRESIGNED};

    bool ok = OPENSSL_hexstr2buf_ex(octets, len, &len, hex, '\0') == 1 &&
              read_message((struct reader){octets, len, false}, message);

    free(octets);
    return ok || unusable(err, SIGNED_PARAMETER " is damaged; sign the alert again");
}

static const struct trusted_key *key_of(const struct trust *trust, int pkid)
{
    for (size_t i = 0; i < trust->key_count; i++)
        if (trust->keys[i].pkid == pkid)
            return &trust->keys[i];
    return NULL;
}

/* The signature must have the key, NSUC and expiry that are stated. SAI 4 rounds to minutes. */
static bool check_finding(const struct finding *finding, const struct message *message,
                          int64_t expiry, const char *what, struct error *err)
{
    bool over = expiry && finding->verdict == VERDICT_EXPIRED; /* then it is not sent */

    if (finding->verdict != VERDICT_AUTHENTICATED && !over)
        return forbidden(err, "%s of message %u is %s under this CBE's key", what,
                         message->cbs.message_id, verdict_name(finding->verdict));
    if (!finding->key || (finding->has_nsuc && finding->nsuc != message->security.nsuc) ||
        (finding->sai && finding->expiry &&
         (finding->expiry < expiry || finding->expiry >= expiry + 60)))
        return unusable(err, "%s of message %u has another key, NSUC or expiry than is stated",
                        what, message->cbs.message_id);
    return true;
}

static bool check_signatures(const struct trust *trust, const struct message *message, bool fenced,
                             int64_t now, struct error *err)
{
    const struct trusted_key *registered = key_of(trust, message->security.pkid);

    if (!registered)
        return forbidden(err, "this CBE has no registered key of PKID %d", message->security.pkid);

    struct trusted_key key = *registered;
    struct verifier verifier = trust_verifier(trust);
    struct cbs_message cbs = message->cbs;
    struct buf ie = message_extended_ie(message, message_parts(message), fenced);
    const struct security_ies ies = {
        message->security.signature.has_rel8 ? message->security.signature.rel8 : NULL, ie.data,
        ie.len};

    key.nsuc = message->security.nsuc; /* whether that has gone back is for the store to say */
    verifier.keys = &key;
    verifier.key_count = verifier.rel8_window = 1;
    if (!fenced)
        cbs.coordinates_len = 0;

    struct verification found = verify_message(&verifier, &cbs, &ies, now);

    buf_free(&ie);
    return (!cbs.has_primary || (check_finding(&found.primary_block, message, message->primary_ends,
                                               "the primary's signature", err) &&
                                 check_finding(&found.rel8, message, message->primary_ends <= now,
                                               "the Rel-8 IE", err))) &&
           (!cbs.content.page_count ||
            check_finding(&found.content_block, message, message->expires, "the signature", err));
}

static bool check_serial(const struct client_config *client, const struct cbs_message *cbs,
                         struct error *err)
{
    unsigned code = cbs_serial_code(cbs->message_id, cbs->serial);

    if (code < client->message_codes.first || code > client->message_codes.last ||
        code == CBS_INDEX_CODE ||
        cbs->serial != (cbs_serial(cbs->message_id, code) | cbs_serial_update(cbs->serial)))
        return forbidden(
            err, "serial number 0x%04x is not this CBE's to use; it has message codes %u-%u",
            cbs->serial, client->message_codes.first, client->message_codes.last);
    return true;
}

/* The CBE started its clock before cbcd did, so its warning may end sooner, but never later. */
static bool adopt_times(struct planned_message *planned, const struct message *message, int64_t now,
                        struct error *err)
{
    int64_t latest = planned->cbs.content.page_count ? planned->ends : now + MAX_PRIMARY_SECONDS;

    if (planned->starts > now)
        return unusable(err, "an alert for later cannot be signed ahead; send it when it starts");
    if (message->expires <= now)
        return unusable(err, "its signature expired at %s", text_of_time(message->expires).text);
    if (message->expires > latest + CLOCK_SLACK || message->primary_ends > message->expires ||
        message->primary_ends > now + MAX_PRIMARY_SECONDS + CLOCK_SLACK)
        return unusable(err, "it is signed to last until %s, which is longer than it may",
                        text_of_time(message->expires).text);
    planned->primary_ends = message->primary_ends;
    planned->ends = message->expires;
    return true;
}

static bool says_what_is_planned(const struct message *message,
                                 const struct planned_message *planned)
{
    const struct message wanted = {.cbs = planned->cbs};

    return message_says_the_same(message, &wanted) &&
           (!message->cbs.coordinates_len || !wanted.cbs.coordinates_len ||
            message_has_same_fence(message, &wanted));
}

/* Coordinates travel only if both the CBE and the profile here want them. */
static void agree_on_fence(struct planned_message *planned, struct message *message)
{
    if (message->cbs.coordinates_len && !planned->cbs.coordinates_len) {
        message->security.signature.content = message->security.unfenced;
        message->cbs.coordinates_len = 0;
    }
    planned->cbs.coordinates_len = message->cbs.coordinates_len;
}

struct offer {
    struct message *messages;
    size_t count;
};

static bool read_offer(const struct cap_alert *alert, struct offer *offer, struct error *err)
{
    for (size_t i = 0; i < alert->info_count; i++) {
        const struct cap_pairs *parameters = &alert->infos[i].parameters;

        for (size_t n = 0; n < parameters->count; n++) {
            if (strcasecmp(parameters->items[n].name, SIGNED_PARAMETER) != 0)
                continue;
            if (offer->count == 4 * CAP_MAX_INFOS)
                return unusable(err, "it has more than the limit of %d signed messages",
                                4 * CAP_MAX_INFOS);
            if (!decode(parameters->items[n].value, ARRAY_ADD(offer->messages, offer->count), err))
                return false;
        }
    }
    return true;
}

/* Each signed message serves once. One that is left over is for an area with no cells here. */
static bool take_match(struct offer *offer, const struct planned_message *planned,
                       struct message *match, struct error *err)
{
    for (size_t i = 0; i < offer->count; i++) {
        if (says_what_is_planned(&offer->messages[i], planned)) {
            *match = offer->messages[i];
            offer->messages[i] = offer->messages[--offer->count];
            return true;
        }
    }
    return unusable(
        err,
        "no signed message has the text, type and area that the CAP gives message %u; sign "
        "it after its last change, and under the same profile as cbcd",
        planned->cbs.message_id);
}

static bool check_one(const struct site *site, const struct client_config *client,
                      struct planned_message *planned, struct message *message, int64_t now,
                      struct error *err)
{
    const struct trust *trust = site_signer(site, client);

    if (!check_serial(client, &message->cbs, err) || !adopt_times(planned, message, now, err) ||
        !check_signatures(trust, message, true, now, err) ||
        (message->cbs.coordinates_len && !check_signatures(trust, message, false, now, err)))
        return false;
    agree_on_fence(planned, message);
    snprintf(message->security.signer, sizeof(message->security.signer), "%s",
             cbe_key_name(key_of(trust, message->security.pkid)).text);
    return true;
}

bool presigned_check(const struct site *site, const struct cap_alert *alert, struct plan *plan,
                     int64_t now, struct presigned *presigned, struct error *err)
{
    const struct client_config *client = presigned->client;
    struct offer offer = {0};
    bool ok = plan->action != PLAN_BROADCAST || read_offer(alert, &offer, err);

    if (ok && offer.count && (!client || !client->trust))
        ok = forbidden(err, "it is signed, but its sender has no registered key");
    if (ok && offer.count) {
        presigned->messages = xcalloc(plan->message_count, sizeof(*presigned->messages));
        for (size_t i = 0; i < plan->message_count && ok; i++)
            ok = take_match(&offer, &plan->messages[i], &presigned->messages[i], err) &&
                 check_one(site, client, &plan->messages[i], &presigned->messages[i], now, err);
    }
    free(offer.messages);
    return ok;
}

bool presigned_check_nsuc(struct change *change, const struct client_config *client,
                          const struct message *message, struct error *err)
{
    const struct trusted_key *key =
        key_of(site_signer(change->site, client), message->security.pkid);
    int64_t next = store_note(change->db, NOTE_CBE_NSUC, message->security.signer, NULL);
    int64_t floor = publish_cbe_floor(change, key);
    /* Only a test message goes below the next, as it is signed with the floor. 65535 repeats. */
    int64_t lowest = message->cbs.message_id == CBS_ID_ETWS_TEST || next < floor ? floor : next;

    if (message->security.nsuc < lowest && message->security.nsuc < NSUC_LAST)
        return unusable(err,
                        "its NSUC, %u, has gone back: this key is at %" PRId64
                        "; sign it again under a new identifier",
                        message->security.nsuc, lowest);
    return true;
}

void presigned_note_nsuc(struct change *change, const struct message *message)
{
    if (message->security.nsuc >=
        store_note(change->db, NOTE_CBE_NSUC, message->security.signer, NULL))
        store_set_note(change->db, NOTE_CBE_NSUC, message->security.signer,
                       message->security.nsuc + 1, NULL, 0);
}
