#include <fcntl.h>
#include <glob.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "signer/token_call.h"
#include "tests/signer/fixture.h"

#define PIN "s3cr3t"
#define OBJECT "pkcs11:token=cbc;object=main"
#define PATIENT_MS 100000 /* for calls that must succeed, however busy the machine is */
#define THREADS 4

static struct error err;
static struct trust trust;
static const struct sign_terms terms = {1, 1, 0, NOW, NOW + 300, NOW + 300, NULL};
static const struct cbs_message message = {CBS_ID_ETWS, 0x7010, true, 0x0180,
                                           .content.page_count = 1};
static int gate;

static void softhsm(const char *arguments)
{
    struct outcome outcome = run_program("softhsm2-util", arguments);

    ck_assert_msg(outcome.status == 0, "%s", outcome.errors);
    outcome_free(&outcome);
}

/* A token that holds main.pem, and a trust that has the key as it was loaded from that file. */
static void begin(void)
{
    struct signing_key *key = make_key(SAI_ECDSA_P256);

    trust_key(&trust, key, &terms);
    signing_key_free(key);
    ck_assert_int_eq(mkdir("tokens", 0700), 0);
    write_file("softhsm2.conf", "directories.tokendir = tokens\n");
    setenv("SOFTHSM2_CONF", "softhsm2.conf", 1);
    softhsm("--init-token --free --label cbc --so-pin 12345678 --pin " PIN);
    softhsm("--import main.pem --token cbc --label main --id 01 --pin " PIN);
    assert_ok(file_create("pin", 0600, PIN "\r\n", strlen(PIN) + 2, &err));
    setenv("CBCD_SHIM_GATE", "gate", 1);
    gate = open("gate", O_CREAT | O_RDONLY, 0600);
    ck_assert_int_ge(gate, 0);
}

static struct signing_key *load(const char *start, const char *rest)
{
    char *module = built_file("tests/pkcs11-shim.so");
    char *uri = xasprintf("%s?module-path=%s%s", start, module, rest);
    struct signing_key *key = signing_key_load(uri, "rel8.pem", &err);

    ck_assert(key || !strstr(err.text, PIN));
    if (key)
        signing_key_set_timeout(key, PATIENT_MS);
    free(uri);
    free(module);
    return key;
}

static struct signing_key *load_main(void)
{
    struct signing_key *key = load(OBJECT, "&pin-source=pin");

    assert_ok(key);
    return key;
}

static bool sign(const struct signing_key *key, struct error *why)
{
    const struct verifier verifier = trust_verifier(&trust);
    struct signature signature;

    if (!sign_message(key, &terms, &message, &signature, why))
        return false;

    struct buf extended = extended_ie_of(&signature);
    const struct security_ies ies = {NULL, extended.data, extended.len};
    const struct verification result = verify_message(&verifier, &message, &ies, NOW);

    ck_assert_int_eq(result.primary.verdict, VERDICT_AUTHENTICATED);
    ck_assert_int_eq(result.content.verdict, VERDICT_AUTHENTICATED);
    buf_free(&extended);
    return true;
}

static const char *const good_uris[][2] = {
    {OBJECT, "&pin-source=pin"},
    {OBJECT, "&pin-source=file:pin"},
    {"pkcs11:token=cbc;id=%01;type=private", "&pin-value=" PIN},
    {OBJECT ";pin-value=" PIN, ""},
};

START_TEST(token_signs_as_the_file_would)
{
    begin();

    struct signing_key *from_file = signing_key_load("main.pem", "rel8.pem", &err);
    struct signing_key *key = load(good_uris[_i][0], good_uris[_i][1]);

    assert_ok(key && sign(key, &err));
    ck_assert_str_eq(signing_key_fingerprint(key), signing_key_fingerprint(from_file));
    signing_key_free(key);
    signing_key_free(from_file);
}
END_TEST

static const char *const wrong_uris[][3] = {
    {OBJECT, "&pin-value=" PIN "x", OBJECT ": cannot open the key (PIN incorrect)"},
    {OBJECT, "", OBJECT ": it needs exactly one PIN"},
    {"pkcs11:token=cbc;object=other", "&pin-value=" PIN, "object not found"},
    {"pkcs11:token=other;object=main", "&pin-value=" PIN, "cannot open the key"},
    {OBJECT, ".absent&pin-value=" PIN, "cannot open the module"},
    {"pkcs11:token=cbc", "&pin-value=" PIN, "names no key"},
    {OBJECT, "&pin-source=absent", "absent: cannot open it"},
    {OBJECT, "&pin-source=softhsm2.conf", "others can read"},
    {OBJECT, "&pin-source=gate", "gate: its first line must be the PIN"},
    {OBJECT, "&pin-source=pin&pin-value=" PIN, "exactly one PIN"},
    {OBJECT, "&module-name=softhsm2", "use module-path"},
    {OBJECT, ";pin-value=" PIN, "put & between"},
    {OBJECT "&pin-value=" PIN, "", "malformed"},
    {OBJECT ";pin=" PIN, "", "malformed"},
    {"etc/" OBJECT, "&pin-value=" PIN, "malformed"},
};

