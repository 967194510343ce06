#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/mem.h"
#include "tests/sbc/fields.h"

/* IEs, in the notation of pdu_of. */
#define HEAD "00c800 65001r0007 65002r0001"
#define SECRET "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f"

static struct error err;

/* The hex at the start of each line, in the block of docs/dev/key-update.md that has this name. */
static char *example(const char *name)
{
    char *path = xasprintf("%s/docs/dev/key-update.md", getenv("CBCD_SOURCE"));
    char *fence = xasprintf("```%s\n", name);
    struct buf page = {0};
    struct buf hex = {0};
    char *rest;

    assert_ok(file_read_text(path, 65536, &page, &err));
    assert_contains((char *)page.data, fence);
    rest = strstr((char *)page.data, fence) + strlen(fence);
    for (char *line = strsep(&rest, "\n"); *line != '`'; line = strsep(&rest, "\n"))
        for (const char *at = line; *at && *at != ' '; at += at[2] ? 3 : 2)
            buf_add(&hex, at, 2);
    buf_free(&page);
    free(fence);
    free(path);
    return buf_take_text(&hex);
}

static struct buf round_trip(const struct sbc_msg *msg)
{
    struct buf pdu = {0};
    struct sbc_msg decoded;

    assert_ok(sbc_encode(msg, &pdu, &err));
    assert_ok(sbc_decode(pdu.data, pdu.len, EXTENDED_ID, &decoded, NULL, &err));
    assert_same_text(sbc_type_name(msg->type), text_of_msg(&decoded), text_of_msg(msg));
    sbc_msg_free(&decoded);
    return pdu;
}

static void assert_example(const struct sbc_msg *msg, const char *name)
{
    struct buf pdu = round_trip(msg);
    char *hex = example(name);

    assert_octets(pdu.data, pdu.len, hex);
    free(hex);
    buf_free(&pdu);
}

static struct sbc_msg update_of(const struct sbc_key *keys, size_t count)
{
    return (struct sbc_msg){.type = SBC_KEY_UPDATE,
                            .has_transaction = true,
                            .transaction = 7,
                            .entity = 1,
                            .keys = {keys, count}};
}

START_TEST(example_of_the_manual)
{
    struct buf der =
        octets_of_hex("302a300506032b65700321007a4f4aa5dc273eab7b1de7e6da2e34baca09b1c4"
                      "d5720165e8546ad2eede4192");
    const struct sbc_key key = {.pkid = 3, .sai = 3, .nsuc = 9, .public_key = {der.data, der.len}};
    struct sbc_secret secret = {.epoch = 5};
    struct sbc_msg update = update_of(&key, 1);

    for (uint8_t i = 0; i < SBC_SECRET_OCTETS; i++)
        secret.octets[i] = i;
    update.secrets = (struct sbc_secrets){&secret, 1};
    assert_example(&update, "update");
    assert_example(&(struct sbc_msg){.type = SBC_KEY_UPDATE_ACK,
                                     .has_transaction = true,
                                     .transaction = 7,
                                     .has_cause = true},
                   "ack");
    ck_assert_int_eq(sbc_request_of(SBC_KEY_UPDATE_ACK), SBC_KEY_UPDATE);
    buf_free(&der);
}
END_TEST

START_TEST(optional_members_and_no_key_at_all)
{
    const struct pdu_octets a = {(const uint8_t *)"a", 1};
    const struct sbc_key keys[] = {
        {.pkid = 1, .state = SBC_KEY_NEXT, .sai = 1, .public_key = a, .rel8_key = a},
        {.pkid = 2,
         .state = SBC_KEY_PREVIOUS,
         .sai = 2,
         .nsuc = 65535,
         .public_key = a,
         .has_entity = true},
    };
    const struct sbc_msg update = update_of(keys, _i ? 2 : 0);
    struct buf pdu = round_trip(&update);

    assert_pdu(&pdu, _i ? HEAD " 65003r28012001000000006100006120024002ffff0000610000" : HEAD);
    buf_free(&pdu);
}
END_TEST

START_TEST(limits)
{
    static const uint8_t der[2049];
    struct sbc_key keys[SBC_MAX_KEYS + 1] = {0};
    struct sbc_msg update = update_of(keys, SBC_MAX_KEYS);
    struct buf pdu;

    for (size_t i = 0; i < ARRAY_LEN(keys); i++)
        keys[i] = (struct sbc_key){.pkid = (uint8_t)i, .public_key = {der, sizeof(der) - 1}};
    pdu = round_trip(&update);
    update.keys.count++;
    assert_fails(sbc_encode(&update, &pdu, &err), "the count 9 is not in 1..8");
    update.keys.count--;
    keys[0].public_key.len++;
    assert_fails(sbc_encode(&update, &pdu, &err), "2049 is not in 1..2048");
    buf_free(&pdu);
}
END_TEST

static const struct rule rules[] = {
    {"00c800 65001r0007", "Signing-Entity: missing", "000240 1i10 2i78c8000000fdea40"},
    {HEAD " 65003r200100010000000061000100010000000061", "PKID 1 twice", "000240 1i0e 2i70c800"},
    {HEAD " 65004i8005" SECRET "0005" SECRET, "epoch 5 twice", "000240 1i0e 2i70c800"},
    /* A state of a later version must not pass for an empty list. */
    {HEAD " 65003r000180010000000061", "IE 65003", "000240 1i10 2i78c8000000fdeb00"},
    {"20c800 65001r0007", "Cause: missing", NULL},
};

START_TEST(error_rule)
{
    struct buf pdu = pdu_of(rules[_i].pdu);
    struct buf reply = {0};
    struct sbc_msg msg;

    assert_rule(&rules[_i], sbc_decode(pdu.data, pdu.len, 0, &msg, &reply, &err), &err, &reply);
    sbc_msg_free(&msg);
    buf_free(&reply);
    buf_free(&pdu);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, example_of_the_manual);
    tcase_add_loop_test(tests, optional_members_and_no_key_at_all, 0, 2);
    tcase_add_test(tests, limits);
    tcase_add_loop_test(tests, error_rule, 0, ARRAY_LEN(rules));
}
