/* The handset's rules, through the interface of libpws-verify. */
#include <openssl/err.h>
#include <openssl/x509.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbs/pages.h"
#include "signer/format.h"
#include "signer/key_parts.h"
#include "signer/provision.h"
#include "signer/service.h"
#include "tests/signer/fixture.h"

#define CMAS 4371
#define HOUR 3600
#define CA_UPDATE_ID 900
#define SERVICE_ID 901 /* of the other three */

/* Who signs. */
struct sender {
    struct signing_key *key;
    uint16_t entity;
    uint8_t pkid;
};

/* One part of a message, as it is on the air. */
struct aired {
    struct cbs_message message;
    struct signature signature;
};

static struct error err;
static struct trust trust = {.service_ids = {CA_UPDATE_ID, SERVICE_ID, SERVICE_ID, SERVICE_ID}};
static struct pws_config config = {.rel8_window = 16};
static struct pws_handset *handset;
static struct pws_result result;
static int64_t now = NOW;
static unsigned flags = PWS_CLOCK_TRUSTED;
static const struct quick_secret *quick;

static struct test_ca cas[4]; /* each has its index as its CA-ID; the last is not trusted */
static struct sender senders[80];
static size_t sender_count;
static const struct sender *cbc;

static const struct sender *keep(struct signing_key *key, uint16_t entity, uint8_t pkid)
{
    senders[sender_count] = (struct sender){key, entity, pkid};
    return &senders[sender_count++];
}

static const struct sender *listed(const struct sender *sender)
{
    trust_key(&trust, sender->key,
              &(struct sign_terms){.entity = sender->entity, .pkid = sender->pkid});
    return sender;
}

static const struct sender *certified(uint8_t ca, enum sai sai, uint8_t pkid)
{
    return keep(make_certified_key(&cas[ca], sai, pkid), 1, pkid);
}

static void switch_on(void)
{
    pws_free(handset);
    assert_ok(handset = provision_handset(&trust, &config, &err));
    ck_assert_int_eq(pws_set_network(handset, "001-01", 1), PWS_OK);
}

static void allow_unsigned(void)
{
    static const char *const plmns[] = {"001-001", "001-01"};

    config.unsigned_plmns = plmns;
    config.unsigned_plmn_count = ARRAY_LEN(plmns);
    switch_on();
}

static void begin(void)
{
    for (size_t i = 0; i < ARRAY_LEN(cas); i++)
        cas[i] = make_ca((uint8_t)i);
    for (size_t i = 0; i + 1 < ARRAY_LEN(cas); i++)
        assert_ok(trust_add_ca(&trust, &cas[i].public, &err));
    cbc = listed(keep(make_key(SAI_ECDSA_P256), 1, 1));
    switch_on();
}

static void end(void)
{
    ck_assert_uint_eq(ERR_peek_error(), 0);
    pws_free(handset);
    trust_free(&trust);
    for (size_t i = 0; i < sender_count; i++)
        signing_key_free(senders[i].key);
    for (size_t i = 0; i < ARRAY_LEN(cas); i++)
        EVP_PKEY_free(cas[i].key);
}

/* It expires in an hour. With no sender it is unsigned. */
static struct aired signed_by(const struct sender *sender, struct cbs_message message,
                              uint16_t nsuc)
{
    struct aired aired = {.message = message};

    if (sender) {
        const struct sign_terms terms = {sender->entity, sender->pkid, nsuc, now,
                                         now + HOUR,     now + HOUR,   quick};

        assert_ok(sign_message(sender->key, &terms, &message, &aired.signature, &err));
    }
    return aired;
}

static struct aired content(const struct sender *sender, uint16_t id, uint16_t serial,
                            uint16_t nsuc)
{
    struct cbs_message message = {.message_id = id, .serial = serial};

    assert_ok(cbs_text_encode("Take cover.", "en", &message.content, &err));
    return signed_by(sender, message, nsuc);
}

static struct aired primary(const struct sender *sender, uint16_t id, uint16_t serial,
                            uint16_t nsuc)
{
    return signed_by(sender, (struct cbs_message){id, serial, true, .warning_type = 0x180}, nsuc);
}

/* Under a serial number of its own. */
static struct aired service(const struct sender *sender, struct service_message service)
{
    static uint16_t serial;
    struct cbs_message message = {service.type == SERVICE_CA_UPDATE ? CA_UPDATE_ID : SERVICE_ID,
                                  .serial = ++serial};

    ck_assert(service_encode(&service, &message.content));
    return signed_by(sender, message, 1000);
}

static struct aired forged(struct aired aired)
{
    aired.message.warning_type ^= 1;
    aired.message.content.pages[0].octets[0] ^= 1;
    return aired;
}

static struct aired stripped(struct aired aired)
{
    return (struct aired){.message = aired.message};
}

static void hear(struct aired aired)
{
    struct buf extended = extended_ie_of(&aired.signature);
    const struct security_ies ies = {aired.signature.rel8, extended.data, extended.len};

    assert_ok(offer_message(handset, &aired.message, &ies,
                            flags | (aired.message.has_primary ? PWS_PRIMARY : 0), now, &result,
                            &err));
    buf_free(&extended);
}

#define expect(aired, name, what)                                                                  \
    do {                                                                                           \
        hear(aired);                                                                               \
        ck_assert_str_eq(pws_verdict_name(result.verdict), name);                                  \
        ck_assert_int_eq(result.action, what);                                                     \
    } while (0)

