#include "base/mem.h"
#include "net/address.h"
#include "tests/support/support.h"

static struct error err;

static struct address parsed(const char *text)
{
    struct address address;

    assert_ok(address_parse(text, 0, &address, &err));
    return address;
}

static const char *const readable[][2] = {
    {"127.0.0.1:80", "127.0.0.1:80"},
    {"127.0.0.1", "127.0.0.1:3452"},
    {"[::1]:65535", "[::1]:65535"},
    {"[::1]", "[::1]:3452"},
    {"::1", "[::1]:3452"},
    {"2001:DB8:0::1", "[2001:db8::1]:3452"},
};

START_TEST(address_is_read_and_written)
{
    struct address address;

    assert_ok(address_parse(readable[_i][0], 3452, &address, &err));

    struct label label = address_label(&address);

    ck_assert_str_eq(label.text, readable[_i][1]);
}
END_TEST

static const char *const unreadable[][2] = {
    {"", "not a numeric address"},
    {"localhost:80", "names are not looked up"},
    {"127.1", "not a numeric address"},
    {"[::1", "not a numeric address"},
    {"[::1]80", "not a numeric address"},
    {"1111111111111111111111111111111111111111111111111111111111", "not a numeric address"},
    {"127.0.0.1:", "from 1 to 65535"},
    {"127.0.0.1:0", "from 1 to 65535"},
    {"[::1]:65536", "from 1 to 65535"},
};

START_TEST(bad_address_is_explained)
{
    struct address address;

    assert_fails(address_parse(unreadable[_i][0], 3452, &address, &err), unreadable[_i][1]);
}
END_TEST

START_TEST(hosts_compare_across_ports_and_families)
{
    struct address v4 = parsed("127.0.0.4:1");
    struct address mapped = parsed("[::ffff:127.0.0.4]:2");
    struct address other = parsed("127.0.0.5:1");

    ck_assert(address_same_host(&v4, &mapped));
    ck_assert(!address_same_host(&v4, &other));
}
END_TEST

START_TEST(loopback_is_recognised)
{
    static const char *const hosts[] = {"127.9.9.9", "::1", "::ffff:127.0.0.1",
                                        "192.0.2.1", "::",  "0.0.0.0"};

    for (size_t i = 0; i < ARRAY_LEN(hosts); i++) {
        struct address address = parsed(hosts[i]);

        ck_assert_int_eq(address_is_loopback(&address), i < 3);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, address_is_read_and_written, 0, ARRAY_LEN(readable));
    tcase_add_loop_test(tests, bad_address_is_explained, 0, ARRAY_LEN(unreadable));
    tcase_add_test(tests, hosts_compare_across_ports_and_families);
    tcase_add_test(tests, loopback_is_recognised);
}
