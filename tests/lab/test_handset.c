/* The handsets that keep state, and the attacks on them. Handset a is in cell 257 of mme1. */
#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbsp/cbsp.h"
#include "lab/command.h"
#include "net/monotonic.h"
#include "signer/ca_files.h"
#include "signer/service.h"
#include "tests/lab/signed.h"

#define CONTROL_ID 45000
#define COMPANION_ID 45001
#define PKID 3

static struct test_ca cas[4]; /* the last is not trusted */
static struct signing_key *key;

static void start(enum sai sai)
{
    struct trust trust = {.entity = 1};
    const struct sign_terms terms = terms_of(PKID, 7);

    signing_key_free(key);
    key = sai_is_certified(sai) ? make_certified_key(cas, sai, PKID) : make_key(sai);
    trust_key(&trust, key, &terms);
    for (size_t i = 0; i < 3; i++)
        assert_ok(trust_add_ca(&trust, &cas[i].public, &err));
    write_trust(&trust, "trust.json");
    command("trust trust.json");
}

static void setup(void)
{
    rig_setup();
    rig_connect(MME1);
    site.signing.control_id = CONTROL_ID;
    site.signing.companion_id = COMPANION_ID;
    lab->clock_offset = NOW * INT64_C(1000) - monotonic_ms();
    for (uint8_t i = 0; i < 4; i++)
        cas[i] = make_ca(i + 1);
    start(SAI_ECDSA_P256);
    command("handset a attach ecgi:001-01-257");
}

static void teardown(void)
{
    for (size_t i = 0; i < ARRAY_LEN(cas); i++)
        EVP_PKEY_free(cas[i].key);
    signing_key_free(key);
    key = NULL;
    rig_teardown();
}

static struct cbs_message alert(uint16_t serial)
{
    return (struct cbs_message){4371, serial, .content = content_of("Leave the valley")};
}

static struct cbs_message test_message(uint16_t serial)
{
    return (struct cbs_message){CBS_ID_ETWS_TEST, serial, true,
                                .warning_type = etws_warning_type(ETWS_TEST)};
}

static struct cbs_message control(uint16_t serial, const struct service_message *service)
{
    struct cbs_message cbs = {service->type == SERVICE_COMPANION ? COMPANION_ID : CONTROL_ID,
                              .serial = serial};

    ck_assert(service_encode(service, &cbs.content));
    return cbs;
}

START_TEST(handset_hears_its_own_cell_from_before_and_after_it_came)
{
    send_signed(key, terms_of(PKID, 7), earthquake(16, "Drop"));
    ck_assert_uint_eq(event_count("handset"), 2);
    assert_event("handset",
                 "'name':'a','cell':'ecgi:001-01-257','source':'air','kind':'warning',"
                 "'message_id':4352,'serial':16,'part':'content','text':'Drop','pkid':3,'nsuc':7,"
                 "'verdict':'authenticated','shown':true,'effect':null");
    command("handset b attach ncgi:001-01-81921");
    ck_assert_uint_eq(event_count("handset"), 2);
    command("HANDSET B Update ECGI:001-01-513");
    assert_event("handset", "'name':'b','shown':true");
    command("handset b update ecgi:001-01-258");
    assert_event("handset", "'verdict':'duplicate','signature':'authenticated','shown':false");
    command("handset a detach");
    command("handset b update cgi:001-01-1-1");
    send_signed(key, terms_of(PKID, 8), alert(16));
    ck_assert_uint_eq(event_count("handset"), 6);
}
END_TEST