/* By a message that changes nothing: a time update that is too old to count. */
static bool accepts(const struct sender *sender, uint16_t nsuc)
{
    hear(signed_by(sender,
                   service(NULL, (struct service_message){.type = SERVICE_TIME_UPDATE}).message,
                   nsuc));
    return result.verdict == PWS_AUTHENTICATED;
}

#define assert_stored(sender, nsuc)                                                                \
    ck_assert(accepts(sender, nsuc) && ((nsuc) == 0 || !accepts(sender, (uint16_t)((nsuc)-1))))

START_TEST(each_failure_has_its_verdict_and_is_not_shown)
{
    const struct aired warning = content(cbc, CMAS, 1, 4);

    allow_unsigned();
    expect(forged(warning), "bad-signature", PWS_IGNORE);
    expect(content(certified(3, SAI_ECQV_COUNTER, 9), CMAS, 1, 4), "unknown-key", PWS_IGNORE);
    expect(warning, "authenticated", PWS_SHOW);
    ck_assert(result.kind == PWS_WARNING && result.sai == 1 && result.pkid == 1);
    ck_assert(result.nsuc == 4 && result.ca_id == -1 && result.clock == now);
    expect(forged(warning), "bad-signature", PWS_IGNORE);
    now += HOUR;
    expect(warning, "expired", PWS_IGNORE);
    hear(primary(cbc, CBS_ID_ETWS_TEST, 1, 5));
    expect(warning, "replayed", PWS_IGNORE);
}
END_TEST

START_TEST(gsm_pages_need_no_lengths)
{
    struct aired warning = content(cbc, CMAS, 1, 0);

    warning.message.content.pages[0].length = 0;
    expect(warning, "bad-signature", PWS_IGNORE);
    flags |= PWS_NO_LENGTHS;
    expect(warning, "authenticated", PWS_SHOW);
}
END_TEST

START_TEST(untrusted_clock_leaves_an_expired_warning_to_the_user)
{
    const struct aired warning = content(cbc, CMAS, 1, 0);

    allow_unsigned();
    flags = 0;
    now += HOUR;
    expect(stripped(forged(warning)), "unsigned", PWS_SHOW_UNAUTHENTICATED);
    expect(warning, "expired", PWS_ASK_USER);
    expect(warning, "duplicate", PWS_IGNORE);
    expect(stripped(warning), "duplicate", PWS_IGNORE);
    now--;
    expect(warning, "authenticated", PWS_SHOW);
}
END_TEST

START_TEST(rel8_limits_are_configured)
{
    struct aired warning = primary(cbc, CBS_ID_ETWS, 1, 16);

    warning.signature.primary.len = 0;
    expect(warning, "bad-signature", PWS_IGNORE);
    config = (struct pws_config){.rel8_max_age = 10, .rel8_max_lead = 5};
    switch_on();
    now = NOW + 11;
    expect(warning, "expired", PWS_IGNORE);
    now = NOW - 6;
    expect(warning, "expired", PWS_IGNORE);
    now++;
    expect(warning, "authenticated", PWS_SHOW);
    ck_assert(result.sai == 0 && result.nsuc == 16);
}
END_TEST

START_TEST(duplicates_go_by_identifier_serial_and_part)
{
    expect(primary(cbc, CBS_ID_ETWS, 1, 0), "authenticated", PWS_SHOW);
    expect(primary(cbc, CBS_ID_ETWS, 1, 0), "duplicate", PWS_IGNORE);
    ck_assert_int_eq(result.signature, PWS_AUTHENTICATED);
    expect(content(cbc, CBS_ID_ETWS, 1, 0), "authenticated", PWS_SHOW);
    expect(content(cbc, CBS_ID_ETWS, 2, 0), "authenticated", PWS_SHOW);
    expect(content(cbc, CMAS, 1, 0), "authenticated", PWS_SHOW);
    pws_set_network(handset, "001-01", 0);
    expect(content(cbc, CMAS, 1, 0), "duplicate", PWS_IGNORE);
    pws_set_network(handset, "001-001", 1);
    expect(content(cbc, CMAS, 1, 0), "authenticated", PWS_SHOW);
    for (int day = 0; day < 2; day++) {
        now += DAY_SECONDS - 1;
        expect(content(cbc, CMAS, 1, 0), "duplicate", PWS_IGNORE);
    }
    now += DAY_SECONDS;
    expect(content(cbc, CMAS, 1, 0), "authenticated", PWS_SHOW);
}
END_TEST

START_TEST(unauthenticated_messages_hide_no_authenticated_one_and_revive_none)
{
    const struct aired warning = content(cbc, CMAS, 0, 0);

    allow_unsigned();
    expect(stripped(warning), "unsigned", PWS_SHOW_UNAUTHENTICATED);
    expect(stripped(warning), "duplicate", PWS_IGNORE);
    expect(warning, "authenticated", PWS_SHOW);
    for (uint16_t serial = 1; serial < 300; serial++, now++)
        expect(content(NULL, CMAS, serial, 0), "unsigned", PWS_SHOW_UNAUTHENTICATED);
    expect(stripped(warning), "duplicate", PWS_IGNORE);
    expect(warning, "duplicate", PWS_IGNORE);
}
END_TEST

