#include "tests/support/support.h"

#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/mem.h"
#include "base/text.h"
#include "tests/support/memory_cap.h"

static char *scratch;

void assert_contains(const char *text, const char *part)
{
    ck_assert_msg(strstr(text, part), "\"%s\" is not in \"%.1000s\"", part, text);
}

void assert_octets(const uint8_t *data, size_t len, const char *hex)
{
    char *actual = text_of_octets(data, len);

    ck_assert_msg(strcmp(actual, hex) == 0, "got %.900s, expected %.900s", actual, hex);
    free(actual);
}

struct buf octets_of_hex(const char *hex)
{
    struct buf octets = {0};

    ck_assert_uint_eq(strlen(hex) % 2, 0);
    buf_extend(&octets, 0);
    for (; *hex; hex += 2)
        buf_add_uint(&octets, strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16), 1);
    return octets;
}

json_t *load_vectors(const char *name)
{
    const char *source = getenv("CBCD_SOURCE");

    ck_assert_msg(source, "set CBCD_SOURCE to the source tree, as make check does");

    char *path = xasprintf("%s/tests/vectors/%s", source, name);
    json_error_t error;
    json_t *vectors = json_load_file(path, 0, &error);

    ck_assert_msg(vectors, "%s: %s", path, error.text);
    free(path);
    return vectors;
}

void write_file(const char *name, const char *text)
{
    FILE *file = fopen(name, "w");

    ck_assert_msg(file, "%s: %s", name, strerror(errno));
    ck_assert_int_ge(fputs(text, file), 0);
    ck_assert_int_eq(fclose(file), 0);
}

static void enter_new_folder(void)
{
    char *folder = xasprintf("%s/XXXXXX", scratch);

    ck_assert(mkdtemp(folder) && chdir(folder) == 0);
    free(folder);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

int main(void)
{
    const char *tmp = getenv("TMPDIR");

    scratch = xasprintf("%s/cbcd-test.XXXXXX", tmp ? tmp : "/tmp");
    if (!mkdtemp(scratch)) {
        perror(scratch);
        return EXIT_FAILURE;
    }

    Suite *suite = suite_create(program_invocation_short_name);
    TCase *tests = tcase_create("all");

    tcase_set_timeout(tests, 120); /* only against a hang */
    memory_cap_start(tests);
    tcase_add_checked_fixture(tests, enter_new_folder, NULL);
    add_tests(tests);
    suite_add_tcase(suite, tests);

    SRunner *runner = srunner_create(suite);

    srunner_run_all(runner, CK_ENV);
    bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;

    srunner_free(runner);
    nftw(scratch, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    free(scratch);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
