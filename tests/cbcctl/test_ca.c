#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "base/text.h"
#include "tests/signer/fixture.h"

#define ISSUE_BY "ca issue request new --until 2050-01-01 "
#define ISSUE "ca issue request new --key ca.key --ca ca "
#define ACCEPT "ca accept reply new new2 "

static struct error err;

static char *contents(const char *path)
{
    struct buf text = {0};

    assert_ok(file_read(path, 100000, &text, &err));
    return buf_take_text(&text);
}

static void request_and_issue(const char *terms)
{
    cbcctl(0, "ca create ca.key ca --id 5");
    cbcctl(0, "ca request secret request");
    cbcctl(0, "ca issue request reply --key ca.key --ca ca %s", terms);
}

static enum verdict verdict_under(const struct signing_key *key, const struct trust *trust)
{
    const struct sign_terms terms = {1, 3, 0, NOW, NOW + 60, NOW + 60, NULL};
    const struct cbs_message message = {.message_id = 4371, .content.page_count = 1};
    const struct verifier verifier = trust_verifier(trust);
    struct signature made;

    assert_ok(sign_message(key, &terms, &message, &made, &err));

    const struct security_ies ies = {NULL, made.content.octets, made.content.len};

    return verify_message(&verifier, &message, &ies, NOW).content.verdict;
}

static const struct {
    const char *terms;
    enum sai sai;
    const char *last_valid;
    const char *told;
} forms[] = {
    {"--until 2114-09-19", SAI_ECQV_TIME, "2114-09-19T23:59:59Z", "\"last_day\": \"2114-09-19\""},
    {"--until 2056-12-31 --pkid 3", SAI_ECQV_COUNTER, "2056-12-31T23:59:59Z", "\"pkid\": 3"},
};

START_TEST(ceremony_yields_a_key_that_verifies_under_the_ca)
{
    struct trust trust;

    request_and_issue(forms[_i].terms);
    assert_contains(cbcctl(0, "--json ca accept reply key cert --secret secret --ca ca")->output,
                    forms[_i].told);
    assert_contains(cbcctl(0, "ca trust ca trust.json")->output, "CA 5 to the new file trust.json");
    assert_ok(trust_load("trust.json", &trust, &err));

    struct signing_key *key = signing_key_load("key", "cert", &err);

    assert_ok(key);
    ck_assert_int_eq(signing_key_sai(key), forms[_i].sai);
    ck_assert_str_eq(text_of_time(signing_key_certificate(key)->last_valid).text,
                     forms[_i].last_valid);
    ck_assert_int_eq(verdict_under(key, &trust), VERDICT_AUTHENTICATED);
    assert_fails(signing_key_load("secret", "cert", &err), "not for the key in secret");
    assert_fails(signing_key_load("ca.key", "cert", &err), "not for the key in ca.key");
    signing_key_free(key);
    trust_free(&trust);
}
END_TEST

/* Copies a file with one character of a member changed. */
static void damage(const char *path, const char *member, const char *copy)
{
    char *text = contents(path);
    char *at = strstr(text, member) + (strstr(member, "_pem") ? 100 : 40);

    *at = *at == '1' ? '2' : '1';
    write_file(copy, text);
    free(text);
}

static const char *const mistakes[][2] = {
    {"ca create ca.key new --id 1", "ca.key: cannot create it: File exists"},
    {"ca create new ca --id 1", "ca: cannot create it: File exists"},
    {"ca create new new --id 1", "new: cannot create it: File exists"},
    {"ca create new new2 --id 256", "--id must be from 0 to 255"},
    {"ca create new new2 --id 1 --sai 3", "--sai must be 4 (ecqv-time) or 5"},
    {"ca request new request", "request: cannot create it"},
    {"ca issue request reply --key ca.key --ca ca --until 2050-01-01", "reply: cannot create it"},
    {ISSUE "--until 2050-02-30", "must be a day like"},
    {ISSUE "--until 2025-01-01", "in the past"},
    {ISSUE "--until 2114-09-20", "to 2114-09-19"},
    {ISSUE "--until 2057-03-31 --pkid 1", "to 2056-12-31"},
    {ISSUE "--until 2050-03-30 --pkid 1", "the last day of March"},
    {ISSUE "--until 2050-03-31 --pkid 256", "--pkid must be from 0 to 255"},
    {ISSUE_BY "--key other.key --ca ca", "other.key does not belong to ca"},
    {ISSUE_BY "--key request --ca ca", "request: others can read"},
    {ISSUE_BY "--key ca.key --ca request", "request: this is a request; it must be a CA's"},
    {ISSUE_BY "--key ca.key --ca ca.key", "ca.key: line 1: this is not JSON"},
    {"ca issue bad-request new --key ca.key --ca ca --until 2050-01-01",
     "bad-request: \"request_pem\""},
    {ACCEPT "--secret other.key --ca ca", "other.key does not belong to reply"},
    {ACCEPT "--secret secret --ca other", "reply is from another CA than other"},
    {ACCEPT "--secret absent --ca ca", "absent: cannot open it"},
    {"ca accept bad-r new new2 --secret secret --ca ca", "bad-r: the reply is damaged"},
    {"ca accept bad-certificate new new2 --secret secret --ca ca", "the reply is damaged"},
    {"ca accept ca new new2 --secret secret --ca ca", "it must be a CA's reply"},
    {"ca accept reply new ca --secret secret --ca ca", "ca: cannot create it"},
    {"ca accept reply secret new --secret secret --ca ca", "secret: cannot create it"},
    {"ca trust bad-ca new", "bad-ca: \"public_pem\""},
    {"ca trust other ca", "ca: it has no list of \"keys\""},
};