START_TEST(full_memory_forgets_the_oldest_and_loses_no_warning)
{
    for (uint16_t serial = 0; serial < 200; serial++, now++)
        expect(content(cbc, CMAS, serial, serial), "authenticated", PWS_SHOW);
    expect(content(cbc, CMAS, 72, 0), "duplicate", PWS_IGNORE);
    expect(content(cbc, CMAS, 71, 0), "authenticated", PWS_SHOW);
}
END_TEST

START_TEST(unsigned_is_shown_only_in_a_listed_and_authenticated_plmn)
{
    expect(content(NULL, CMAS, 1, 0), "unsigned", PWS_IGNORE);
    ck_assert(result.sai == -1 && result.pkid == -1 && result.nsuc == -1);
    allow_unsigned();
    pws_set_network(handset, "001-01", 0);
    expect(content(NULL, CMAS, 1, 0), "unsigned", PWS_IGNORE);
    pws_set_network(handset, "001-02", 1);
    expect(content(NULL, CMAS, 1, 0), "unsigned", PWS_IGNORE);
    pws_set_network(handset, "001-01", 1);
    expect(content(NULL, CMAS, 1, 0), "unsigned", PWS_SHOW_UNAUTHENTICATED);
}
END_TEST

START_TEST(failed_secondary_stops_the_alert_and_mutes_unauthenticated_paging)
{
    config.quiet_seconds = 30;
    allow_unsigned();
    expect(primary(NULL, CBS_ID_ETWS, 1, 0), "unsigned", PWS_SHOW_UNAUTHENTICATED);
    expect(forged(content(cbc, CBS_ID_ETWS, 1, 0)), "bad-signature", PWS_STOP_ALERTING);
    now += 29;
    expect(primary(NULL, CBS_ID_ETWS, 2, 0), "unsigned", PWS_IGNORE);
    expect(primary(cbc, CBS_ID_ETWS, 3, 0), "authenticated", PWS_SHOW);
    expect(content(NULL, CMAS, 1, 0), "unsigned", PWS_SHOW_UNAUTHENTICATED);
    now++;
    expect(primary(NULL, CBS_ID_ETWS, 2, 0), "unsigned", PWS_SHOW_UNAUTHENTICATED);
}
END_TEST

START_TEST(bad_or_unsigned_secondary_silences_no_authenticated_one)
{
    expect(content(NULL, CBS_ID_ETWS, 1, 0), "unsigned", PWS_STOP_ALERTING);
    expect(primary(cbc, CBS_ID_ETWS, 1, 0), "authenticated", PWS_SHOW);
    expect(content(NULL, CBS_ID_ETWS, 1, 0), "unsigned", PWS_IGNORE);
    expect(forged(content(cbc, CBS_ID_ETWS, 1, 0)), "bad-signature", PWS_STOP_ALERTING);
    expect(content(cbc, CBS_ID_ETWS, 1, 0), "authenticated", PWS_SHOW);
    expect(forged(content(cbc, CBS_ID_ETWS, 1, 0)), "bad-signature", PWS_IGNORE);
}
END_TEST

static struct aired only_tagged(uint16_t serial)
{
    struct aired aired = primary(NULL, CBS_ID_ETWS, serial, 0);

    aired.signature.primary.len = 2 + QUICK_BLOCK_OCTETS;
    aired.signature.primary.octets[1] = QUICK_BLOCK_OCTETS;
    ck_assert(quick_tag_make(quick, &aired.message, aired.signature.primary.octets + 2));
    return aired;
}

START_TEST(quick_tag_only_sounds_early)
{
    static const struct quick_secret secret = {7, {1, 2, 3}};

    quick = &secret;
    expect(only_tagged(1), "unsigned", PWS_IGNORE);
    assert_ok(trust_add_secret(&trust, &secret, &err) && provision_keys(handset, &trust, &err));
    expect(only_tagged(1), "unsigned", PWS_SOUND_EARLY);
    expect(only_tagged(1), "duplicate", PWS_IGNORE);
    expect(primary(cbc, CBS_ID_ETWS, 1, 0), "authenticated", PWS_SHOW);
    for (uint8_t i = 0; i < 6; i++)
        ck_assert_int_eq(pws_add_secret(handset, i % 3, secret.octets, 32), PWS_OK);
    expect(only_tagged(2), "unsigned", PWS_SOUND_EARLY);
    pws_add_secret(handset, 3, secret.octets, 32);
    expect(only_tagged(3), "unsigned", PWS_IGNORE);
    pws_add_secret(handset, 7, secret.octets, 32);
    expect(content(NULL, CBS_ID_ETWS, 2, 0), "unsigned", PWS_STOP_ALERTING);
    expect(only_tagged(3), "unsigned", PWS_IGNORE);
}
END_TEST

START_TEST(tag_of_an_old_epoch_or_another_secret_does_not_sound)
{
    static const struct quick_secret secrets[] = {{7, {1}}, {8, {2}}, {8, {3}}};

    assert_ok(trust_add_secret(&trust, &secrets[0], &err) &&
              trust_add_secret(&trust, &secrets[1], &err));
    switch_on();
    quick = &secrets[0];
    expect(only_tagged(1), "unsigned", PWS_SOUND_EARLY);
    trust.secrets[0] = trust.secrets[--trust.secret_count];
    assert_ok(provision_keys(handset, &trust, &err));
    expect(only_tagged(2), "unsigned", PWS_IGNORE);
    quick = &secrets[2];
    expect(only_tagged(2), "unsigned", PWS_IGNORE);
    quick = &secrets[1];
    expect(only_tagged(2), "unsigned", PWS_SOUND_EARLY);
}
END_TEST