START_TEST(gsm_handset_works_out_the_lengths)
{
    const struct cbs_message cbs = alert(16);
    const struct signature signature = signature_of(key, terms_of(PKID, 7), &cbs);
    struct cbsp_cell everywhere = {.discriminator = CBSP_CELL_ALL};
    struct cbsp_msg msg = {.type = CBSP_WRITE_REPLACE,
                           .message_id = cbs.message_id,
                           .new_serial = cbs.serial,
                           .has_channel = true,
                           .cells = {&everywhere, 1},
                           .repetition_period = 32,
                           .content = cbs.content,
                           .extended = signature.content.octets,
                           .extended_len = signature.content.len};
    struct buf pdu = {0};

    msg.content.pages[0].length = CBS_PAGE_OCTETS; /* not what was signed */
    assert_ok(cbsp_encode(&msg, &(struct cbsp_dialect){.extended_iei = 0xf0}, &pdu, &err));
    command("handset g attach cgi:001-01-1-1");
    rig_connect(BSC1);
    rig_send(BSC1, &pdu);
    assert_event("handset", "'name':'g','verdict':'authenticated'");
}
END_TEST

START_TEST(companion_authenticates_behind_a_stock_mme)
{
    const struct cbs_message cbs = alert(16);
    const struct signature signature = signature_of(key, terms_of(PKID, 7), &cbs);
    struct service_message service = {
        SERVICE_COMPANION,
        .companion = {cbs.message_id, cbs.serial, .extended_len = signature.content.len}};

    memcpy(service.companion.extended, signature.content.octets, signature.content.len);

    const struct cbs_message companion = control(0, &service);

    command("mme1 extension ignore");
    send_with(&signature, &cbs);
    assert_event("handset", "'verdict':'unsigned','shown':false");
    send_with(&(struct signature){0}, &companion);
    assert_event("warning",
                 "'text':null,'control':{'type':'companion','message_id':4371,'serial':16}");
    assert_contains(rig_output(), "\"effect\":\"kept\"");
    assert_event("handset", "'message_id':4371,'source':'companion','shown':true");
}
END_TEST

START_TEST(companion_of_itself_is_heard_twice_and_no_more)
{
    const struct service_message service = {SERVICE_COMPANION,
                                            .companion = {COMPANION_ID, 16, .extended_len = 1}};
    const struct cbs_message companion = control(16, &service);

    send_with(&(struct signature){0}, &companion);
    ck_assert_uint_eq(event_count("handset"), 2);
}
END_TEST

START_TEST(replay_fails_once_the_warning_has_stopped_and_the_counter_moved)
{
    send_signed(key, terms_of(PKID, 7), alert(16));
    send_signed(key, terms_of(PKID, 8), test_message(0));
    assert_event("handset", "'kind':'test','shown':false,'effect':'applied'");
    command("handset a show");
    assert_reply_handset("'keys':[{'pkid':3,'state':'trusted','nsuc':7,'floor':8}]");
    send_sbc(MME1, (struct sbc_msg){SBC_STOP_REQUEST, .message_id = 4371, .serial = 16});
    command("handset a replay 4371 0x10");
    assert_event("handset", "'source':'replayed','verdict':'replayed','shown':false");
    assert_air("4355/0 primary 257 258 259 513");
    send_signed(key, terms_of(PKID, 7), alert(32));
    assert_event("warning", "'verdict':'authenticated'"); /* that view has no memory */
}
END_TEST

START_TEST(replay_works_until_the_expiry)
{
    send_signed(key, terms_of(PKID, 7), earthquake(16, "Drop"));
    command("handset a replay 4352 16");
    ck_assert_uint_eq(event_count("handset"), 4);
    assert_event("handset", "'source':'replayed','verdict':'authenticated'");
    command("clock +3700");
    command("handset u attach sai:001-01-1-1");
    command("handset u replay 4352 16");
    assert_event("handset", "'name':'u','verdict':'expired','action':'stop-alerting'");
    command("handset a clock +0");
    command("handset a replay 4352 16");
    assert_event("handset", "'verdict':'expired','action':'ask-user','shown':false");
}
END_TEST