START_TEST(mistake_is_named_and_changes_nothing)
{
    static const char *const kept[] = {"ca.key", "ca", "secret", "request", "reply"};
    char *before[ARRAY_LEN(kept)];

    umask(022);
    request_and_issue("--until 2050-01-01");
    cbcctl(0, "ca create other.key other --id 5");
    damage("request", "\"request_pem\"", "bad-request");
    damage("ca", "\"public_pem\"", "bad-ca");
    damage("reply", "\"r\"", "bad-r");
    damage("reply", "\"certificate\":", "bad-certificate");
    for (size_t i = 0; i < ARRAY_LEN(kept); i++)
        before[i] = contents(kept[i]);
    for (size_t i = 0; i < ARRAY_LEN(mistakes); i++) {
        assert_contains(cbcctl(1, "%s", mistakes[i][0])->errors, mistakes[i][1]);
        ck_assert(access("new", F_OK) != 0 && access("new2", F_OK) != 0);
    }
    assert_contains(cbcctl(2, "ca create new new2")->errors, "--id is missing");
    for (size_t i = 0; i < ARRAY_LEN(kept); i++) {
        char *after = contents(kept[i]);

        ck_assert_str_eq(after, before[i]);
        free(after);
        free(before[i]);
    }
}
END_TEST

START_TEST(ca_is_bound_to_one_sai_from_its_making_to_the_trust_file)
{
    struct trust trust;

    ck_assert_ptr_null(strstr(cbcctl(0, "ca create ca.key ca --id 5 --sai 5")->output, "--sai"));
    cbcctl(0, "ca request secret request");
    assert_contains(cbcctl(1, ISSUE "--until 2050-12-31")->errors,
                    "CA 5 certifies only SAI 5; give the key's --pkid");
    cbcctl(0, ISSUE "--until 2050-12-31 --pkid 3");
    cbcctl(0, "ca accept new key cert --secret secret --ca ca");
    assert_contains(cbcctl(1, "ca trust ca trust.json --sai 4")->errors, "CA 5 was made for SAI 5");
    cbcctl(0, "ca trust ca trust.json");
    assert_contains(cbcctl(0, "ca create old.key old --id 6")->output, "Without --sai");
    cbcctl(0, "ca trust old trust.json --sai 4");
    assert_ok(trust_load("trust.json", &trust, &err));
    ck_assert(trust.cas[0].sai == SAI_ECQV_COUNTER && trust.cas[1].sai == SAI_ECQV_TIME);

    struct signing_key *key = signing_key_load("key", "cert", &err);

    assert_ok(key);
    ck_assert_int_eq(signing_key_ca(key)->sai, SAI_ECQV_COUNTER);
    ck_assert_int_eq(verdict_under(key, &trust), VERDICT_AUTHENTICATED);
    trust.cas[0].sai = SAI_ECQV_TIME;
    trust_key(&trust, key, &(struct sign_terms){.pkid = 3});

    json_t *json = trust_to_json(&trust);

    trust_free(&trust);
    ck_assert_int_eq(json_dump_file(json, "wrong.json", 0), 0);
    assert_fails(trust_load("wrong.json", &trust, &err), "key 1: CA 5 certifies only SAI 4");
    json_decref(json);
    signing_key_free(key);
}
END_TEST

START_TEST(adding_a_ca_keeps_the_rest_of_the_trust_file)
{
    struct trust trust;
    struct stat status;

    cbcctl(0, "ca create 1.key 1 --id 1");
    cbcctl(0, "ca create 2.key 2 --id 2");
    write_file("real.json", "{\"entity\": 7, \"keys\": [], \"cas\": null, \"remark\": \"mine\"}");
    ck_assert(chmod("real.json", 0640) == 0 && symlink("real.json", "trust.json") == 0);
    cbcctl(0, "ca trust 1 trust.json");
    cbcctl(0, "ca trust 2 trust.json --update-ca");
    assert_contains(cbcctl(1, "ca trust 1 trust.json")->errors, "CA-ID 1 is there already");
    assert_ok(trust_load("real.json", &trust, &err));
    ck_assert(trust.entity == 7 && trust.ca_count == 2);
    ck_assert(!trust.cas[0].is_update_ca && trust.cas[1].is_update_ca);
    ck_assert(stat("real.json", &status) == 0 && (status.st_mode & 0777) == 0640);

    char *text = contents("real.json");

    assert_contains(text, "\"remark\": \"mine\"");
    free(text);
    trust_free(&trust);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, ceremony_yields_a_key_that_verifies_under_the_ca, 0,
                        ARRAY_LEN(forms));
    tcase_add_test(tests, mistake_is_named_and_changes_nothing);
    tcase_add_test(tests, ca_is_bound_to_one_sai_from_its_making_to_the_trust_file);
    tcase_add_test(tests, adding_a_ca_keeps_the_rest_of_the_trust_file);
}