static struct aired announcement(const struct sender *sender, uint8_t current, int next)
{
    return service(sender, (struct service_message){SERVICE_KEY_ANNOUNCEMENT,
                                                    .keys = {current, next >= 0, (uint8_t)next}});
}

START_TEST(only_a_signed_announcement_of_a_missing_key_asks_for_keys)
{
    const struct sender *next = keep(make_key(SAI_ED25519), 1, 2);

    allow_unsigned();
    expect(announcement(cbc, 1, -1), "authenticated", PWS_IGNORE);
    ck_assert_int_eq(result.kind, PWS_KEY_ANNOUNCEMENT);
    expect(announcement(NULL, 1, 2), "unsigned", PWS_IGNORE);
    expect(announcement(next, 2, 3), "unknown-key", PWS_IGNORE);
    expect(announcement(keep(make_key(SAI_ECDSA_P256), 1, 1), 1, 2), "bad-signature", PWS_IGNORE);
    ck_assert(!pws_area_update(handset));
    hear(announcement(cbc, 1, 2));
    ck_assert(pws_area_update(handset) && !pws_area_update(handset));
    hear(announcement(cbc, 2, -1));
    ck_assert(pws_area_update(handset));
    listed(next);
    switch_on();
    hear(announcement(cbc, 1, 2));
    ck_assert(!pws_area_update(handset));
    pws_revoke_key(handset, 2);
    hear(announcement(cbc, 1, 2));
    ck_assert(pws_area_update(handset));
}
END_TEST

START_TEST(test_message_raises_the_counter_or_asks_for_keys)
{
    allow_unsigned();
    expect(primary(cbc, CBS_ID_ETWS_TEST, 1, 7), "authenticated", PWS_IGNORE);
    ck_assert(result.kind == PWS_TEST && !pws_area_update(handset));
    assert_stored(cbc, 7);
    expect(primary(cbc, CBS_ID_ETWS_TEST, 1, 8), "duplicate", PWS_IGNORE);
    assert_stored(cbc, 8);
    expect(forged(content(cbc, CBS_ID_ETWS_TEST, 2, 9)), "bad-signature", PWS_IGNORE);
    assert_stored(cbc, 8);
    ck_assert(pws_area_update(handset));
    ck_assert(!pws_area_update(handset));
    expect(primary(NULL, CBS_ID_ETWS_TEST, 3, 0), "unsigned", PWS_IGNORE);
    ck_assert(pws_area_update(handset));
}
END_TEST

START_TEST(live_warnings_hold_the_counter_until_they_expire_or_are_cancelled)
{
    const struct aired first = content(cbc, CMAS, 1, 3);

    expect(first, "authenticated", PWS_SHOW);
    now += 60;
    expect(content(cbc, CMAS, 2, 4), "authenticated", PWS_SHOW);
    hear(primary(cbc, CBS_ID_ETWS_TEST, 1, 5));
    pws_cancelled(handset, CMAS, 2);
    now = NOW + HOUR - 1;
    assert_stored(cbc, 0);
    if (_i)
        pws_cancelled(handset, CMAS, 1);
    else
        now++;
    assert_stored(cbc, 5);
    expect(first, "replayed", PWS_IGNORE);
}
END_TEST

START_TEST(warning_with_no_expiry_holds_for_a_day_that_replays_do_not_lengthen)
{
    const struct sender *sender = certified(0, SAI_ECQV_COUNTER, 9);

    expect(content(sender, CMAS, 1, 3), "authenticated", PWS_SHOW);
    ck_assert(result.ca_id == 0 && result.pkid == 9);
    hear(primary(sender, CBS_ID_ETWS_TEST, 1, 5));
    now += DAY_SECONDS - 1;
    expect(content(sender, CMAS, 2, 4), "authenticated", PWS_SHOW);
    assert_stored(sender, 0);
    now++;
    assert_stored(sender, 5);
}
END_TEST

START_TEST(timestamp_form_has_its_counter_from_the_rel8_ie)
{
    const struct sender *sender = listed(certified(0, SAI_ECQV_TIME, 9));
    struct aired old = primary(sender, CBS_ID_ETWS, 1, 4);

    switch_on();
    expect(primary(sender, CBS_ID_ETWS_TEST, 1, 5), "authenticated", PWS_IGNORE);
    old.signature.primary.len = 0;
    expect(old, "bad-signature", PWS_IGNORE);
}
END_TEST

START_TEST(new_keys_raise_replace_and_revoke_but_never_lower)
{
    const struct sender *learnt = certified(0, SAI_ECQV_COUNTER, 1);

    hear(primary(cbc, CBS_ID_ETWS_TEST, 1, 5));
    hear(primary(learnt, CBS_ID_ETWS_TEST, 2, 20));
    assert_ok(provision_keys(handset, &trust, &err));
    assert_stored(cbc, 5);
    trust.keys->nsuc = 6;
    assert_ok(provision_keys(handset, &trust, &err));
    assert_stored(cbc, 6);
    trust_free(&trust);
    assert_ok(provision_keys(handset, &trust, &err));
    expect(content(cbc, CMAS, 1, 9), "unknown-key", PWS_IGNORE);

    const struct sender *next = listed(keep(make_key(SAI_ED25519), 1, 1));

    assert_ok(provision_keys(handset, &trust, &err));
    assert_stored(next, 0);
    trust_free(&trust);
    listed(learnt);
    assert_ok(provision_keys(handset, &trust, &err));
    assert_stored(learnt, 20);
    ck_assert(!accepts(next, 0));
    pws_revoke_key(handset, 1);
    expect(content(learnt, CMAS, 1, 20), "unknown-key", PWS_IGNORE);
}
END_TEST

