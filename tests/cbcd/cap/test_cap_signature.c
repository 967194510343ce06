#include <openssl/pem.h>
#include <stdlib.h>
#include <string.h>
#include <xmlsec/xmlsec.h>

#include <xmlsec/openssl/app.h>
#include <xmlsec/xmldsig.h>

#include "cbcd/cap/cap_signature.h"
#include "tests/cbcd/plan/fixture.h"

#define W3 "http://www.w3.org/"
#define USING(element, uri) "<" element " Algorithm='" W3 uri "'/>"
#define ENVELOPED USING("Transform", "2000/09/xmldsig#enveloped-signature")
#define ECDSA "2001/04/xmldsig-more#ecdsa-sha256"
#define RSA "2001/04/xmldsig-more#rsa-sha256"
#define CANONICAL USING("CanonicalizationMethod", "2006/12/xml-c14n11")
#define DIGEST USING("DigestMethod", "2001/04/xmlenc#sha256") "<DigestValue/>"
#define TEMPLATE(method, uri, transforms)                                                          \
    "<Signature xmlns='" W3 "2000/09/xmldsig#'><SignedInfo>" CANONICAL                             \
    "<SignatureMethod Algorithm='" W3 method "'/><Reference URI='" uri "'><Transforms>" transforms \
    "</Transforms>" DIGEST "</Reference></SignedInfo><SignatureValue/></Signature>"
#define WHOLE TEMPLATE(ECDSA, "", ENVELOPED)
#define ALERT                                                                                      \
    "<alert xmlns='urn:oasis:names:tc:emergency:cap:1.2'><identifier xml:id='part'>1</identifier>" \
    "<sender>s</sender>" ACTUAL                                                                    \
    INFO(TAG("headline", "Run") NAMED("peer:bsc1")) "</alert>"

static struct error err;
static struct buf pinned;

/* Writes the key and a certificate for it into one file, and frees the key. */
static void write_identity(const char *path, EVP_PKEY *key)
{
    X509 *certificate = X509_new();
    FILE *file = fopen(path, "w");

    ck_assert(file && key && X509_set_pubkey(certificate, key));
    X509_gmtime_adj(X509_getm_notBefore(certificate), 0);
    X509_gmtime_adj(X509_getm_notAfter(certificate), 0);
    ck_assert(X509_sign(certificate, key, EVP_sha256()) && PEM_write_X509(file, certificate));
    ck_assert(PEM_write_PrivateKey(file, key, NULL, NULL, 0, NULL, NULL) && fclose(file) == 0);
    X509_free(certificate);
    EVP_PKEY_free(key);
}

static void make_identities(void)
{
    write_identity("cbe.pem", EVP_EC_gen("P-256"));
    write_identity("other.pem", EVP_EC_gen("P-256"));
    assert_ok(cap_signature_load("cbe.pem", &pinned, &err));
}

/* These two free `text`. */
static char *replace(char *text, const char *old, const char *new)
{
    const char *at = strstr(text, old);

    ck_assert_ptr_nonnull(at);

    char *result = xasprintf("%.*s%s%s", (int)(at - text), text, new, at + strlen(old));

    free(text);
    return result;
}

static char *sign(char *text, const char *template, const char *key)
{
    char *end = xasprintf("%s</alert>", template);
    char *blank = replace(text, "</alert>", end);
    xmlDoc *document = xmlReadDoc(BAD_CAST blank, NULL, NULL, 0);
    xmlSecDSigCtx *context = xmlSecDSigCtxCreate(NULL);
    xmlChar *result = NULL;
    int len = 0;

    context->signKey = xmlSecOpenSSLAppKeyLoad(key, xmlSecKeyDataFormatPem, NULL, NULL, NULL);
    ck_assert_int_eq(xmlSecDSigCtxSign(context, xmlDocGetRootElement(document)->last), 0);
    xmlDocDumpMemory(document, &result, &len);
    text = xstrdup(strstr((const char *)result, "<alert"));
    xmlSecDSigCtxDestroy(context);
    xmlFreeDoc(document);
    xmlFree(result);
    free(blank);
    free(end);
    return text;
}

static struct cap_alert *parse_and_free(char *text)
{
    struct cap_alert *alert = cap_parse((const uint8_t *)text, strlen(text), &err);

    assert_ok(alert);
    free(text);
    return alert;
}

