/* What a handset does with warnings, and with calls that are wrong. */
#include "base/mem.h"
#include "cbs/pages.h"
#include "signer/format.h"
#include "tests/signer/handset_rig.h"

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
    tcase_add_checked_fixture(tests, handset_setup, handset_teardown);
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
    tcase_add_test(tests, malformed_arguments_are_refused);
    tcase_add_test(tests, structs_of_a_later_release_work_while_they_ask_for_nothing_new);
}