START_TEST(counter_update_raises_only_the_signers_own_keys)
{
    const struct sender *own = listed(keep(make_key(SAI_ED25519), 1, 2));
    const struct sender *foreign = listed(keep(make_key(SAI_ED25519), 2, 3));
    const struct sender *namesake = certified(0, SAI_ECQV_COUNTER, 1);
    const struct service_message low = {SERVICE_COUNTER_UPDATE,
                                        .counter = {3, {{1, 5}, {2, 6}, {3, 7}}}};
    const struct service_message high = {SERVICE_COUNTER_UPDATE,
                                         .counter = {2, {{1, 50}, {2, 60}}}};

    switch_on();
    hear(service(NULL, high));
    expect(service(cbc, low), "authenticated", PWS_IGNORE);
    ck_assert_int_eq(result.kind, PWS_COUNTER_UPDATE);
    assert_stored(namesake, 0);
    hear(service(namesake, high));
    hear(service(namesake, low));
    hear(service(certified(1, SAI_ECQV_TIME, 0), high));
    assert_stored(cbc, 5);
    assert_stored(own, 6);
    assert_stored(foreign, 0);
    assert_stored(namesake, 50);
}
END_TEST

START_TEST(learnt_certificates_have_a_limit_that_spares_listed_keys)
{
    hear(content(cbc, CBS_ID_ETWS_TEST, 0, 5));
    for (uint8_t pkid = 0; pkid < 65; pkid++)
        hear(content(certified(0, SAI_ECQV_COUNTER, pkid), CBS_ID_ETWS_TEST, pkid, 9));
    assert_stored(cbc, 5);
    assert_stored(&senders[1], 0);
    assert_stored(&senders[2], 9);
    assert_stored(&senders[65], 9);
}
END_TEST

static struct service_message revocation(uint32_t sequence, uint8_t ca)
{
    return (struct service_message){SERVICE_CA_UPDATE, .ca = {sequence, ca, {0}}};
}

static struct service_message addition(uint32_t sequence, uint8_t ca)
{
    struct service_message update = revocation(sequence, ca);

    memcpy(update.ca.public_key, cas[ca].public.public_key, POINT_OCTETS);
    return update;
}

static bool vote(const struct sender *sender, struct service_message update)
{
    expect(service(sender, update), "authenticated", PWS_IGNORE);
    return result.applied;
}

/* With the votes of CAs 0 and 1. */
static bool carry(struct service_message update)
{
    ck_assert(!vote(certified(0, SAI_ECQV_COUNTER, 10), update));
    return vote(certified(1, SAI_ECQV_COUNTER, 11), update);
}

static bool trusts(uint8_t ca)
{
    return accepts(certified(ca, SAI_ECQV_TIME, 0), 0);
}

START_TEST(two_cas_revoke_a_third_and_its_vote)
{
    const struct sender *revoked = listed(certified(2, SAI_ECQV_COUNTER, 12));

    switch_on();
    expect(primary(revoked, CBS_ID_ETWS, 1, 0), "authenticated", PWS_SHOW);
    ck_assert(!vote(revoked, addition(9, 3)));
    ck_assert(carry(revocation(1, 2)));
    ck_assert_int_eq(result.kind, PWS_CA_UPDATE);
    expect(primary(revoked, CBS_ID_ETWS, 2, 0), "unknown-key", PWS_IGNORE);
    ck_assert(!vote(certified(0, SAI_ECQV_COUNTER, 10), addition(9, 3)));
    ck_assert(!trusts(3));
}
END_TEST

/* Whoever holds a key of SAI 5 can sign with its certificate as if that were for SAI 4. */
static enum pws_verdict relabelled(const struct sender *holder)
{
    struct signing_key key = *holder->key;

    key.sai = SAI_ECQV_TIME;
    key.issued.certificate = ecqv_certificate_of(key.sai, key.issued.certificate.octets);
    hear(content(&(struct sender){&key, 1, 0}, CMAS, 1, 0));
    return result.signature;
}

START_TEST(ca_holds_its_certificates_to_its_sai)
{
    const struct sender *ended = certified(2, SAI_ECQV_COUNTER, 12);
    uint8_t saved[512];

    now = LAST_VALID + 365 * DAY_SECONDS;
    ck_assert_int_eq(relabelled(ended), PWS_AUTHENTICATED);
    trust.cas[2].sai = SAI_ECQV_COUNTER;
    trust.cas[0].sai = SAI_ECQV_TIME;
    switch_on();
    ck_assert_int_eq(relabelled(ended), PWS_UNKNOWN_KEY);
    now = NOW;
    ck_assert(accepts(ended, 0) && trusts(0) && !accepts(certified(0, SAI_ECQV_COUNTER, 9), 0));

    /* Neither CA updates nor a restart free it. */
    trust.cas[0].sai = 0;
    switch_on();
    ck_assert(carry(revocation(1, 2)) && carry(addition(2, 2)));
    ck_assert(accepts(ended, 0) && relabelled(ended) == PWS_UNKNOWN_KEY);

    size_t len = pws_save(handset, saved, sizeof(saved));

    switch_on();
    ck_assert_int_eq(pws_restore(handset, saved, len), PWS_OK);
    ck_assert(accepts(ended, 0) && relabelled(ended) == PWS_UNKNOWN_KEY);
    ck_assert_int_eq(
        pws_add_ca(handset, 2, PWS_CA_SAI_4 | PWS_CA_SAI_5, cas[2].public.public_key, POINT_OCTETS),
        PWS_INVALID);
}
END_TEST

