#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/mem.h"
#include "cbcd/config/config.h"
#include "tests/support/support.h"

static struct error err;
static struct config *config;

/* In these texts ` stands for the double quote. */
static const char site[] =
    "plmn = `001-01`;\n"
    "store = `cbcd.db`;\n"
    "signing = {\n"
    "  keys = ( { pkid = 1; private_key = `1.pem`; rel8_key = `1-rel8.pem`; } );\n"
    "};\n"
    "@include `peers.conf`\n"
    "cbe = {\n"
    "  listen = `127.0.0.1`; certificate = `s.pem`; private_key = `s.key`; ca = `/ca`;\n"
    "  clients = ( { name = `lab`; certificate = `c.pem`; message_ids = `0-9`; } );\n"
    "};\n";

static const char peers[] = "listen = { cbsp = `127.0.0.1`; };\n"
                            "peers = (\n"
                            "  { name = `mme1`; protocol = `sbc`; connect = `127.0.0.1`; },\n"
                            "  { name = `rnc1`; protocol = `sabp`; connect = `127.0.0.2`; },\n"
                            "  { name = `bsc1`; protocol = `cbsp`; connect = `127.0.0.3`; },\n"
                            "  { name = `bsc2`; protocol = `cbsp`; accept_from = `127.0.0.4`; }\n"
                            ");\n";

/* Replaces the first `old` of the text, and tells whether there was one. */
static bool write_edited(const char *path, const char *text, const char *old, const char *new)
{
    const char *at = old ? strstr(text, old) : NULL;
    char *edited =
        at ? xasprintf("%.*s%s%s", (int)(at - text), text, new, at + strlen(old)) : xstrdup(text);

    for (char *quote = edited; (quote = strchr(quote, '`'));)
        *quote = '"';
    write_file(path, edited);
    free(edited);
    return at;
}

static void write_site(const char *old, const char *new)
{
    mkdir("etc", 0700);

    bool done = write_edited("etc/cbcd.conf", site, old, new);

    done |= write_edited("etc/peers.conf", peers, done ? NULL : old, new);
    ck_assert_msg(done || !old, "the sample has no %s", old);
}

static bool load(void)
{
    config_free(config);
    config = config_load("etc/cbcd.conf", &err);
    return config;
}

static void load_edited(const char *old, const char *new)
{
    write_site(old, new);
    assert_ok(load());
}

static void assert_address(const struct address *address, const char *text)
{
    struct label label = address_label(address);

    ck_assert_str_eq(label.text, text);
}

static void assert_timing(struct timing_config expected)
{
    ck_assert_uint_eq(config->warnings.default_duration, expected.default_duration);
    ck_assert_uint_eq(config->warnings.max_duration, expected.max_duration);
    ck_assert_uint_eq(config->warnings.primary_duration, expected.primary_duration);
    ck_assert_uint_eq(config->warnings.repetition_period, expected.repetition_period);
}

static enum transport best_sctp(void)
{
    return kernel_has_sctp() ? TRANSPORT_SCTP : TRANSPORT_SCTP_UDP;
}

START_TEST(the_site_has_defaults)
{
    load_edited(NULL, NULL);
    ck_assert_str_eq(config->store, "etc/cbcd.db");
    ck_assert_str_eq(config->control_socket, "etc/cbcd.sock");
    ck_assert_str_eq(config->profile, "generic");
    ck_assert_ptr_null(config->cells);
    assert_timing((struct timing_config){3600, 86400, 300, 60});
    ck_assert(config->signing.entity == 1 && !config->signing.reject_on_failure);
    ck_assert_int_eq(config->signing.keys[0].nsuc, -1);
    ck_assert_str_eq(config->signing.keys[0].rel8_key, "etc/1-rel8.pem");
    assert_address(&config->cbe.listen, "127.0.0.1:8443");
    ck_assert_str_eq(config->cbe.ca, "/ca");
    ck_assert(!config->cbe.clients[0].network_wide && !config->cbe.clients[0].area);
}
END_TEST