static bool verifies(char *text)
{
    struct cap_alert *alert = parse_and_free(text);
    bool ok = cap_signature_check(alert, &pinned, &err);

    ck_assert(ok || err.kind == ERROR_FORBIDDEN);
    cap_free(alert);
    return ok;
}

static char *signed_alert(const char *key)
{
    return sign(xstrdup(ALERT), WHOLE, key);
}

START_TEST(accepts_the_pinned_key)
{
    char *enveloped = replace(signed_alert("cbe.pem"), "</alert>", "</alert></entry>");

    assert_ok(verifies(signed_alert("cbe.pem")));
    assert_ok(verifies(
        replace(enveloped, "<alert", "<entry xmlns='" W3 "2005/Atom' xmlns:x='urn:x'><alert")));
    assert_ok(verifies(sign(signed_alert("cbe.pem"), WHOLE, "other.pem")));
    assert_ok(verifies(sign(signed_alert("other.pem"), WHOLE, "cbe.pem")));
    assert_ok(verifies(replace(signed_alert("cbe.pem"), "<Signature ", WHOLE "<Signature ")));

    write_identity("rsa.pem", EVP_RSA_gen(2048));
    buf_free(&pinned);
    assert_ok(cap_signature_load("rsa.pem", &pinned, &err));
    assert_ok(verifies(sign(xstrdup(ALERT), TEMPLATE(RSA, "", ENVELOPED), "rsa.pem")));
}
END_TEST

START_TEST(refuses_another_key_or_a_change)
{
    assert_fails(verifies(xstrdup(ALERT)), "must sign");
    assert_fails(verifies(signed_alert("other.pem")), "does not verify");
    assert_fails(verifies(replace(signed_alert("cbe.pem"), "Run", "Stay")), "does not verify");
    assert_fails(verifies(replace(signed_alert("cbe.pem"), "</alert>", "<info/></alert>")),
                 "does not verify");
}
END_TEST

static const char *const too_weak[] = {
    TEMPLATE(ECDSA, "#part", ENVELOPED),
    TEMPLATE(ECDSA, "",
             ENVELOPED "<Transform Algorithm='" W3 "TR/1999/REC-xpath-19991116'>"
                       "<XPath>local-name() = 'alert'</XPath></Transform>"),
    TEMPLATE("2001/04/xmldsig-more#ecdsa-sha1", "", ENVELOPED),
    TEMPLATE(ECDSA, "",
             ENVELOPED ENVELOPED ENVELOPED ENVELOPED ENVELOPED ENVELOPED ENVELOPED ENVELOPED
                 ENVELOPED ENVELOPED),
};

START_TEST(refuses_a_true_signature_of_a_kind_it_does_not_take)
{
    assert_fails(verifies(sign(xstrdup(ALERT), too_weak[_i], "cbe.pem")), "sign the whole alert");
}
END_TEST

START_TEST(the_planner_holds_a_cbe_to_its_certificate)
{
    struct cap_alert *with = parse_and_free(signed_alert("cbe.pem"));
    struct cap_alert *without = parse_and_free(xstrdup(ALERT));
    struct fixture site;
    struct plan plan;

    assert_ok(fixture_open(&site, NULL, TWO_PLACES, &err));

    struct client_config *lab = &site.config->cbe.clients[0];

    planner_free(site.planner);
    lab->xml_certificate = xstrdup("cells.csv");
    assert_fails(planner_load(site.config, &err), "cells.csv: this is no RSA or EC certificate");
    lab->xml_certificate = replace(lab->xml_certificate, "cells.csv", "cbe.pem");
    site.planner = planner_load(site.config, &err);
    assert_ok(site.planner);
    assert_fails(plan_make(site.planner, lab, without, NOW, &plan, &err), "must sign");
    assert_ok(plan_make(site.planner, lab, with, NOW, &plan, &err));
    ck_assert_uint_eq(plan.message_count, 1);
    plan_free(&plan);
    fixture_close(&site);
    cap_free(with);
    cap_free(without);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, make_identities, NULL);
    tcase_add_test(tests, accepts_the_pinned_key);
    tcase_add_test(tests, refuses_another_key_or_a_change);
    tcase_add_loop_test(tests, refuses_a_true_signature_of_a_kind_it_does_not_take, 0,
                        ARRAY_LEN(too_weak));
    tcase_add_test(tests, the_planner_holds_a_cbe_to_its_certificate);
}