START_TEST(one_compromised_ca_cannot_add_another)
{
    const struct service_message update = addition(1, 3);

    trust.cas[2].is_update_ca = true;
    switch_on();
    ck_assert(!vote(certified(2, SAI_ECQV_COUNTER, 20), update));
    ck_assert(!vote(certified(2, SAI_ECQV_COUNTER, 21), update));
    ck_assert(!vote(certified(2, SAI_ECQV_TIME, 0), update));
    ck_assert(!vote(cbc, update));
    expect(service(certified(3, SAI_ECQV_COUNTER, 22), update), "unknown-key", PWS_IGNORE);
    cas[3].public.id = 0; /* in the name of a trusted CA */
    expect(service(certified(3, SAI_ECQV_COUNTER, 22), update), "bad-signature", PWS_IGNORE);
    cas[3].public.id = 3;
    ck_assert(!vote(certified(0, SAI_ECQV_COUNTER, 10), addition(2, 3)));
    ck_assert(!vote(certified(0, SAI_ECQV_COUNTER, 10), revocation(1, 3)));
    ck_assert(!trusts(3));
}
END_TEST

START_TEST(one_compromised_ca_cannot_crowd_out_its_revocation)
{
    const struct sender *rogue = certified(2, SAI_ECQV_COUNTER, 20);

    ck_assert(!vote(certified(0, SAI_ECQV_COUNTER, 10), revocation(1, 2)));
    for (uint32_t i = 0; i < 70; i++)
        ck_assert(!vote(rogue, addition(UINT32_MAX - i, 3)));
    ck_assert(vote(certified(1, SAI_ECQV_COUNTER, 11), revocation(1, 2)));
}
END_TEST

static const struct {
    enum sai first, second;
    int update_ca;
    uint8_t second_pkid; /* the first is 10 */
    bool is_quorum;
} pairs[] = {
    {SAI_ECQV_COUNTER, SAI_ECQV_COUNTER, 2, 11, true},
    {SAI_ECQV_COUNTER, SAI_ECQV_COUNTER, 2, 10, false},
    {SAI_ECQV_COUNTER, SAI_ECQV_COUNTER, 0, 10, true},
    {SAI_ECQV_TIME, SAI_ECQV_TIME, 2, 11, false},
    {SAI_ECQV_TIME, SAI_ECQV_COUNTER, 2, 11, false},
    {SAI_ECQV_TIME, SAI_ECQV_TIME, 1, 11, true},
};

START_TEST(quorum_needs_two_pkids_or_an_update_ca)
{
    trust.cas[pairs[_i].update_ca].is_update_ca = true;
    switch_on();
    ck_assert(!vote(certified(0, pairs[_i].first, 10), addition(1, 3)));
    ck_assert_int_eq(vote(certified(1, pairs[_i].second, pairs[_i].second_pkid), addition(1, 3)),
                     pairs[_i].is_quorum);
    ck_assert_int_eq(trusts(3), pairs[_i].is_quorum);
}
END_TEST

START_TEST(ca_updates_go_forward_and_leave_two_cas)
{
    struct service_message twin = addition(7, 0);
    struct service_message no_point = addition(8, 3);

    twin.ca.ca_id = 9;
    no_point.ca.public_key[0] = 5;
    trust.ca_sequence = 4;
    switch_on();
    ck_assert(!carry(revocation(4, 2)));
    ck_assert(carry(revocation(5, 2)));
    ck_assert(!carry(addition(5, 2)) && !trusts(2));
    ck_assert(!carry(revocation(6, 1)) && trusts(1));
    ck_assert(!carry(twin) && !carry(no_point));
    EVP_PKEY_free(cas[3].key);
    cas[3] = make_ca(1);

    struct service_message replacement = addition(6, 3);

    replacement.ca.ca_id = 1;
    ck_assert(carry(replacement) && trusts(3) && !trusts(1));
}
END_TEST

START_TEST(time_update_corrects_a_clock_that_is_not_trusted)
{
    const struct aired warning = content(cbc, CMAS, 1, 0);

    flags = 0;
    now += 2 * HOUR;
    expect(warning, "expired", PWS_ASK_USER);
    ck_assert(carry((struct service_message){SERVICE_TIME_UPDATE, .time = {2, NOW}}));
    ck_assert_int_eq(result.kind, PWS_TIME_UPDATE);
    ck_assert(!carry((struct service_message){SERVICE_TIME_UPDATE, .time = {2, 0}}));
    now += 10;
    expect(warning, "authenticated", PWS_SHOW);
    ck_assert_int_eq(result.clock, NOW + 10);
    flags = PWS_CLOCK_TRUSTED;
    expect(warning, "expired", PWS_IGNORE);
    flags = 0;
    hear(warning);
    ck_assert_int_eq(result.clock, now);
}
END_TEST

static struct aired companion_of(struct aired aired)
{
    const struct signature_blocks *blocks = &aired.signature.content;
    struct service_message message = {
        SERVICE_COMPANION,
        .companion = {aired.message.message_id, aired.message.serial, blocks->len, {0}}};

    memcpy(message.companion.extended, blocks->octets, blocks->len);
    return service(NULL, message);
}

