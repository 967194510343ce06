/* Each fuzz target on its corpus, with no need of clang. */
#include <glob.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "tests/fuzz/fuzz.h"
#include "tests/signer/fixture.h"

#define MAX_INPUT_OCTETS 65536

static struct error err;

static void make_site(const char *target)
{
    char *script = xasprintf("%s/tests/fuzz/make-site", getenv("CBCD_SOURCE"));
    char *program = built_file("bin/cbcctl");

    ck_assert_int_eq(symlink(program, "cbcctl"), 0);

    char *arguments = xasprintf("cbcctl %s", target);
    struct outcome outcome = run_program(script, arguments);

    ck_assert_msg(outcome.status == 0, "%s", outcome.errors);
    outcome_free(&outcome);
    free(arguments);
    free(program);
    free(script);
}

static void replay(const struct fuzz_target *target, const char *path)
{
    struct buf input = {0};

    assert_ok(file_read(path, MAX_INPUT_OCTETS, &input, &err));

    uint8_t *exact = xmemdup(input.data, input.len); /* so that ASan sees a read past the end */

    target->run(exact, input.len);
    free(exact);
    buf_free(&input);
}

START_TEST(a_target_survives_its_corpus)
{
    const struct fuzz_target *target = &fuzz_targets[_i];
    glob_t inputs;

    make_site(target->name);
    ck_assert_int_eq(chdir("site"), 0);
    ck_assert_msg(glob("../corpus/*", 0, NULL, &inputs) == 0, "%s has no corpus", target->name);
    if (target->set_up)
        target->set_up();
    for (size_t i = 0; i < inputs.gl_pathc; i++)
        replay(target, inputs.gl_pathv[i]);
    globfree(&inputs);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_target_survives_its_corpus, 0, FUZZ_TARGET_COUNT);
}
