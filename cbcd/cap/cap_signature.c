#include "cbcd/cap/cap_signature.h"

#include <openssl/err.h>
#include <pthread.h>
#include <xmlsec/xmlsec.h>

#include <xmlsec/errors.h>
#include <xmlsec/openssl/app.h>
#include <xmlsec/openssl/crypto.h>
#include <xmlsec/xmldsig.h>

#include "base/file.h"
#include "base/mem.h"
#include "cbcd/cap/cap_xml.h"

#define MAX_CERTIFICATE_OCTETS 65536
#define MAX_SIGNATURES 4
#define MAX_SIGNED_INFO_ELEMENTS 16 /* each reference and transform is a pass over the alert */

enum outcome {
    UNSUPPORTED,
    MISMATCH,
    VALID,
};

static bool started;

static void start_xmlsec(void)
{
    cap_init();
    started = xmlSecInit() == 0 && xmlSecOpenSSLInit() == 0;
    xmlSecErrorsDefaultCallbackEnableOutput(false);
}

static xmlSecKey *key_of(const struct buf *certificate)
{
    return xmlSecOpenSSLAppKeyLoadMemory(certificate->data, (xmlSecSize)certificate->len,
                                         xmlSecKeyDataFormatCertPem, NULL, NULL, NULL);
}

bool cap_signature_load(const char *path, struct buf *certificate, struct error *err)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, start_xmlsec);
    if (!started)
        return fail(err, "the xmlsec library cannot be started");
    if (!file_read_text(path, MAX_CERTIFICATE_OCTETS, certificate, err))
        return false;

    xmlSecKey *key = key_of(certificate);

    ERR_clear_error();
    if (!key)
        return malformed(err, "%s: this is no RSA or EC certificate in PEM", path);
    xmlSecKeyDestroy(key);
    return true;
}

/* Nothing that could leave out a part of the alert, fetch anything or run a style sheet. */
static void restrict_to_whole_alert(xmlSecDSigCtx *context)
{
    const xmlSecTransformId canonical[] = {
        xmlSecTransformInclC14NId,   xmlSecTransformInclC14NWithCommentsId,
        xmlSecTransformInclC14N11Id, xmlSecTransformInclC14N11WithCommentsId,
        xmlSecTransformExclC14NId,   xmlSecTransformExclC14NWithCommentsId};
    const xmlSecTransformId of_content[] = {
        xmlSecTransformEnvelopedId, xmlSecOpenSSLTransformSha256Id, xmlSecOpenSSLTransformSha384Id,
        xmlSecOpenSSLTransformSha512Id};
    const xmlSecTransformId of_signature[] = {
        xmlSecOpenSSLTransformRsaSha256Id,   xmlSecOpenSSLTransformRsaSha384Id,
        xmlSecOpenSSLTransformRsaSha512Id,   xmlSecOpenSSLTransformEcdsaSha256Id,
        xmlSecOpenSSLTransformEcdsaSha384Id, xmlSecOpenSSLTransformEcdsaSha512Id};

    context->flags |= XMLSEC_DSIG_FLAGS_IGNORE_MANIFESTS;
    context->enabledReferenceUris = xmlSecTransformUriTypeEmpty;
    for (size_t i = 0; i < ARRAY_LEN(canonical); i++) {
        xmlSecDSigCtxEnableReferenceTransform(context, canonical[i]);
        xmlSecDSigCtxEnableSignatureTransform(context, canonical[i]);
    }
    for (size_t i = 0; i < ARRAY_LEN(of_content); i++)
        xmlSecDSigCtxEnableReferenceTransform(context, of_content[i]);
    for (size_t i = 0; i < ARRAY_LEN(of_signature); i++)
        xmlSecDSigCtxEnableSignatureTransform(context, of_signature[i]);
}

/* With the key given, xmlsec does not look at what the signature says about its own. */
static enum outcome verify(xmlNode *signature, const struct buf *certificate)
{
    const xmlNode *signed_info = xmlFirstElementChild(signature);
    enum outcome outcome = UNSUPPORTED;
    xmlSecDSigCtx context;

    if (!signed_info || cap_xml_element_count(signed_info) > MAX_SIGNED_INFO_ELEMENTS ||
        xmlSecDSigCtxInitialize(&context, NULL) != 0)
        return outcome;
    restrict_to_whole_alert(&context);
    context.signKey = key_of(certificate);
    if (context.signKey && xmlSecDSigCtxVerify(&context, signature) == 0)
        outcome = context.status == xmlSecDSigStatusSucceeded ? VALID : MISMATCH;
    xmlSecDSigCtxFinalize(&context);
    ERR_clear_error();
    return outcome;
}

/* An alert is signed before it is put into an envelope. */
static xmlDoc *copy_alone(xmlNode *alert)
{
    if (alert == xmlDocGetRootElement(alert->doc))
        return xmlCopyDoc(alert->doc, true);

    xmlDoc *copy = xmlNewDoc(NULL);

    xmlDocSetRootElement(copy, xmlDocCopyNode(alert, copy, true));
    return copy;
}

/* A signer saw none of the signatures after its own, and either all or none of those before. */
static enum outcome verify_as_signed(xmlNode *alert, size_t index, bool with_earlier,
                                     const struct buf *certificate)
{
    xmlDoc *copy = copy_alone(alert);
    xmlNode *next = cap_xml_signature(xmlFirstElementChild(xmlDocGetRootElement(copy)));
    xmlNode *own = NULL;

    for (size_t i = 0; next; i++) {
        xmlNode *signature = next;

        next = cap_xml_signature(signature->next);
        if (i == index) {
            own = signature;
        } else if (i > index || !with_earlier) {
            xmlUnlinkNode(signature);
            xmlFreeNode(signature);
        }
    }

    enum outcome outcome = verify(own, certificate);

    xmlFreeDoc(copy);
    return outcome;
}

bool cap_signature_check(const struct cap_alert *alert, const struct buf *certificate,
                         struct error *err)
{
    xmlNode *root = alert->signed_xml;
    bool mismatch = false;

    if (!root)
        return forbidden(err, "this CBE must sign its alerts; add an enveloped XML signature");

    const xmlNode *signature = cap_xml_signature(root->children);

    for (size_t i = 0; signature && i < MAX_SIGNATURES; i++) {
        enum outcome outcome = verify_as_signed(root, i, false, certificate);

        if (outcome == MISMATCH && i > 0)
            outcome = verify_as_signed(root, i, true, certificate);
        if (outcome == VALID)
            return true;
        mismatch = mismatch || outcome == MISMATCH;
        signature = cap_xml_signature(signature->next);
    }
    if (mismatch)
        return forbidden(err, "the XML signature does not verify: the alert was changed after it "
                              "was signed, or the key is not the one pinned for this CBE");
    return forbidden(err, "the XML signature cannot be checked; sign the whole alert (URI=\"\", "
                          "enveloped, no other filter) with SHA-2 and this CBE's pinned key");
}
