#include <openssl/err.h>
#include <openssl/evp.h>
#include <string.h>
#include <time.h>

#include "base/mem.h"
#include "cbs/pages.h"
#include "signer/format.h"
#include "tests/signer/fixture.h"

#define FRAMED (2 + BLOCK_OCTETS)

static struct error err;
static struct signing_key *key;
static struct trust trust;
static struct verifier verifier;
static struct sign_terms terms = {0x0102, 3, 0x0405, NOW, NOW + 300, NOW + 7200, NULL};
static struct cbs_message message = {
    CBS_ID_ETWS, 0x7010, true, 0x0180, .coordinates_len = 3, .coordinates = {0x10, 0x0c, 0x1e}};
static struct signature signature;
static uint8_t extended[EXTENDED_MAX_OCTETS + FRAMED];
static struct security_ies ies = {signature.rel8, extended, 0};

static void sign(void)
{
    assert_ok(sign_message(key, &terms, &message, &signature, &err));
    memcpy(extended, signature.primary.octets, signature.primary.len);
    memcpy(extended + signature.primary.len, signature.content.octets, signature.content.len);
    ies.extended_len = signature.primary.len + signature.content.len;
}

/* A new key, a handset that trusts it, and a signed primary notification with content. */
static void begin(enum sai sai)
{
    struct test_ca ca = make_ca(5);

    key = sai_is_certified(sai) ? make_certified_key(&ca, sai, terms.pkid) : make_key(sai);
    EVP_PKEY_free(ca.key);
    ck_assert_int_eq(signing_key_sai(key), sai);
    trust_key(&trust, key, &terms);
    assert_ok(trust_add_ca(&trust, &ca.public, &err));
    verifier = trust_verifier(&trust);
    assert_ok(cbs_text_encode("Earthquake. Take cover.", "en", &message.content, &err));
    sign();
}

static void end(void)
{
    signing_key_free(key);
    trust_free(&trust);
}

/* The verdicts on the Rel-8 IE, the two blocks, the primary and the content, by initials. */
static void assert_verdicts(int64_t now, const char *expected)
{
    static const char initials[] = {
        [VERDICT_UNSIGNED] = '-', [VERDICT_UNKNOWN_KEY] = 'k', [VERDICT_BAD_SIGNATURE] = 'b',
        [VERDICT_REPLAYED] = 'r', [VERDICT_EXPIRED] = 'e',     [VERDICT_AUTHENTICATED] = 'A'};
    struct verification v = verify_message(&verifier, &message, &ies, now);
    const char actual[] = {initials[v.rel8.verdict],
                           initials[v.primary_block.verdict],
                           initials[v.content_block.verdict],
                           ' ',
                           initials[v.primary.verdict],
                           initials[v.content.verdict],
                           '\0'};

    ck_assert_str_eq(actual, expected);
}

enum {
    SPOILS_REL8 = 1,
    SPOILS_PRIMARY = 2,
    SPOILS_CONTENT = 4
};

