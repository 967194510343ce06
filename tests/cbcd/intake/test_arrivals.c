#include "base/mem.h"
#include "cbcd/intake/arrivals.h"
#include "tests/support/support.h"

static char first[] = "first";
static char second[] = "second";
static char third[] = "third";
static struct cap_name to_first = {.identifier = first};
static struct cap_name to_third = {.identifier = third};

static const struct cap_alert alert = {.name.identifier = first};
static const struct cap_alert other = {.name.identifier = second};
static const struct cap_alert its_update = {
    .name.identifier = second, .references = &to_first, .reference_count = 1};
static const struct cap_alert other_update = {
    .name.identifier = second, .references = &to_third, .reference_count = 1};

#define UNREAD .cbe = "a"
#define READ(name, message) .cbe = (name), .is_read = true, .alert = (message)

static const struct {
    struct arrival earlier;
    struct arrival later;
    bool overtakes;
} cases[] = {
    {{READ("a", &alert)}, {UNREAD}, false},
    {{UNREAD}, {READ("a", NULL)}, true},
    {{UNREAD}, {READ("a", &other)}, true},
    {{UNREAD}, {READ("b", &other), .is_etws = true}, false},
    {{UNREAD}, {READ("a", &other_update)}, false},
    {{UNREAD}, {READ("b", &other_update)}, true},
    {{READ("a", NULL)}, {READ("a", &its_update), .is_etws = true}, true},
    {{READ("a", &alert)}, {READ("a", &other), .is_etws = true}, true},
    {{READ("a", &alert), .is_etws = true}, {READ("a", &other)}, true},
    {{READ("a", &alert), .is_etws = true}, {READ("b", &other), .is_etws = true}, false},
    {{READ("a", &alert)}, {READ("a", &its_update)}, false},
    {{READ("a", &its_update)}, {READ("a", &alert)}, false},
    {{READ("a", &alert)}, {READ("b", &its_update)}, true},
    {{READ("a", &alert)}, {READ("a", &other_update)}, true},
    {{READ("a", &its_update)}, {READ("a", &other_update)}, false},
};

START_TEST(a_message_overtakes_only_where_order_cannot_matter)
{
    struct arrivals arrivals = TAILQ_HEAD_INITIALIZER(arrivals);
    struct arrival earlier = cases[_i].earlier;
    struct arrival later = cases[_i].later;

    TAILQ_INSERT_TAIL(&arrivals, &earlier, next);
    TAILQ_INSERT_TAIL(&arrivals, &later, next);
    ck_assert(arrival_may_start(&arrivals, &later) == cases[_i].overtakes);
    ck_assert(arrival_may_start(&arrivals, &earlier) == earlier.is_read);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_message_overtakes_only_where_order_cannot_matter, 0,
                        ARRAY_LEN(cases));
}
