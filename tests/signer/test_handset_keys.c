/* A handset's keys, counters and CAs, and the service messages that change them. */
#include <openssl/x509.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbs/pages.h"
#include "signer/format.h"
#include "signer/key_parts.h"
#include "tests/signer/handset_rig.h"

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

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, handset_setup, handset_teardown);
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
}