START_TEST(companion_carries_a_signature)
{
    const struct aired warning = content(cbc, CMAS, 7, 0);
    struct aired spoilt = warning;

    expect(stripped(warning), "unsigned", PWS_IGNORE);
    expect(companion_of(warning), "unsigned", PWS_OFFER_AGAIN);
    ck_assert(result.kind == PWS_COMPANION && result.other_id == CMAS && result.other_serial == 7);
    spoilt.signature.content.octets[20] ^= 1;
    for (int i = 0; i < 20; i++, now++)
        hear(companion_of(spoilt));
    expect(stripped(forged(warning)), "bad-signature", PWS_IGNORE);
    expect(stripped(warning), "authenticated", PWS_SHOW);
    expect(content(NULL, CMAS, 8, 0), "unsigned", PWS_IGNORE);
    now += DAY_SECONDS;
    expect(stripped(warning), "unsigned", PWS_IGNORE);
}
END_TEST

START_TEST(service_identifiers_are_never_shown_and_take_only_their_type)
{
    struct aired update = service(NULL, revocation(1, 2));

    expect(content(cbc, SERVICE_ID, 1, 0), "authenticated", PWS_IGNORE);
    ck_assert_int_eq(result.kind, PWS_UNREADABLE);
    update.message.message_id = SERVICE_ID;
    hear(update);
    ck_assert_int_eq(result.kind, PWS_UNREADABLE);
    trust.service_ids = (struct service_ids){0};
    switch_on();
    expect(content(cbc, 0, 1, 0), "authenticated", PWS_SHOW);
}
END_TEST

START_TEST(what_was_learnt_outlasts_a_restart)
{
    const struct sender *learnt = certified(0, SAI_ECQV_COUNTER, 9);
    uint8_t saved[512];

    flags = 0;
    hear(primary(cbc, CBS_ID_ETWS_TEST, 1, 5));
    hear(primary(learnt, CBS_ID_ETWS_TEST, 2, 6));
    ck_assert(carry(revocation(3, 2)));
    ck_assert(carry((struct service_message){SERVICE_TIME_UPDATE, .time = {4, NOW - 50}}));

    size_t len = pws_save(handset, NULL, 0);

    ck_assert_uint_eq(pws_save(handset, saved, sizeof(saved)), len);
    switch_on();
    for (size_t i = 0; i < len; i++) {
        ck_assert_int_eq(pws_restore(handset, saved, i), PWS_INVALID);
        saved[i] ^= 1;
        ck_assert_int_eq(pws_restore(handset, saved, len), PWS_INVALID);
        saved[i] ^= 1;
    }
    ck_assert(trusts(2));
    ck_assert_int_eq(pws_restore(handset, saved, len), PWS_OK);
    assert_stored(cbc, 5);
    assert_stored(learnt, 6);
    ck_assert(!carry(addition(3, 2)) && !trusts(2));
    ck_assert(!carry((struct service_message){SERVICE_TIME_UPDATE, .time = {4, NOW}}));
    ck_assert_int_eq(result.clock, NOW - 50);
    trust.ca_sequence = 3; /* a provisioning that is as new keeps its own CAs */
    switch_on();
    ck_assert(pws_restore(handset, saved, len) == PWS_OK && trusts(2));
}
END_TEST

START_TEST(keys_are_taken_as_der_and_wrong_ones_change_nothing)
{
    uint8_t der[92] = {0};
    struct pws_key key = {sizeof(key), 1, 4, 1, SAI_ECDSA_P256, der, 91, NULL, 0};

    ck_assert_int_eq(i2d_PUBKEY(trust.keys->public_key, &(uint8_t *){der}), 91);
    ck_assert_int_eq(pws_add_key(handset, &key), PWS_OK);

    struct pws_key wrong[] = {key, key, key, key, key};

    wrong[0].sai = SAI_ED25519;
    wrong[1].key_len++;
    wrong[2].key = NULL;
    wrong[3].rel8_key = der;
    wrong[3].rel8_key_len = 91;
    wrong[4].sai = SAI_ECQV_COUNTER;
    for (size_t i = 0; i < ARRAY_LEN(wrong); i++) {
        wrong[i].nsuc = 9;
        ck_assert_int_eq(pws_add_key(handset, &wrong[i]), PWS_BAD_KEY);
    }
    ck_assert_int_eq(pws_add_ca(handset, 0, 0, der, 91), PWS_BAD_KEY);
    ck_assert_int_eq(pws_add_ca(handset, 9, 0, cas[0].public.public_key, 29), PWS_BAD_KEY);
    for (uint8_t id = 3; id <= 16; id++) {
        struct test_ca ca = make_ca(id);

        ck_assert_int_eq(pws_add_ca(handset, id, 0, ca.public.public_key, 29),
                         id < 16 ? PWS_OK : PWS_FULL);
        EVP_PKEY_free(ca.key);
    }
    assert_stored(cbc, 4);
    ck_assert(trusts(0));
}
END_TEST