START_TEST(peers_have_the_defaults_of_their_protocol)
{
    load_edited(NULL, NULL);

    const struct peer_config *mme = &config->peers[0];
    const struct peer_config *bsc = &config->peers[2];

    ck_assert_uint_eq(config->peer_count, 4);
    assert_address(&mme->connect.items[0], "127.0.0.1:29168");
    assert_address(&config->peers[1].connect.items[0], "127.0.0.2:3452");
    assert_address(&bsc->connect.items[0], "127.0.0.3:48049");
    assert_address(&config->listen[PROTOCOL_CBSP].items[0], "127.0.0.1:48049");
    ck_assert_uint_eq(config->listen[PROTOCOL_SABP].count, 0);
    ck_assert(mme->transport == best_sctp() && mme->udp_port == 9899 && mme->extended_ie == 65000);
    ck_assert(bsc->transport == TRANSPORT_TCP && bsc->extended_ie == 0xf0);
    ck_assert(bsc->max_pdu == 32000 && bsc->timeout == 3 && bsc->keep_alive == 30);
    ck_assert(bsc->security == SECURITY_AUTO && !bsc->plain_repetition);
    ck_assert_str_eq(bsc->route, "bsc1");
}
END_TEST

START_TEST(the_keys_of_the_site_are_read)
{
    load_edited("plmn = `001-01`;",
                "plmn = [`001-01`, `001-001`]; control_socket = `/run/s`; cells = `c.csv`;"
                "profile = `Generic`; warnings = { default_duration = 1; max_duration = 2;"
                "primary_duration = 3; repetition_period = 4; };");
    ck_assert(config->plmn_count == 2 && config->plmns[1].mnc_digits == 3);
    ck_assert_str_eq(config->control_socket, "/run/s");
    ck_assert_str_eq(config->cells, "etc/c.csv");
    ck_assert_str_eq(config->profile, "generic");
    assert_timing((struct timing_config){1, 2, 3, 4});

    load_edited("`cbcd.db`;",
                "`postgresql://db/a#b`; profile = `My.conf`; warnings = { max_duration = 60; };");
    ck_assert_str_eq(config->store, "postgresql://db/a#b");
    ck_assert_str_eq(config->profile, "etc/My.conf");
    ck_assert_uint_eq(config->warnings.default_duration, 60);

    load_edited("keys = ( { pkid = 1;",
                "entity = 65535; on_failure = `REJECT`; keys = ( { pkid = 0xFF; nsuc = 65535;");
    ck_assert(config->signing.entity == 65535 && config->signing.reject_on_failure);
    ck_assert(config->signing.keys[0].pkid == 255 && config->signing.keys[0].nsuc == 65535);
}
END_TEST

START_TEST(the_keys_of_a_client_are_read)
{
    static const struct id_range ids[] = {{4352, 4359}, {4370, 4370}, {0, 65535}, {7, 7}};

    load_edited("`0-9`;",
                "[`4352 - 4359, 0x1112`, `0-65535`, 7]; network_wide = TRUE; area = `a.json`;");

    const struct client_config *client = &config->cbe.clients[0];

    ck_assert_uint_eq(client->message_id_count, ARRAY_LEN(ids));
    ck_assert_mem_eq(client->message_ids, ids, sizeof(ids));
    ck_assert(client->network_wide);
    ck_assert_str_eq(client->area, "etc/a.json");
    ck_assert_str_eq(client->certificate, "etc/c.pem");
}
END_TEST

START_TEST(the_keys_of_a_peer_are_read)
{
    load_edited("connect = `127.0.0.1`;",
                "connect = [`127.0.0.1:1`, `::1`]; bind = [`127.0.0.9`, `::1`]; udp_port = 2;"
                "transport = `SCTP`; extended_ie = 64999; max_pdu = 70000; timeout = 9;"
                "security = `Rel8`;");

    const struct peer_config *peer = &config->peers[0];

    assert_address(&peer->connect.items[0], "127.0.0.1:1");
    assert_address(&peer->connect.items[1], "[::1]:29168");
    assert_address(&peer->bind.items[0], "127.0.0.9");
    ck_assert(peer->transport == TRANSPORT_SCTP && peer->udp_port == 2);
    ck_assert(peer->extended_ie == 64999 && peer->max_pdu == 70000 && peer->timeout == 9);
    ck_assert_str_eq(security_name(peer->security), "rel8");

    load_edited("`sbc`;", "`SBc`; transport = `auto`;");
    ck_assert_int_eq(config->peers[0].transport, best_sctp());

    load_edited("`bsc2`;", "`bsc2`; repetition_coding = `plain`; keep_alive = 0;");
    peer = &config->peers[3];
    ck_assert(peer->plain_repetition && peer->keep_alive == 0 && peer->connect.count == 0);
    assert_address(&peer->accept_from.items[0], "127.0.0.4");
}
END_TEST

START_TEST(a_pool_is_one_route)
{
    load_edited("{ name = `mme1`;",
                "{ name = `mme0`; protocol = `sbc`; connect = `::1`; pool = `East`; },"
                "{ name = `mme1`; pool = `EAST`;");
    ck_assert_str_eq(config->peers[1].route, "East");
    ck_assert_ptr_eq(config_find_peer(config, "east"), &config->peers[0]);
    ck_assert_ptr_eq(config_find_peer(config, "MME1"), &config->peers[1]);
    ck_assert_ptr_null(config_find_peer(config, "west"));
}
END_TEST

