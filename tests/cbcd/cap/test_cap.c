#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"
#include "cbcd/cap/cap.h"
#include "tests/support/support.h"

#define OPEN "<alert xmlns='urn:oasis:names:tc:emergency:cap:1.2'>"
#define NAME "<identifier>a&amp;1</identifier><sender>lab</sender>"
#define SENT "<sent>2026-03-09T15:30:59+01:00</sent>"
#define KIND "<status>Actual</status><msgType>Alert</msgType><scope>Public</scope>"
#define HEAD OPEN NAME SENT KIND
#define INFO "<info><description>Caf\u00e9 shut</description></info>"
#define ALERT HEAD INFO "</alert>"
#define SENT_SECONDS 1773066659

static struct error err;

static struct cap_alert *parse(const char *xml)
{
    return cap_parse((const uint8_t *)xml, strlen(xml), &err);
}

static struct cap_alert *parsed(const char *xml)
{
    struct cap_alert *alert = parse(xml);

    assert_ok(alert);
    return alert;
}

START_TEST(reads_what_the_planner_needs)
{
    struct cap_alert *alert = parsed(
        OPEN "<info><area><geocode><value> 1 </value><valueName>SAME</valueName></geocode>"
             "<polygon/><circle>1,2 3</circle></area><expires>2026-03-09T14:31:00Z</expires>"
             "<parameter><valueName>p</valueName><value/></parameter><headline> </headline>"
             "<description>a <b>b</b><br/>c<![CDATA[ <d]]></description></info>"
             "<references>a b,c,2026-03-09T14:30:59-00:00\n d, e, never</references>" NAME SENT
             "<status> test </status><msgType>Update</msgType><scope>Private</scope></alert>");
    const struct cap_info *info = &alert->infos[0];

    ck_assert_str_eq(alert->name.identifier, "a&1");
    ck_assert_int_eq(alert->name.sent, SENT_SECONDS);
    ck_assert(alert->status == CAP_TEST && alert->type == CAP_UPDATE && !alert->is_public);
    ck_assert_uint_eq(alert->reference_count, 2);
    ck_assert_str_eq(alert->references[0].sender, "a b");
    ck_assert_int_eq(alert->references[0].sent, SENT_SECONDS);
    ck_assert_str_eq(alert->references[1].identifier, "e");
    ck_assert_int_eq(alert->references[1].sent, 0);
    ck_assert_int_eq(info->expires, SENT_SECONDS + 1);
    ck_assert_ptr_null(cap_value(&info->elements, "headline"));
    ck_assert_str_eq(cap_value(&info->elements, "description"), "a b\nc <d");
    ck_assert(cap_has(&info->parameters, "P", ""));
    ck_assert(cap_has(&info->areas[0].geocodes, "SAME", "1"));
    ck_assert_uint_eq(info->areas[0].shapes.count, 1);
    ck_assert(info->areas[0].has_empty_shape);
    cap_free(alert);
}
END_TEST

START_TEST(reads_cap_1_0)
{
    struct cap_alert *alert =
        parsed("<alert xmlns='http://www.incident.com/cap/1.0'>" NAME SENT
               "<status>Actual</status><msgType>Alert</msgType><info><certainty>Very Likely"
               "</certainty><parameter>cbc:text = a=b</parameter></info></alert>");

    ck_assert(alert->is_public);
    ck_assert(cap_has(&alert->infos[0].elements, "certainty", "Likely"));
    ck_assert(cap_has(&alert->infos[0].parameters, "cbc:text", "a=b"));
    cap_free(alert);
}
END_TEST