START_TEST(archive_forgets_the_oldest_and_prefers_its_own_route)
{
    struct warning warning = {.part = PART_CONTENT, .heard.cbs = alert(0)};
    struct reference reference = {4371, 0, WHOLE_SERIAL, PART_CONTENT};

    for (; warning.heard.cbs.serial < ARCHIVE_MAX_PARTS; warning.heard.cbs.serial++)
        archive_add(&lab->archive, lab->airs[0], &warning);
    ck_assert_ptr_nonnull(archive_find(&lab->archive, lab->airs[0], &reference));
    warning.heard.cbs = (struct cbs_message){4371, 1, .content = content_of("Elsewhere")};
    archive_add(&lab->archive, lab->airs[1], &warning);
    ck_assert_ptr_null(archive_find(&lab->archive, lab->airs[0], &reference));
    command("handset a replay 4371 1");
    assert_event("handset", "'text':'Leave the valley'");
    command("handset a update cgi:001-01-1-1");
    command("handset a replay 4371 1");
    assert_event("handset", "'text':'Elsewhere'");
}
END_TEST

START_TEST(failed_test_message_makes_it_ask_for_keys)
{
    send_signed(key, terms_of(PKID + 1, 0), test_message(0));
    assert_event("handset", "'verdict':'unknown-key','effect':'wants-keys'");
    command("handset a update cgi:001-01-1-1");
    assert_reply_handset("'asked_for_keys':true,'wants_keys':false");
    command("handset a update");
    assert_reply_handset("'asked_for_keys':false");
}
END_TEST

START_TEST(unsigned_warning_is_shown_only_in_a_listed_plmn)
{
    const struct service_message raise = {SERVICE_COUNTER_UPDATE, .counter = {1, {{PKID, 9}}}};
    const struct cbs_message cbs = alert(16);

    send_signed(key, terms_of(PKID, 9), control(0, &raise));
    assert_event("handset", "'effect':'applied','control':{'type':'counter-update',"
                            "'counters':[{'pkid':3,'nsuc':9}]}");
    command("mme1 restart");
    send_with(&(struct signature){0}, &cbs);
    command("handset a unsigned 001-02");
    assert_event("handset", "'verdict':'unsigned','shown':false");
    command("handset a unsigned 001-02 001-01");
    assert_event("handset", "'action':'show-unauthenticated','shown':true");
    assert_reply_handset("'keys':[{'pkid':3,'state':'trusted','nsuc':9,'floor':9}]");
}
END_TEST

START_TEST(forged_warning_is_refused)
{
    start((enum sai)_i);
    command("handset b attach ecgi:001-01-257");
    command("handset b forge The  dam has broken.");
    assert_event("handset", "'name':'b','source':'forged','text':'The  dam has broken.',"
                            "'verdict':'bad-signature','shown':false");
    if (_i != SAI_ECQV_TIME)
        assert_event("handset", "'pkid':3,'nsuc':7");
    ck_assert_uint_eq(event_count("handset"), 1);
    assert_air("");
}
END_TEST

static void forge_ca_update(size_t ca, uint8_t pkid, const char *update)
{
    char *line = xasprintf("handset a forge-ca-update main.pem certificate.json %s", update);

    signing_key_free(make_certified_key(&cas[ca], SAI_ECQV_COUNTER, pkid));
    command(line);
    free(line);
}

START_TEST(one_ca_cannot_add_another_but_two_can)
{
    assert_ok(ca_file_write("ca4.json", &cas[3].public, &err));
    forge_ca_update(0, 10, "4 ca4.json 1");
    forge_ca_update(0, 11, "4 ca4.json 1");
    assert_event("handset",
                 "'kind':'ca-update','signature':'authenticated','ca_id':1,'effect':'none'");
    assert_reply_handset("'cas':[1,2,3]");
    forge_ca_update(1, 12, "4 ca4.json 1");
    assert_event("handset", "'effect':'applied'");
    assert_reply_handset("'cas':[1,2,3,4]");
    forge_ca_update(1, 12, "1 revoke 2");
    forge_ca_update(3, 13, "1 revoke 2");
    assert_event("handset", "'control':{'type':'ca-update','sequence':2,'ca_id':1,'revokes':true}");
    command("handset a update");
    assert_reply_handset("'cas':[2,3,4]");
}
END_TEST