static const char *const same_meaning[][2] = {
    {"plmn", "\xef\xbb\xbfplmn"},
    {"plmn = ", "PLMN\xc2\xa0: "},
    {";\nstore", ";\r\nstore"},
    {"} );\n};\n@", "}, /* , */ ),\n};\n@"},
    {"`127.0.0.4`; }", "[`127.0.0.4`,]; }, # the last"},
    {"`; }\n);\n", "`; }\n); # no line end follows"},
    {"( { pkid = 1; private_key = `1.pem`; rel8_key = `1-rel8.pem`; } )",
     "[ { pkid = 1L, private_key = `1.pem`, rel8_key = `1-rel8.pem` } ]"},
    {"store", "# @include `a`\n// @include `b`\n/*\n@include `c`\n*/ store"},
    {"@include `peers.conf`\n", "  @INCLUDE\t`../etc/peers.conf`; # caf\xe9\n"},
};

START_TEST(other_ways_of_writing_mean_the_same)
{
    load_edited(same_meaning[_i][0], same_meaning[_i][1]);
    ck_assert(config->plmn_count == 1 && config->peer_count == 4);
    ck_assert(config->signing.key_count == 1 && config->signing.keys[0].pkid == 1);
    ck_assert_str_eq(config->store, "etc/cbcd.db");
}
END_TEST

START_TEST(an_include_may_be_utf16)
{
    struct buf wide = octets_of_hex("fffe");

    for (const char *c = "peers = ();\r\n"; *c; c++)
        buf_add(&wide, (char[]){*c, 0}, 2);
    write_site("`peers.conf`", "`wide.conf`");
    assert_ok(file_create("etc/wide.conf", 0600, wide.data, wide.len, &err));
    assert_ok(load());
    ck_assert_uint_eq(config->peer_count, 0);
    buf_free(&wide);
}
END_TEST

START_TEST(paths_are_relative_to_the_file_that_names_them)
{
    char *here = get_current_dir_name();
    char *include = xasprintf("@include `%s/far/one.conf`\n", here);
    char *store = xasprintf("%s/far/near/a.db", here);

    ck_assert(mkdir("far", 0700) == 0 && mkdir("far/near", 0700) == 0);
    write_file("far/one.conf", "@include \"near/two.conf\"");
    write_file("far/near/two.conf", "store = \"a.db\";");
    load_edited("store = `cbcd.db`;\n", include);
    ck_assert_str_eq(config->store, store);
    ck_assert_str_eq(config->cbe.certificate, "etc/s.pem");
    free(here);
    free(include);
    free(store);
}
END_TEST

#define MME "protocol = `sbc`;"
#define BSC "name = `bsc1`;"