static const struct {
    const char *encoding;
    const char *xml;
} forms[] = {
    {"UTF-8", "\n  <?xml version='1.0'?><?style x?><!-- c -->" ALERT "\r\n"},
    {"UTF-8", "\ufeff<?xml version='1.0' encoding='ISO-8859-1'?>" ALERT},
    {"ISO-8859-1", "<?xml version='1.0' encoding='ISO-8859-1'?>" ALERT},
    {"WINDOWS-1252", "<?xml version='1.0' encoding='windows-1252'?>" ALERT},
    {"UTF-16LE", "\ufeff<?xml version='1.0' encoding='UTF-8'?>" ALERT},
    {"UTF-16BE", "\ufeff" ALERT},
    {"UTF-8", HEAD "\n <info>\n  <description>\n Caf&#233; shut </description></info></alert>"},
    {"UTF-8", "<c:alert xmlns:c='urn:oasis:names:tc:emergency:cap:1.1'>" NAME SENT KIND
              "<c:info><c:description>Caf\u00e9 shut</c:description></c:info></c:alert>"},
    {"UTF-8",
     "<alert xmlns='urn:oasis:names:tc:emergency:cap:1.2:profile:x:1.0'>" NAME SENT KIND INFO
     "</alert>"},
    {"UTF-8", HEAD INFO "<Signature xmlns='http://www.w3.org/2000/09/xmldsig#'><a>b</a>"
                        "</Signature></alert>"},
    {"UTF-8", "<feed xmlns='http://www.w3.org/2005/Atom'><entry><content>" ALERT
              "</content></entry></feed>"},
    {"UTF-8", "<EDXLDistribution xmlns='urn:oasis:names:tc:emergency:EDXL:DE:1.0'><contentObject>"
              "<xmlContent><embeddedXMLContent>" ALERT "</embeddedXMLContent></xmlContent>"
              "</contentObject></EDXLDistribution>"},
};

START_TEST(another_form_is_the_same_alert)
{
    char saved[2048];
    char *in = (char *)forms[_i].xml;
    char *out = saved;
    size_t in_left = strlen(in);
    size_t out_left = sizeof(saved);
    iconv_t converter = iconv_open(forms[_i].encoding, "UTF-8");

    ck_assert_uint_eq(iconv(converter, &in, &in_left, &out, &out_left), 0);
    iconv_close(converter);

    struct cap_alert *clean = parsed(ALERT);
    struct cap_alert *other = cap_parse((uint8_t *)saved, (size_t)(out - saved), &err);

    assert_ok(other);
    ck_assert_str_eq(cap_value(&other->infos[0].elements, "description"), "Caf\u00e9 shut");
    ck_assert_mem_eq(clean->digest, other->digest, CAP_DIGEST_OCTETS);
    cap_free(clean);
    cap_free(other);
}
END_TEST

START_TEST(other_words_have_another_digest)
{
    struct cap_alert *a = parsed(ALERT);
    struct cap_alert *b =
        parsed(HEAD "<info><description>Caf\u00e9 open</description></info></alert>");

    ck_assert_mem_ne(a->digest, b->digest, CAP_DIGEST_OCTETS);
    cap_free(a);
    cap_free(b);
}
END_TEST

static const struct {
    const char *xml;
    const char *reason;
} malformed[] = {
    {"", "XML line 1"},
    {"{\"alert\": 1}", "this is not XML"},
    {HEAD "<info>", "ends too early"},
    {HEAD "\n<info></alert>", "XML line 2"},
    {ALERT ALERT, "Extra content"},
    {HEAD "<note>caf\xe9 shut</note></alert>", "UTF-8"},
    {"<?xml version='1.0' encoding='EUC-JP'?>" HEAD "<note>\xff\xff</note></alert>", "encoding"},
    {"<alert>" NAME SENT KIND "</alert>", "is not CAP"},
    {"<alert xmlns='urn:oasis:names:tc:emergency:cap:1.25'>" NAME SENT KIND "</alert>",
     "is not CAP"},
    {"<html>" ALERT "</html>", "this <html> is not CAP"},
    {"<!DOCTYPE alert [<!ENTITY a 'x'><!ENTITY b '&a;&a;'>]>" HEAD "&b;</alert>", "DOCTYPE"},
    {"<!DOCTYPE alert [<!ENTITY a SYSTEM 'secret.txt'>]>" HEAD "&a;</alert>", "DOCTYPE"},
    {"<!DOCTYPE alert SYSTEM 'secret.txt'>" ALERT, "DOCTYPE"},
    {OPEN NAME KIND "</alert>", "no <sent>"},
    {OPEN NAME SENT "<status>Actual</status><msgType>Alert</msgType></alert>", "no <scope>"},
    {OPEN "<identifier>a,b</identifier><sender>s</sender>" SENT KIND "</alert>", "comma"},
    {HEAD "\n\n<status>Test</status></alert>", "line 3: a second <status>"},
    {HEAD "<references>17</references></alert>", "sender,identifier,sent"},
    {HEAD "<info><severity>Bad</severity></info></alert>", "one of Extreme, Severe"},
    {HEAD "<info><expires>2026-03-09T14:30:59</expires></info></alert>", "with its zone"},
    {HEAD "<info><expires>2026-02-30T14:30:59Z</expires></info></alert>", "<expires>"},
};