START_TEST(time_update_corrects_a_clock_of_its_own)
{
    const struct service_message update = {SERVICE_TIME_UPDATE, .time = {1, NOW}};

    command("handset a clock +7200");
    send_signed(key, terms_of(PKID, 7), alert(16));
    assert_event("handset", "'verdict':'expired'");
    for (uint8_t i = 0; i < 2; i++) {
        struct signing_key *certified = make_certified_key(&cas[i], SAI_ECQV_COUNTER, 10 + i);

        send_signed(certified, terms_of(10 + i, 0), control(i * 16, &update));
        signing_key_free(certified);
    }
    assert_event("handset", "'kind':'time-update','effect':'applied'");
    send_signed(key, terms_of(PKID, 8), alert(32));
    assert_event("handset", "'verdict':'authenticated'");
}
END_TEST

START_TEST(people_get_words)
{
    const struct service_message service = {SERVICE_COMPANION,
                                            .companion = {4371, 16, .extended_len = 1}};
    const struct cbs_message companion = control(0, &service);

    lab->output.json = false;
    send_with(&(struct signature){0}, &companion);
    command("handset a show");
    assert_contains(rig_output(), "handset a: hears the content of 45001 (serial 0x0000) (air)\n"
                                  "    control            companion of 4371 (serial 0x0010)\n");
    assert_contains(rig_output(), "    key 3              trusted, NSUC 7\n"
                                  "    CA 1               trusted\n");
}
END_TEST

static const char *const mistakes[][2] = {
    {"handset", "use \"attach\""},
    {"handset a atach", "did you mean \"attach\"?"},
    {"handset b attach", "write \"handset NAME attach CELL\""},
    {"handset b show", "no handset \"b\"; attach it first"},
    {"handset A attach ecgi:001-01-258", "attached already"},
    {"handset \xff attach ecgi:001-01-258", "up to 32 letters"},
    {"handset a update ecgi:001-01-9", "no cell \"ecgi:001-01-9\""},
    {"handset a unsigned 00101", "like 001-01"},
    {"handset a clock 60", "like -60 or +0"},
    {"handset a forge \xff", "UTF-8"},
    {"handset a replay 4371 65536", "not a number from 0 to 65535"},
    {"handset a replay 4371 16", "no message 4371 with serial 0x0010"},
    {"handset a forge-ca-update main.pem rel8.pem 4 absent.json 1", "absent.json"},
    {"handset a forge-ca-update main.pem rel8.pem 4 revoke 1", "no certificate"},
    {"bsc1 key-update off", "needs an MME"},
};

START_TEST(mistaken_command_is_explained)
{
    assert_fails(command_run(lab, mistakes[_i][0], &err), mistakes[_i][1]);
    assert_event("reply", "'ok':false");
    ck_assert_uint_eq(lab->handset_count, 1);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, setup, teardown);
    tcase_add_test(tests, handset_hears_its_own_cell_from_before_and_after_it_came);
    tcase_add_test(tests, gsm_handset_works_out_the_lengths);
    tcase_add_test(tests, companion_authenticates_behind_a_stock_mme);
    tcase_add_test(tests, companion_of_itself_is_heard_twice_and_no_more);
    tcase_add_test(tests, replay_fails_once_the_warning_has_stopped_and_the_counter_moved);
    tcase_add_test(tests, replay_works_until_the_expiry);
    tcase_add_test(tests, archive_forgets_the_oldest_and_prefers_its_own_route);
    tcase_add_test(tests, failed_test_message_makes_it_ask_for_keys);
    tcase_add_test(tests, unsigned_warning_is_shown_only_in_a_listed_plmn);
    tcase_add_loop_test(tests, forged_warning_is_refused, SAI_ECDSA_P256, SAI_ECQV_COUNTER + 1);
    tcase_add_test(tests, one_ca_cannot_add_another_but_two_can);
    tcase_add_test(tests, time_update_corrects_a_clock_of_its_own);
    tcase_add_test(tests, people_get_words);
    tcase_add_loop_test(tests, mistaken_command_is_explained, 0, ARRAY_LEN(mistakes));
}