/* What is replaced, by what, and what the error says. */
static const char *const mistakes[][3] = {
    {"`peers.conf`", "`.`", "etc/cbcd.conf:6: etc/. is a directory"},
    {"`peers.conf`", "`/dev/null`", "cbcd.conf:6: /dev/null is not a plain file"},
    {"`peers.conf`", "`none.conf`", "cbcd.conf:6: etc/none.conf: cannot open it"},
    {"`peers.conf`", "peers.conf", "cbcd.conf:6: write it like @include"},
    {"peers = (", "@include `./cbcd.conf`", "peers.conf:2: etc/./cbcd.conf includes itself"},
    {"`cbcd.db`", "`cbcd.db", "cbcd.conf:2: a \" is missing"},
    {"`cbcd.db`",
     "\xe2\x80\x9c"
     "a\xe2\x80\x9d",
     "cbcd.conf:2: \xe2\x80\x9c has no meaning here"},
    {"store", "/* store", "cbcd.conf:2: this comment never ends"},
    {"`; }\n);", "`; }\n", "peers.conf:2: this ( is never closed; add its )"},
    {"`127.0.0.4`; }", "`127.0.0.4`;",
     "peers.conf:7: this ) does not fit the { of etc/peers.conf:6"},
    {"store", "} store", "cbcd.conf:2: this } closes nothing"},
    {"`001-01`", "(((((((((", "cbcd.conf:1: brackets are nested more than 8"},
    {"`127.0.0.2`; },", "`127.0.0.2`; }", "peers.conf:5: syntax error"},
    {"`sbc`", "sbc", "peers.conf:3: syntax error"},
    {"store = ", "store ", "cbcd.conf:2: syntax error"},
    {"store = `cbcd.db`;", "`store` = `cbcd.db`;", "cbcd.conf:2: syntax error"},
    {"cbe = {", "Store = `b`; cbe = {", "cbcd.conf:7: this key was already given"},
    {"store", "stroe", "cbcd.conf:2: unknown key \"stroe\"; did you mean \"store\"?"},
    {"message_ids", "message-id", "cbcd.conf:9: unknown key \"message-id\"; did you mean"},
    {"cbsp = ", "mme = ", "peers.conf:1: unknown key \"mme\"; use \"cbsp\", \"n50\" or \"sabp\""},
    {"`sabp`", "`sbap`", "peers.conf:4: unknown protocol \"sbap\"; did you mean \"sabp\"?"},
    {MME, MME "transport = `x`;", "use \"auto\", \"sctp\" or \"sctp-udp\""},
    {"store = `cbcd.db`;", "", "etc/cbcd.conf: \"store\" is missing; add it, like store = "},
    {MME, "", "peers.conf:3: peers: \"protocol\" is missing"},
    {"`cbcd.db`", "``", "cbcd.conf:2: store: it is empty"},
    {"`cbcd.db`", "1", "cbcd.conf:2: store: write one piece of text"},
    {"`cbcd.db`", "`mysql://a:secret@b`", "cbcd.conf:2: store: write the path of a file, or"},
    {"`001-01`", "`00101`", "cbcd.conf:1: plmn: write an MCC of 3 digits"},
    {"`001-01`", "[\n00101\n]", "cbcd.conf:1: plmn: write an MCC"},
    {"`001-01`", "[]", "cbcd.conf:1: plmn: the list is empty"},
    {"`001-01`", "[`001-01`, `001-01`]", "the PLMN 001-01 is already used"},
    {"pkid = 1", "pkid = 256", "cbcd.conf:4: pkid: write a whole number from 0 to 255"},
    {"pkid = 1", "pkid = 4294967297", "pkid: write a whole number"},
    {"pkid = 1", "pkid = 0x100000001", "pkid: write a whole number"},
    {"pkid = 1", "pkid = 18446744073709551617", "pkid: write a whole number"},
    {"pkid = 1", "pkid = 0x10000000000000001", "pkid: write a whole number"},
    {"pkid = 1", "pkid = -4294967295", "pkid: write a whole number"},
    {"pkid = 1", "pkid = 1.5", "pkid: write a whole number"},
    {"pkid = 1", "pkid = `1`", "from 0 to 255, without quotes"},
    {"{ pkid", "{ pkid = 1; private_key = `a`; rel8_key = `b`; },\n{ pkid",
     "cbcd.conf:5: pkid: the PKID 1 is already used at etc/cbcd.conf:4"},
    {"`1-rel8.pem`", "`1.pem`", "rel8_key: the key file etc/1.pem is already used"},
    {"store", "warnings = 1; store", "cbcd.conf:2: warnings: write a group of settings"},
    {"store", "warnings = { primary_duration = 3601; }; store", "from 1 to 3600"},
    {"store", "warnings = { default_duration = 86401; }; store", "above max_duration, 86400"},
    {"`0-9`", "`9-0`", "cbcd.conf:9: message_ids: write identifiers"},
    {"`0-9`", "`0-65536`", "message_ids: write"},
    {"`0-9`", "`1 2`", "message_ids: write"},
    {"`0-9`", "``", "message_ids: write"},
    {"`0-9`", "-1", "message_ids: write"},
    {"`0-9`;", "1; network_wide = `no`;", "network_wide: write true or false"},
    {"`lab`", "`Operator`", "cbcd.conf:9: name: \"operator\" stands for"},
    {"{ name = `lab`", "{ name = `LAB`; certificate = `b`; message_ids = 1; }, { name = `lab`",
     "the CBE name lab is already used"},
    {"`rnc1`", "`MME1`",
     "peers.conf:4: name: the peer name MME1 is already used at etc/peers.conf:3"},
    {"`rnc1`", "`a\\x1b[2J`", "peers.conf:4: name: \"a?[2J\" cannot be a name"},
    {"`rnc1`", "`-a`", "cannot be a name"},
    {"`rnc1`", "`a123456789012345678901234567890123456789012345678901234567890123`", "at most 63"},
    {MME, MME "pool = `mme1`;", "peers.conf:3: pool: mme1 is the name of a peer"},
    {MME, MME "pool = `RNC1`;", "peers.conf:4: name: rnc1 is the name of a pool"},
    {BSC, BSC "pool = `p`;", "peers.conf:5: pool: it is only for sbc and n50 peers"},
    {MME, MME "accept_from = `::1`;", "accept_from: it is only for cbsp, sabp and n50 peers"},
    {MME, MME "keep_alive = 1;", "keep_alive: it is only for cbsp and n50 peers"},
    {MME, MME "api_prefix = `/a`;", "api_prefix: it is only for n50 peers"},
    {MME, "protocol = `n50`; api_prefix = `/a/`;",
     "api_prefix: give a path with no slash at its end"},
    {MME, "protocol = `n50`; nf_id = `1`;", "nf_id: give a UUID"},
    {MME, "protocol = `n50`; extended_ie = 443;", "444"},
    {MME, "protocol = `n50`; tls = { ca = `ca.pem`; };", "certificate"},
    {BSC, BSC "extended_ie = 256;", "extended_ie: write a whole number from 32 to 255"},
    {MME, MME "extended_ie = 17;", "from 64 to 65535"},
    {"connect = `127.0.0.2`;", "", "peers.conf:4: peers: rnc1 has no address"},
    {"connect = `127.0.0.2`", "accept_from = `127.0.0.2`", "add listen = { sabp = "},
    {"`127.0.0.2`", "`localhost`", "peers.conf:4: connect: \"localhost\" is not a numeric address"},
    {"`127.0.0.2`", "`0.0.0.0`", "give the peer's own address"},
    {"`127.0.0.2`", "[`::1`, `[::1]:3452`]", "[::1]:3452 is there twice"},
    {"`127.0.0.2`",
     "[`[::1]:1`, `[::1]:2`, `[::1]:3`, `[::1]:4`, `[::1]:5`, `[::1]:6`, `[::1]:7`, `[::1]:8`, "
     "`::1`]",
     "give at most 8 addresses"},
    {"`127.0.0.4`", "`127.0.0.4:48049`", "peers.conf:6: accept_from: a peer may connect from any"},
    {BSC, BSC "accept_from = `::ffff:127.0.0.4`;",
     "peers.conf:6: accept_from: the host 127.0.0.4 for cbsp is already used at etc/peers.conf:5"},
    {BSC, BSC "bind = `::1`;", "bind: none of it can reach 127.0.0.3:48049"},
    {"`bsc2`;", "`bsc2`; bind = `::1`;", "bind: it is only for a peer that has \"connect\""},
};