START_TEST(malformed_arguments_are_refused)
{
    static const char *const plmns[] = {"", "001", "001-1", "001-0001", "01-01", "001-01 ", NULL};
    static const uint8_t cb_data[1 + 16 * 83] = {16};
    const struct pws_message wrong[] = {
        {.size = sizeof(struct pws_message) - 1, .flags = PWS_PRIMARY},
        {.size = sizeof(struct pws_message)},
        {.size = sizeof(struct pws_message), .cb_data = cb_data, .cb_data_len = sizeof(cb_data)},
        {.size = sizeof(struct pws_message), .cb_data = (const uint8_t *)"\1", .cb_data_len = 2},
        {.size = sizeof(struct pws_message), .flags = PWS_PRIMARY, .extended_len = 4},
        {.size = sizeof(struct pws_message), .flags = PWS_PRIMARY, .now = INT64_MAX},
        {.size = sizeof(struct pws_message), .flags = PWS_PRIMARY, .now = -1},
    };
    struct pws_handset *other = handset;

    result.size = sizeof(result);
    for (size_t i = 0; i < ARRAY_LEN(wrong); i++)
        ck_assert_int_eq(pws_receive(handset, &wrong[i], &result), PWS_INVALID);
    for (size_t i = 0; i < ARRAY_LEN(plmns); i++)
        ck_assert_int_eq(pws_set_network(handset, plmns[i], 1), PWS_INVALID);
    ck_assert_int_eq(pws_receive(NULL, NULL, NULL), PWS_INVALID);
    ck_assert_int_eq(pws_add_key(handset, NULL), PWS_INVALID);
    ck_assert_int_eq(pws_add_secret(handset, 0, cb_data, 31), PWS_INVALID);
    config = (struct pws_config){.size = sizeof(config), .companion_id = CBS_ID_ETWS};
    ck_assert(pws_new(&config, &other) == PWS_INVALID && !other);
}
END_TEST

START_TEST(structs_of_a_later_release_work_while_they_ask_for_nothing_new)
{
    struct {
        struct pws_message known;
        int64_t added;
    } message = {{.size = sizeof(message), .flags = PWS_PRIMARY, .now = NOW}, 0};
    struct {
        struct pws_result known;
        int64_t added;
    } answer = {{.size = sizeof(answer)}, 1};

    ck_assert_int_eq(pws_receive(handset, &message.known, &answer.known), PWS_OK);
    ck_assert(answer.known.size == sizeof(answer) && answer.known.clock == NOW && !answer.added);
    message.added = 1;
    ck_assert_int_eq(pws_receive(handset, &message.known, &answer.known), PWS_UNSUPPORTED);
    message.added = 0;
    message.known.flags |= 0x100;
    ck_assert_int_eq(pws_receive(handset, &message.known, &answer.known), PWS_UNSUPPORTED);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, begin, end);
    tcase_add_test(tests, each_failure_has_its_verdict_and_is_not_shown);
    tcase_add_test(tests, gsm_pages_need_no_lengths);
    tcase_add_test(tests, untrusted_clock_leaves_an_expired_warning_to_the_user);
    tcase_add_test(tests, rel8_limits_are_configured);
    tcase_add_test(tests, duplicates_go_by_identifier_serial_and_part);
    tcase_add_test(tests, unauthenticated_messages_hide_no_authenticated_one_and_revive_none);
    tcase_add_test(tests, full_memory_forgets_the_oldest_and_loses_no_warning);
    tcase_add_test(tests, unsigned_is_shown_only_in_a_listed_and_authenticated_plmn);
    tcase_add_test(tests, failed_secondary_stops_the_alert_and_mutes_unauthenticated_paging);
    tcase_add_test(tests, bad_or_unsigned_secondary_silences_no_authenticated_one);
    tcase_add_test(tests, quick_tag_only_sounds_early);
    tcase_add_test(tests, tag_of_an_old_epoch_or_another_secret_does_not_sound);
    tcase_add_test(tests, only_a_signed_announcement_of_a_missing_key_asks_for_keys);
    tcase_add_test(tests, ca_holds_its_certificates_to_its_sai);
    tcase_add_test(tests, test_message_raises_the_counter_or_asks_for_keys);
    tcase_add_loop_test(tests, live_warnings_hold_the_counter_until_they_expire_or_are_cancelled, 0,
                        2);
    tcase_add_test(tests, warning_with_no_expiry_holds_for_a_day_that_replays_do_not_lengthen);
    tcase_add_test(tests, timestamp_form_has_its_counter_from_the_rel8_ie);
    tcase_add_test(tests, new_keys_raise_replace_and_revoke_but_never_lower);
    tcase_add_test(tests, counter_update_raises_only_the_signers_own_keys);
    tcase_add_test(tests, learnt_certificates_have_a_limit_that_spares_listed_keys);
    tcase_add_test(tests, two_cas_revoke_a_third_and_its_vote);
    tcase_add_test(tests, one_compromised_ca_cannot_add_another);
    tcase_add_test(tests, one_compromised_ca_cannot_crowd_out_its_revocation);
    tcase_add_loop_test(tests, quorum_needs_two_pkids_or_an_update_ca, 0, ARRAY_LEN(pairs));
    tcase_add_test(tests, ca_updates_go_forward_and_leave_two_cas);
    tcase_add_test(tests, time_update_corrects_a_clock_that_is_not_trusted);
    tcase_add_test(tests, companion_carries_a_signature);
    tcase_add_test(tests, service_identifiers_are_never_shown_and_take_only_their_type);
    tcase_add_test(tests, what_was_learnt_outlasts_a_restart);
    tcase_add_test(tests, keys_are_taken_as_der_and_wrong_ones_change_nothing);
    tcase_add_test(tests, malformed_arguments_are_refused);
    tcase_add_test(tests, structs_of_a_later_release_work_while_they_ask_for_nothing_new);
}