START_TEST(wrong_uri_is_explained_without_its_pin)
{
    struct buf errors = {0};

    umask(022);
    begin();
    ck_assert(freopen("stderr", "w", stderr));
    assert_fails(load(wrong_uris[_i][0], wrong_uris[_i][1]), wrong_uris[_i][2]);
    fflush(stderr);
    assert_ok(file_read("stderr", 100000, &errors, &err));
    ck_assert(!strstr((char *)errors.data, PIN));
    buf_free(&errors);

    struct signing_key *key = load_main();

    assert_ok(sign(key, &err));
    signing_key_free(key);
}
END_TEST

START_TEST(later_load_finds_a_new_key_and_refuses_another_module)
{
    begin();

    struct signing_key *key = load_main();

    softhsm("--import rel8.pem --token cbc --label small --id 02 --pin " PIN);
    assert_fails(load("pkcs11:token=cbc;object=small", "&pin-source=pin"),
                 "secp224r1 of 224 bits; it must be ecdsa-p256");
    assert_fails(load(OBJECT, ".other&pin-source=pin"), "a process can use one PKCS#11 module");
    assert_ok(sign(key, &err));
    signing_key_free(key);
}
END_TEST

static void *sign_often(void *key)
{
    struct error why;

    for (int i = 0; i < 20; i++)
        ck_assert_msg(sign(key, &why), "%s", why.text);
    return NULL;
}

START_TEST(threads_share_a_key)
{
    pthread_t threads[THREADS];

    begin();

    struct signing_key *key = load_main();

    for (size_t i = 0; i < THREADS; i++)
        ck_assert_int_eq(pthread_create(&threads[i], NULL, sign_often, key), 0);
    for (size_t i = 0; i < THREADS; i++)
        ck_assert_int_eq(pthread_join(threads[i], NULL), 0);
    signing_key_free(key);
}
END_TEST

static void hang(struct signing_key *key)
{
    ck_assert_int_eq(flock(gate, LOCK_EX), 0);
    signing_key_set_timeout(key, 20);
    assert_fails(sign(key, &err), OBJECT ": the token hangs: it did not answer within 20 ms");
}

/* By their name, since TSan has threads of its own. */
static bool has_calls(void)
{
    glob_t names;
    bool found = false;

    ck_assert_int_eq(glob("/proc/self/task/*/comm", 0, NULL, &names), 0);
    for (size_t i = 0; i < names.gl_pathc && !found; i++) {
        struct buf name = {0};
        struct error ended;

        found = file_read(names.gl_pathv[i], 64, &name, &ended) &&
                strcmp((char *)name.data, TOKEN_CALL_THREAD "\n") == 0;
        buf_free(&name);
    }
    globfree(&names);
    return found;
}

/* Until every call is back. So the exit is an ordinary one, with its check for leaks. */
static void wake(void)
{
    ck_assert_int_eq(flock(gate, LOCK_UN), 0);
    while (has_calls())
        sched_yield();
}

START_TEST(hung_token_fails_in_time_then_at_once_and_recovers)
{
    begin();

    struct signing_key *key = load_main();

    for (int round = 0; round < 2; round++) {
        hang(key);
        signing_key_set_timeout(key, PATIENT_MS);
        assert_fails(sign(key, &err), "has not yet answered an earlier call");
        wake();
        assert_ok(sign(key, &err));
    }
    signing_key_free(key);
}
END_TEST

START_TEST(key_is_freed_while_its_token_hangs)
{
    begin();

    struct signing_key *key = load_main();

    hang(key);
    signing_key_free(key);
    wake();
    key = load_main();
    assert_ok(sign(key, &err));
    signing_key_free(key);
}
END_TEST

START_TEST(loading_gives_up_too)
{
    begin();
    ck_assert_int_eq(flock(gate, LOCK_EX), 0);
    assert_fails(load(OBJECT, "&pin-source=pin"), "did not answer within 5000 ms");
    assert_fails(load(OBJECT, "&pin-source=pin"), "has not yet answered an earlier call");
    wake();
    signing_key_free(load_main());
}
END_TEST

/* With a call that is still out, and with none. */
START_TEST(process_exits_while_its_token_hangs)
{
    begin();

    struct signing_key *key = load_main();

    if (_i)
        hang(key);
    ck_assert_int_eq(flock(gate, LOCK_EX), 0);
    signing_key_set_timeout(key, 20);
    signing_key_free(key);
    exit(7);
}
END_TEST

static void end(void)
{
    trust_free(&trust);
}

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, NULL, end);
    tcase_add_loop_test(tests, token_signs_as_the_file_would, 0, ARRAY_LEN(good_uris));
    tcase_add_loop_test(tests, wrong_uri_is_explained_without_its_pin, 0, ARRAY_LEN(wrong_uris));
    tcase_add_test(tests, later_load_finds_a_new_key_and_refuses_another_module);
    tcase_add_test(tests, threads_share_a_key);
    tcase_add_test(tests, hung_token_fails_in_time_then_at_once_and_recovers);
    tcase_add_test(tests, key_is_freed_while_its_token_hangs);
    tcase_add_test(tests, loading_gives_up_too);
    tcase_add_loop_exit_test(tests, process_exits_while_its_token_hangs, 7, 0, 2);
}