START_TEST(a_mistake_is_named_with_its_place_and_cure)
{
    write_site(mistakes[_i][0], mistakes[_i][1]);
    assert_fails(load(), mistakes[_i][2]);
    ck_assert_ptr_null(strstr(err.text, "secret"));
}
END_TEST

/* Each of `depth` files includes the next `times` times. */
static void write_chain(int depth, int times)
{
    write_site("store", "@include `1` store");
    for (int i = 1; i <= depth; i++) {
        char *name = xasprintf("etc/%d", i);
        struct buf text = {0};

        buf_printf(&text, "# file %d\n", i);
        for (int j = 0; j < times && i < depth; j++)
            buf_printf(&text, "@include \"%d\"\n", i + 1);
        write_file(name, (char *)text.data);
        buf_free(&text);
        free(name);
    }
}

START_TEST(includes_have_limits)
{
    write_chain(7, 1);
    assert_ok(load());
    write_chain(8, 1);
    assert_fails(load(), "etc/7:2: files are nested more than 8 deep");
    write_chain(7, 20);
    assert_fails(load(), "in 10000 files");
    ck_assert_int_eq(truncate("etc/1", 4 * 1024 * 1024), 0);
    assert_fails(load(), "cbcd.conf:2: etc/1 takes the configuration past its limit of 4194304");
    assert_fails(config_load("etc", &err), "etc is a directory");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_site_has_defaults);
    tcase_add_test(tests, peers_have_the_defaults_of_their_protocol);
    tcase_add_test(tests, the_keys_of_the_site_are_read);
    tcase_add_test(tests, the_keys_of_a_client_are_read);
    tcase_add_test(tests, the_keys_of_a_peer_are_read);
    tcase_add_test(tests, a_pool_is_one_route);
    tcase_add_loop_test(tests, other_ways_of_writing_mean_the_same, 0, ARRAY_LEN(same_meaning));
    tcase_add_test(tests, an_include_may_be_utf16);
    tcase_add_test(tests, paths_are_relative_to_the_file_that_names_them);
    tcase_add_loop_test(tests, a_mistake_is_named_with_its_place_and_cure, 0, ARRAY_LEN(mistakes));
    tcase_add_test(tests, includes_have_limits);
}
