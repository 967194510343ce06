#include <stdlib.h>

#include "base/mem.h"
#include "base/nearest.h"
#include "tests/support/support.h"

static const char *const names[] = {"key", "peer", "peers", "warning"};

#define ALL "use \"key\", \"peer\", \"peers\" or \"warning\""

static const struct {
    const char *word;
    const char *advice;
} cases[] = {
    {"kye", "did you mean \"key\"?"},
    {"pere", "did you mean \"peer\"?"},
    {"PEERZS", "did you mean \"peers\"?"},
    {"wraninng", "did you mean \"warning\"?"},
    {"war", "did you mean \"warning\"?"},
    {"status", ALL},
    {"", ALL},
    {"warning-warning-warning-warning-warning-warning-warning-warning-warning", ALL},
};

START_TEST(advice_names_the_nearest_or_all)
{
    char *advice = nearest_advice(cases[_i].word, names, ARRAY_LEN(names));

    ck_assert_str_eq(advice, cases[_i].advice);
    free(advice);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, advice_names_the_nearest_or_all, 0, ARRAY_LEN(cases));
}