/* Each bit in turn. Signatures that the octets do not concern are left out, to save time. */
static void flip_each_bit(void *octets, size_t len, unsigned spoils)
{
    uint8_t *at = octets;
    struct security_ies some = {spoils & SPOILS_REL8 ? ies.rel8 : NULL, extended,
                                spoils == SPOILS_REL8 ? 0 : ies.extended_len};

    if (spoils == SPOILS_PRIMARY)
        some.extended_len = signature.primary.len;
    message.has_primary = spoils != SPOILS_CONTENT;
    for (size_t bit = 0; bit < 8 * len; bit++) {
        at[bit / 8] ^= (uint8_t)(1U << bit % 8);

        struct verification v = verify_message(&verifier, &message, &some, NOW);

        ck_assert(!(spoils & SPOILS_REL8) || v.rel8.verdict < VERDICT_REPLAYED);
        ck_assert(!(spoils & SPOILS_PRIMARY) || v.primary_block.verdict < VERDICT_REPLAYED);
        ck_assert(!(spoils & SPOILS_CONTENT) || v.content.verdict < VERDICT_REPLAYED);
        at[bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
    message.has_primary = true;
}

START_TEST(no_changed_bit_is_authenticated)
{
    const unsigned all = SPOILS_REL8 | SPOILS_PRIMARY | SPOILS_CONTENT;

    begin(_i);
    verifier.rel8_window = 2;
    assert_verdicts(NOW, "AAA AA");
    flip_each_bit(&message.message_id, 2, all);
    flip_each_bit(&message.serial, 2, all);
    flip_each_bit(&message.warning_type, 2, SPOILS_REL8 | SPOILS_PRIMARY);
    flip_each_bit(&message.content.dcs, 1, SPOILS_CONTENT);
    flip_each_bit(&message.content.page_count, 1, SPOILS_CONTENT);
    flip_each_bit(message.content.pages, sizeof(struct cbs_page), SPOILS_CONTENT);
    flip_each_bit(&message.coordinates_len, 2, SPOILS_CONTENT);
    flip_each_bit(message.coordinates, message.coordinates_len, SPOILS_CONTENT);
    flip_each_bit(signature.rel8, REL8_OCTETS, SPOILS_REL8);
    verifier.key_count = _i <= SAI_LAST; /* so that only the signature guards the SAI */
    flip_each_bit(extended, signature.primary.len, SPOILS_PRIMARY);
    flip_each_bit(extended + signature.primary.len, signature.content.len, SPOILS_CONTENT);
    verifier.key_count = 1;
    assert_verdicts(NOW, "AAA AA");
    ck_assert_uint_eq(ERR_peek_error(), 0);
    end();
}
END_TEST

START_TEST(signatures_have_their_layout)
{
    begin(SAI_ECDSA_P256);
    ck_assert(signature.has_rel8);
    assert_octets(signature.rel8, REL8_SIGNATURE_AT, "6230904103950003");
    assert_octets(signature.primary.octets, 13, "004b1101010203040569aedacf");
    assert_octets(signature.content.octets, 13, "004b1201010203040569aef5c3");
    ck_assert_uint_eq(ies.extended_len, 154);
    message.has_primary = false;
    assert_verdicts(NOW, "--A -A");
    sign();
    ck_assert(!signature.has_rel8 && signature.primary.len == 0 && signature.content.len == FRAMED);
    message.has_primary = true;
    assert_verdicts(NOW, "--A -A");
    message.content.page_count = 0;
    sign();
    ck_assert_uint_eq(signature.content.len, 0);
    assert_verdicts(NOW, "AA- A-");
    end();
}
END_TEST

/* One r or s in 256 starts with a zero octet, which DER drops and the block must not. */
START_TEST(every_signature_is_fresh_and_verifies)
{
    begin(SAI_ECDSA_P256);
    for (int round = 0; round < 1000; round++) {
        const struct signature before = signature;

        sign();
        ck_assert_mem_ne(before.rel8, signature.rel8, REL8_OCTETS);
        assert_verdicts(NOW, "AAA AA");
    }
    end();
}
END_TEST

START_TEST(largest_message_is_signed_to_its_last_octet)
{
    begin(SAI_ED25519);
    message.content.page_count = CBS_MAX_PAGES;
    message.coordinates_len = CBS_MAX_COORDINATES;
    sign();
    assert_verdicts(NOW, "AAA AA");
    message.coordinates[CBS_MAX_COORDINATES - 1] ^= 1;
    assert_verdicts(NOW, "AAb Ab");
    end();
}
END_TEST

START_TEST(each_signature_has_its_own_time)
{
    begin(SAI_ECDSA_P256);
    assert_verdicts(INT64_MIN, "eAA AA");
    assert_verdicts(NOW - 301, "eAA AA");
    assert_verdicts(NOW - 300, "AAA AA");
    assert_verdicts(NOW + 299, "AAA AA");
    assert_verdicts(NOW + 300, "AeA AA");
    assert_verdicts(NOW + 3600, "AeA AA");
    assert_verdicts(NOW + 3601, "eeA eA");
    assert_verdicts(NOW + 7200, "eee ee");
    assert_verdicts(INT64_MAX, "eee ee");
    verifier.rel8_max_age = 60;
    assert_verdicts(NOW + 61, "eAA AA");
    end();
}
END_TEST

START_TEST(counter_is_found_within_the_window_and_never_wraps)
{
    begin(SAI_ECDSA_P256);
    trust.keys->nsuc = terms.nsuc - 255;

    struct finding rel8 = verify_message(&verifier, &message, &ies, NOW).rel8;

    ck_assert(rel8.verdict == VERDICT_AUTHENTICATED && rel8.has_nsuc && rel8.nsuc == terms.nsuc);
    trust.keys->nsuc--;
    assert_verdicts(NOW, "bAA AA");
    trust.keys->nsuc = terms.nsuc + 1;
    rel8 = verify_message(&verifier, &message, &ies, NOW).rel8;
    ck_assert(rel8.has_pkid && rel8.pkid == terms.pkid && !rel8.has_nsuc);
    assert_verdicts(NOW, "brr rr");
    terms.nsuc = trust.keys->nsuc = UINT16_MAX;
    sign();
    assert_verdicts(NOW, "AAA AA");
    terms.nsuc = 0;
    sign();
    assert_verdicts(NOW, "brr rr");
    end();
}
END_TEST

START_TEST(only_a_key_in_use_is_trusted)
{
    begin(SAI_ECDSA_P256);
    for (enum key_state state = KEY_NEXT; state <= KEY_REVOKED; state++) {
        trust.keys->state = state;
        assert_verdicts(NOW, state == KEY_RETIRED || state == KEY_REVOKED ? "kkk kk" : "AAA AA");
    }

    struct trusted_key other = *trust.keys;

    verifier.keys = &other;
    other.state = KEY_CURRENT;
    other.entity++;
    assert_verdicts(NOW, "Akk Ak");
    other.rel8_public_key = NULL;
    assert_verdicts(NOW, "kkk kk");
    end();
}
END_TEST

START_TEST(bad_signature_spoils_no_good_one)
{
    begin(SAI_ECDSA_P256);
    memcpy(extended + ies.extended_len, extended, ies.extended_len);
    extended[FRAMED - 1] ^= 1;
    assert_verdicts(NOW, "AbA AA");
    ies.extended_len *= 2;
    extended[ies.extended_len - 1] ^= 1;
    signature.rel8[REL8_OCTETS - 1] ^= 1;
    assert_verdicts(NOW, "bAA AA");
    end();
}
END_TEST

START_TEST(ie_is_read_only_as_far_as_it_goes)
{
    begin(SAI_ECDSA_P256);
    ies.rel8 = NULL;
    ies.extended_len = 2 * FRAMED - 1;
    assert_verdicts(NOW, "-Ab Ab");
    ies.extended_len = FRAMED + 3;
    assert_verdicts(NOW, "-A- A-");

    /* Zeros are empty blocks. */
    memset(extended, 0, sizeof(extended));
    memcpy(extended + EXTENDED_MAX_OCTETS - FRAMED - 1, signature.primary.octets, FRAMED);
    memcpy(extended + EXTENDED_MAX_OCTETS - 1, signature.content.octets, FRAMED);
    ies.extended_len = sizeof(extended);
    assert_verdicts(NOW, "-A- A-");
    ies = (struct security_ies){0};
    assert_verdicts(NOW, "--- --");
    end();
}
END_TEST

START_TEST(what_cannot_be_signed_leaves_no_signature)
{
    begin(SAI_ECDSA_P256);
    terms.content_expiry = (int64_t)UINT32_MAX + 1;
    assert_fails(sign_message(key, &terms, &message, &signature, &err), "2106-02-07T06:28:16Z");
    ck_assert(!signature.has_rel8 && !signature.primary.len && !signature.content.len);
    terms.now = 5;
    assert_fails(sign_message(key, &terms, &message, &signature, &err), "set the clock");
    message.content.page_count = CBS_MAX_PAGES + 1;
    assert_fails(sign_message(key, &terms, &message, &signature, &err), "too many pages");
    message = (struct cbs_message){0};
    assert_fails(sign_message(key, &terms, &message, &signature, &err), "nothing to sign");
    end();
}
END_TEST

START_TEST(certified_key_tells_its_certificate_and_ends_with_it)
{
    terms.now = LAST_VALID;
    terms.primary_expiry = terms.content_expiry = LAST_VALID + 600;
    begin(_i);

    const struct ecqv_certificate *certificate = signing_key_certificate(key);

    ck_assert_int_eq(certificate->ca_id, 5);
    ck_assert_int_eq(certificate->last_valid, LAST_VALID);
    ck_assert_int_eq(certificate->pkid, _i == SAI_ECQV_COUNTER ? 3 : 0);
    ck_assert_mem_eq(signing_key_ca(key), trust.cas, sizeof(struct trusted_ca));
    assert_verdicts(LAST_VALID, "AAA AA");
    assert_verdicts(LAST_VALID + 1, "eee ee");
    terms.now++;
    assert_fails(sign_message(key, &terms, &message, &signature, &err),
                 "certificate ran out at 2026-06-30T23:59:59Z; get a new one from CA 5");
    end();
}
END_TEST

START_TEST(certified_key_needs_its_ca_and_can_be_revoked_alone)
{
    begin(_i);
    verifier.key_count = 0;
    assert_verdicts(NOW, "kAA AA");
    verifier.key_count = 1;
    trust.keys->state = KEY_REVOKED;
    assert_verdicts(NOW, "kkk kk");
    trust.keys->state = KEY_CURRENT;
    trust.keys->sai = _i == SAI_ECQV_TIME ? SAI_ECQV_COUNTER : SAI_ECQV_TIME;
    assert_verdicts(NOW, "Abb Ab");
    trust.keys->sai = _i;
    trust.cas->public_key[0] ^= 1;
    assert_verdicts(NOW, "bbb bb");
    trust.cas->id++;
    assert_verdicts(NOW, "kkk kk");
    end();
}
END_TEST

START_TEST(timestamp_form_rounds_up_and_lasts_22_days)
{
    terms.content_expiry = NOW + 22 * DAY_SECONDS;
    begin(SAI_ECQV_TIME);
    ies.rel8 = NULL;
    assert_verdicts(NOW, "-AA AA");
    assert_verdicts(NOW + 300, "-AA AA");
    assert_verdicts(NOW + 301, "-eA eA");
    assert_verdicts(terms.content_expiry + 1, "-ee ee");
    assert_verdicts(NOW + 65536 * 60, "-bb bb");
    assert_verdicts(NOW - (60LL << 32), "-bb bb");
    assert_verdicts(INT64_MIN, "-bb bb");
    assert_verdicts(INT64_MAX, "-bb bb");
    terms.content_expiry++;
    assert_fails(sign_message(key, &terms, &message, &signature, &err), "22 days at most");
    end();
}
END_TEST

START_TEST(counter_form_has_no_expiry_and_one_pkid)
{
    begin(SAI_ECQV_COUNTER);
    assert_verdicts(LAST_VALID, "eAA AA");
    trust.keys->nsuc++;
    assert_verdicts(NOW, "brr rr");
    terms.pkid = 4;
    assert_fails(sign_message(key, &terms, &message, &signature, &err), "for PKID 3, not 4");
    end();
}
END_TEST

static bool has_quick_tag(void)
{
    return verify_message(&verifier, &message, &ies, NOW).quick_tag;
}

static void flip_each_bit_under_the_tag(void *octets, size_t len)
{
    uint8_t *at = octets;

    for (size_t bit = 0; bit < 8 * len; bit++) {
        at[bit / 8] ^= (uint8_t)(1U << bit % 8);
        ck_assert(!has_quick_tag());
        at[bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
    ck_assert(has_quick_tag());
}

START_TEST(quick_tag_is_checked_and_authenticates_nothing)
{
    static const struct quick_secret secrets[] = {{1, {1}}, {2, {2}}};

    terms.quick = &secrets[1];
    begin(SAI_ECDSA_P256);
    assert_verdicts(NOW, "AAA AA");
    ck_assert(!has_quick_tag());
    verifier.secrets = secrets;
    verifier.secret_count = 1;
    ck_assert(!has_quick_tag());
    verifier.secret_count = 2;
    ck_assert(has_quick_tag());
    ies = (struct security_ies){NULL, extended + FRAMED, 2 + QUICK_BLOCK_OCTETS};
    assert_verdicts(NOW, "--- --");
    flip_each_bit_under_the_tag(extended + FRAMED, ies.extended_len);
    flip_each_bit_under_the_tag(&message.message_id, 2);
    flip_each_bit_under_the_tag(&message.serial, 2);
    flip_each_bit_under_the_tag(&message.warning_type, 2);
    end();
}
END_TEST

START_TEST(timestamps_agree_with_the_calendar)
{
    uint8_t stamp[REL8_TIME_OCTETS];

    for (time_t time = 946684800; time < 4102444800; time += 86399) {
        char digits[16];
        char swapped[16] = "00000000000000";
        int64_t read = 0;

        strftime(digits, sizeof(digits), "%Y%m%d%H%M%S", gmtime(&time));
        for (int i = 0; i < 12; i++)
            swapped[i] = digits[2 + (i ^ 1)];
        ck_assert(rel8_time_write(time, stamp) && rel8_time_read(stamp, &read) && read == time);
        assert_octets(stamp, sizeof(stamp), swapped);
    }
    ck_assert(!rel8_time_write(946684799, stamp) && !rel8_time_write(4102444800, stamp));
}
END_TEST

static const struct {
    const char *hex;
    int64_t time; /* 0: none */
} stamps[] = {
    {"62309041039580", NOW - 2 * 3600},
    {"6230904103950a", NOW + 5 * 3600},
    {"62309041039532", NOW - 23 * 900},
    {"62209241039500", 0},
    {"62009041039500", 0},
    {"62310041039500", 0},
    {"62309042039500", 0},
    {"6230904103a000", 0},
};

START_TEST(timestamp_is_read_in_any_zone)
{
    struct buf stamp = octets_of_hex(stamps[_i].hex);
    int64_t time = 0;

    ck_assert_int_eq(rel8_time_read(stamp.data, &time) ? time : 0, stamps[_i].time);
    buf_free(&stamp);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, no_changed_bit_is_authenticated, SAI_ECDSA_P256, SAI_QUICK_TAG);
    tcase_add_test(tests, signatures_have_their_layout);
    tcase_add_test(tests, every_signature_is_fresh_and_verifies);
    tcase_add_test(tests, largest_message_is_signed_to_its_last_octet);
    tcase_add_test(tests, each_signature_has_its_own_time);
    tcase_add_test(tests, counter_is_found_within_the_window_and_never_wraps);
    tcase_add_test(tests, only_a_key_in_use_is_trusted);
    tcase_add_test(tests, bad_signature_spoils_no_good_one);
    tcase_add_test(tests, ie_is_read_only_as_far_as_it_goes);
    tcase_add_test(tests, what_cannot_be_signed_leaves_no_signature);
    tcase_add_loop_test(tests, certified_key_tells_its_certificate_and_ends_with_it, SAI_ECQV_TIME,
                        SAI_QUICK_TAG);
    tcase_add_loop_test(tests, certified_key_needs_its_ca_and_can_be_revoked_alone, SAI_ECQV_TIME,
                        SAI_QUICK_TAG);
    tcase_add_test(tests, timestamp_form_rounds_up_and_lasts_22_days);
    tcase_add_test(tests, counter_form_has_no_expiry_and_one_pkid);
    tcase_add_test(tests, quick_tag_is_checked_and_authenticates_nothing);
    tcase_add_test(tests, timestamps_agree_with_the_calendar);
    tcase_add_loop_test(tests, timestamp_is_read_in_any_zone, 0, ARRAY_LEN(stamps));
}