START_TEST(refuses_what_is_not_cap)
{
    assert_fails(parse(malformed[_i].xml), malformed[_i].reason);
    ck_assert_int_eq(err.kind, ERROR_MALFORMED);
}
END_TEST

static const struct {
    const char *before;
    const char *repeated;
    size_t count;
    const char *after;
    const char *reason;
} excessive[] = {
    {HEAD, "<a>", 1000000, "", "32 levels"},
    {HEAD, "<a/>", 200000, "</alert>", "200000 elements"},
    {HEAD, "<?a?>", 200000, "</alert>", "200000 elements"},
    {HEAD "<a", " b=''", 1000000, "/></alert>", "octets in a tag"},
    {HEAD, "<info/>", CAP_MAX_INFOS + 1, "</alert>", "100 <info>"},
    {HEAD "<references>", "a,b,c ", 1001, "</references></alert>", "1000 references"},
    {HEAD "<references>a,", "b", 513, "</references></alert>", "512 octets"},
    {HEAD, "        ", 1 << 20, "</alert>", "8388608 octets"},
    {"<feed xmlns='http://www.w3.org/2005/Atom'>", ALERT, 2, "</feed>", "holds 2 alerts"},
};

static char *repeat(const char *before, const char *repeated, size_t count, const char *after)
{
    struct buf xml = {0};

    buf_add(&xml, before, strlen(before));
    while (count--)
        buf_add(&xml, repeated, strlen(repeated));
    buf_add(&xml, after, strlen(after));
    return buf_take_text(&xml);
}

START_TEST(refuses_what_is_past_a_limit)
{
    char *xml = repeat(excessive[_i].before, excessive[_i].repeated, excessive[_i].count,
                       excessive[_i].after);

    assert_fails(parse(xml), excessive[_i].reason);
    ck_assert_int_eq(err.kind, ERROR_UNUSABLE);
    free(xml);
}
END_TEST

START_TEST(takes_five_megabytes_of_audio)
{
    char *xml = repeat(HEAD "<info><resource><derefUri>", "QUJD", 5 * 1024 * 1024 / 3,
                       "</derefUri></resource><event>Fire</event></info></alert>");
    struct cap_alert *alert = parsed(xml);

    ck_assert(cap_has(&alert->infos[0].elements, "event", "Fire"));
    cap_free(alert);
    free(xml);
}
END_TEST

START_TEST(the_answer_is_cap_that_references_the_request)
{
    struct cap_alert *request = parsed(ALERT);
    char *ack = cap_answer(request, true, "</note> & \033 \xff", SENT_SECONDS);
    char *error = cap_answer(NULL, false, "no", SENT_SECONDS);
    struct cap_alert *first = parsed(ack);
    struct cap_alert *second = parsed(error);

    assert_contains(ack, "<note>&lt;/note&gt; &amp; ? ?</note>");
    assert_contains(ack, "<references>lab,a&amp;1,2026-03-09T15:30:59+01:00</references>");
    assert_contains(ack, "<sent>2026-03-09T14:30:59-00:00</sent>");
    ck_assert(first->type == CAP_ACK && second->type == CAP_ERROR);
    ck_assert_uint_eq(second->reference_count, 0);
    ck_assert_str_ne(first->name.identifier, second->name.identifier);
    cap_free(request);
    cap_free(first);
    cap_free(second);
    free(ack);
    free(error);
}
END_TEST

void add_tests(TCase *tests)
{
    cap_init();
    tcase_add_test(tests, reads_what_the_planner_needs);
    tcase_add_test(tests, reads_cap_1_0);
    tcase_add_loop_test(tests, another_form_is_the_same_alert, 0, ARRAY_LEN(forms));
    tcase_add_test(tests, other_words_have_another_digest);
    tcase_add_loop_test(tests, refuses_what_is_not_cap, 0, ARRAY_LEN(malformed));
    tcase_add_loop_test(tests, refuses_what_is_past_a_limit, 0, ARRAY_LEN(excessive));
    tcase_add_test(tests, takes_five_megabytes_of_audio);
    tcase_add_test(tests, the_answer_is_cap_that_references_the_request);
}
