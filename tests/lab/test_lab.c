/* What does not depend on the protocol: the handset, the commands, the options. */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/mem.h"
#include "lab/command.h"
#include "lab/console.h"
#include "tests/lab/signed.h"

static struct signing_key *key;

static void teardown(void)
{
    signing_key_free(key);
    key = NULL;
    rig_teardown();
}

static void make_trust_file(void)
{
    struct trust trust = {.entity = 1};
    const struct sign_terms terms = terms_of(3, 0);

    key = make_key(SAI_ECDSA_P256);
    trust_key(&trust, key, &terms);
    write_trust(&trust, "the trust.json");
}

static void send_earthquake(uint16_t serial, const char *text)
{
    send_signed(key, terms_of(3, 7), earthquake(serial, text));
}

START_TEST(handset_judges_each_signature)
{
    make_trust_file();
    rig_connect(MME1);
    send_earthquake(0, "Drop, cover, hold on");
    assert_event("warning", "'verdict':'unknown-key','pkid':3");
    command("trust the trust.json");
    send_earthquake(16, "Drop, cover, hold on");
    assert_event("warning", "'etws':'earthquake','text':'Drop, cover, hold on','language':'en',"
                            "'nsuc':7,'rel8':'authenticated','extended_primary':'authenticated',"
                            "'extended_content':'authenticated','verdict':'authenticated'");
    command("all tamper");
    assert_event("warning",
                 "'tampered':true,'etws':'tsunami','rel8':'bad-signature','cells':[],"
                 "'extended_primary':'bad-signature','extended_content':'bad-signature'");
    command("mme1 extension ignore");
    send_earthquake(32, "Drop, cover, hold on");
    assert_event("warning", "'rel8':'authenticated','extended_content':'unsigned',"
                            "'verdict':'unsigned'");
}
END_TEST

START_TEST(people_get_words_that_are_safe_for_a_terminal)
{
    make_trust_file();
    assert_ok(rig_remake(&(struct lab_options){0}, NULL));
    command("trust the trust.json");
    rig_connect(MME1);
    send_earthquake(16, "Séisme\033[2J\nмолния");
    command("air");
    command("mme1 restart");
    assert_contains(rig_output(), "ready: 5 peers with 12 cells\n");
    assert_contains(rig_output(), "mme1: warning 4352 (serial 0x0010) is on air in 4 LTE cells\n"
                                  "    ETWS               earthquake\n"
                                  "    text               Séisme?[2J\n"
                                  "                       молния\n"
                                  "    NSUC               7, of key 3\n"
                                  "    Rel-8 IE           authenticated\n");
    assert_contains(rig_output(), "pool: the content of 4352 (serial 0x0010) is on air in 4 cells");
    assert_contains(rig_output(), "has ended in 4 cells (restart)");
}
END_TEST

START_TEST(brief_json_counts_cells_and_does_not_name_them)
{
    make_trust_file();
    assert_ok(rig_remake(&(struct lab_options){.output = {.json = true, .brief = true}}, NULL));
    rig_connect(MME1);
    send_earthquake(16, "Drop, cover, hold on");
    assert_event("request", "'kind':'write','pdu':null");
    assert_event("warning", "'cell_count':4,'cells':[]");
}
END_TEST

static const struct {
    const char *file;
    enum rig_peer peer;
} vector_files[] = {{"sbc-ap.json", MME1}, {"sabp.json", RNC1}, {"cbsp.json", BSC1}};

START_TEST(every_vector_is_read)
{
    json_t *vectors = load_vectors(vector_files[_i].file);
    json_t *vector = NULL;
    size_t i = 0;
    size_t sent = 0;

    rig_connect(vector_files[_i].peer);
    json_array_foreach (vectors, i, vector) {
        const char *hex = json_string_value(json_object_get(vector, "hex"));

        if (!hex)
            continue;

        struct buf pdu = octets_of_hex(hex);

        rig_send(vector_files[_i].peer, &pdu);
        assert_event("request", "'error':null");
        ck_assert_str_eq(json_string_value(json_object_get(last_event("request"), "pdu")), hex);
        sent++;
    }
    ck_assert_uint_gt(sent, 20);
    json_decref(vectors);
}
END_TEST

START_TEST(peer_that_connects_keeps_trying)
{
    while (lab->peers[BSC2]->attempt)
        rig_turn();
    rig_connect(BSC2);
    assert_event("link", "'peer':'bsc2','state':'up'");
    command("bsc2 drop");
    assert_event("link", "'peer':'bsc2','state':'down'");
    rig_connect(BSC2);
    ck_assert_uint_eq(event_count("link"), 3);
    command("bsc2 fail cgi:001-01-65533-5"); /* its made-up cell */
}
END_TEST

