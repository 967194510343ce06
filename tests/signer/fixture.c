#include "tests/signer/fixture.h"

#include <fcntl.h>
#include <openssl/evp.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "signer/ca_files.h"
#include "signer/p224.h"
#include "signer/pem.h"

#define MAX_WORDS 32
#define MAX_OUTPUT (1024 * 1024)

static struct error err;

static EVP_PKEY *generate_p224(uint8_t point[POINT_OCTETS])
{
    EVP_PKEY *key = EVP_PKEY_Q_keygen(NULL, NULL, "EC", "P-224");

    ck_assert(key && p224_point_of_key(key, point));
    return key;
}

struct test_ca make_ca(uint8_t id)
{
    struct test_ca ca = {.public.id = id};

    ca.key = generate_p224(ca.public.public_key);
    return ca;
}

static struct signing_key *load(const char *second_path)
{
    struct signing_key *key = signing_key_load("main.pem", second_path, &err);

    assert_ok(key);
    return key;
}

struct signing_key *make_key(enum sai sai)
{
    unlink("main.pem");
    unlink("rel8.pem");
    assert_ok(signing_key_generate(sai, "main.pem", "rel8.pem", &err));
    return load("rel8.pem");
}

struct signing_key *make_certified_key(const struct test_ca *ca, enum sai sai, uint8_t pkid)
{
    uint8_t request[POINT_OCTETS];
    EVP_PKEY *secret = generate_p224(request);
    struct ecqv_reply reply;
    uint16_t fields = 0;

    ck_assert(ecqv_fields(sai, LAST_VALID, pkid, &fields));
    ck_assert(ecqv_issue(ca->key, ca->public.id, request, fields, NULL, &reply));

    const struct certificate_file file = {ecqv_certificate_of(sai, reply.certificate), ca->public};
    EVP_PKEY *key = ecqv_accept(secret, ca->public.public_key, &reply);

    ck_assert(key);
    unlink("main.pem");
    unlink("certificate.json");
    assert_ok(pem_create_private("main.pem", key, &err));
    assert_ok(certificate_file_write("certificate.json", &file, &err));
    EVP_PKEY_free(key);
    EVP_PKEY_free(secret);
    return load("certificate.json");
}

void trust_key(struct trust *trust, const struct signing_key *key, const struct sign_terms *terms)
{
    const struct trust_entry entry = {
        .entity = terms->entity,
        .pkid = terms->pkid,
        .nsuc = terms->nsuc,
        .state = KEY_CURRENT,
        .public_pem = signing_key_public_pem(key),
        .rel8_public_pem = signing_key_rel8_public_pem(key),
        .certificate = signing_key_certificate(key),
    };

    assert_ok(trust_add(trust, &entry, &err));
}

struct buf extended_ie_of(const struct signature *signature)
{
    struct buf extended = {0};

    buf_add(&extended, signature->primary.octets, signature->primary.len);
    buf_add(&extended, signature->content.octets, signature->content.len);
    return extended;
}

char *built_file(const char *name)
{
    char *self = realpath("/proc/self/exe", NULL);
    char *relative = xasprintf("../../%s", name); /* from tests/unit */

    ck_assert(self);

    char *path = path_beside(self, relative);

    free(relative);
    free(self);
    return path;
}

static char *take_file(const char *path)
{
    struct buf text = {0};

    assert_ok(file_read(path, MAX_OUTPUT, &text, &err));
    unlink(path);
    return buf_take_text(&text);
}

struct outcome run_program(const char *program, const char *arguments)
{
    char *rest = xstrdup(arguments);
    char *words[MAX_WORDS + 1] = {xstrdup(program), rest};
    posix_spawn_file_actions_t files;
    pid_t child = 0;
    int status = 0;

    for (size_t i = 1; rest && i < MAX_WORDS; i++)
        words[i] = strsep(&rest, " ");
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "output", O_WRONLY | O_CREAT, 0600);
    posix_spawn_file_actions_addopen(&files, STDERR_FILENO, "errors", O_WRONLY | O_CREAT, 0600);
    ck_assert_msg(posix_spawnp(&child, program, &files, NULL, words, environ) == 0, "cannot run %s",
                  program);
    ck_assert(waitpid(child, &status, 0) == child && WIFEXITED(status));
    posix_spawn_file_actions_destroy(&files);
    free(words[0]);
    free(words[1]);

    struct outcome outcome = {WEXITSTATUS(status), take_file("output"), take_file("errors")};

    /* A sanitizer's exit status is that of an ordinary failure. */
    ck_assert_msg(!strstr(outcome.errors, "Sanitizer") && !strstr(outcome.errors, "runtime error"),
                  "%.2000s", outcome.errors);
    return outcome;
}

void outcome_free(struct outcome *outcome)
{
    free(outcome->output);
    free(outcome->errors);
    *outcome = (struct outcome){0};
}

const struct outcome *cbcctl(int status, const char *format, ...)
{
    static struct outcome outcome;
    char *program = built_file("bin/cbcctl");
    char *arguments = NULL;
    va_list values;

    va_start(values, format);
    ck_assert_int_ge(vasprintf(&arguments, format, values), 0);
    va_end(values);
    outcome_free(&outcome);
    outcome = run_program(program, arguments);
    ck_assert_msg(outcome.status == status, "cbcctl %.200s exits with %d: %.1500s%.500s", arguments,
                  outcome.status, outcome.output, outcome.errors);
    free(arguments);
    free(program);
    return &outcome;
}