static const char *const mistakes[][2] = {
    {"mme3 drop", "did you mean \"mme1\"?"},
    {"hello", "--help lists the commands"},
    {"mme1 restrat", "did you mean \"restart\"?"},
    {"mme1", "use \"silent\""},
    {"mme1 silent", "write \"PEER silent on|off\""},
    {"mme1 drop now", "write \"PEER drop\""},
    {"mme1 delay -1", "not a number from 0 to 3600000"},
    {"mme1 refuse 256", "not a number from 0 to 255"},
    {"bsc1 restart cgi:001-01-1-1 cgi:001-01-1-9", "no cell \"cgi:001-01-1-9\""},
    {"bsc1 send 123", "not pairs of hexadecimal digits"},
    {"bsc1 send 12", "needs a peer whose link is up"},
    {"pool segments split", "needs an RNC or a BSC"},
    {"all tamper", "needs a peer that has broadcast"},
    {"clock 60", "clock +60"},
    {"trust absent.json", "absent.json"},
    {"air \xff", "takes no argument"},
};

START_TEST(mistaken_command_is_explained)
{
    assert_fails(command_run(lab, mistakes[_i][0], &err), mistakes[_i][1]);
    assert_event("reply", "'ok':false");
}
END_TEST

static void read_commands_from(int fd, size_t replies)
{
    struct console *console = console_open(lab, fd);

    while (event_count("reply") < replies)
        rig_turn();
    console_close(console);
    close(fd);
}

START_TEST(commands_come_from_a_file_as_editors_save_it)
{
    write_file("commands", "\xef\xbb\xbf# a comment\r\n\r\n BSC1\tSilent  ON \r\nclock +1");
    read_commands_from(open("commands", O_RDONLY), 2);
    assert_event("reply", "'command':'clock +1','ok':true");
    ck_assert(lab->peers[BSC1]->silent);
}
END_TEST

START_TEST(commands_come_from_a_pipe_and_in_utf16)
{
    static const char text[] = "\xff\xfe"
                               "a\0i\0r\0\n\0";
    int ends[2];

    ck_assert_int_eq(pipe(ends), 0);
    ck_assert_int_eq(write(ends[1], text, sizeof(text) - 1), sizeof(text) - 1);
    read_commands_from(ends[0], 1);
    assert_event("reply", "'command':'air','ok':true");
    close(ends[1]);
}
END_TEST

START_TEST(line_that_is_too_long_is_refused)
{
    char *text = xasprintf("bsc1 send %0*d\nair\n", (int)COMMAND_MAX_OCTETS, 0);

    write_file("commands", text);
    free(text);
    read_commands_from(open("commands", O_RDONLY), 2);
    assert_contains(rig_output(), "4 MiB at most");
    assert_event("reply", "'air':[]");
}
END_TEST

START_TEST(only_the_named_peers_are_played)
{
    const char *names[] = {"POOL", "rnc1", "rnc9"};
    struct lab_options options = {.output.json = true, .peer_names = names, .peer_name_count = 2};

    assert_ok(rig_remake(&options, NULL));
    assert_event("ready", "'peer_count':3,'cell_count':8");
    options.peer_name_count = 3;
    assert_fails(rig_remake(&options, NULL), "no peer or pool \"rnc9\"");
}
END_TEST

/* lab_new opens no socket, so these addresses are never used. */
START_TEST(other_addresses_than_loopback_need_the_flag)
{
    struct address *addresses[] = {site.peers[MME2].connect.items,
                                   site.peers[BSC2].accept_from.items,
                                   site.listen[PROTOCOL_SABP].items};
    struct lab_options options = {0};

    lab_free(lab);
    assert_ok(address_parse("203.0.113.1", 3452, addresses[_i], &err));
    assert_fails(lab = lab_new(NULL, &site, NULL, &options, &err), "give --any-address");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, rig_setup, teardown);
    tcase_add_test(tests, handset_judges_each_signature);
    tcase_add_test(tests, people_get_words_that_are_safe_for_a_terminal);
    tcase_add_test(tests, brief_json_counts_cells_and_does_not_name_them);
    tcase_add_loop_test(tests, every_vector_is_read, 0, ARRAY_LEN(vector_files));
    tcase_add_test(tests, peer_that_connects_keeps_trying);
    tcase_add_loop_test(tests, mistaken_command_is_explained, 0, ARRAY_LEN(mistakes));
    tcase_add_test(tests, commands_come_from_a_file_as_editors_save_it);
    tcase_add_test(tests, commands_come_from_a_pipe_and_in_utf16);
    tcase_add_test(tests, line_that_is_too_long_is_refused);
    tcase_add_test(tests, only_the_named_peers_are_played);
    tcase_add_loop_test(tests, other_addresses_than_loopback_need_the_flag, 0, 3);
}
