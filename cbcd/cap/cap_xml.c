#include "cbcd/cap/cap_xml.h"

#include <libxml/HTMLparser.h>
#include <libxml/SAX2.h>
#include <libxml/parser.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/buf.h"
#include "cbcd/cap/cap_text.h"
#include "cbcd/runtime/sha256.h"

/* libxml2 deprecates the parser's state from 2.14 on, and its tables of HTML from 2.15 on. Nothing
 * takes their place. */
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

#define MAX_DEPTH 32
#define MAX_NODES 200000 /* elements, attributes and namespace declarations */
#define MAX_ATTRIBUTES 64
#define MAX_TAG_OCTETS 32768
#define CHUNK_OCTETS 16384

/* From release 2.12 on, libxml2 gives its error callbacks a pointer to const. */
#if LIBXML_VERSION >= 21200
typedef const xmlError reported_error;
#else
typedef xmlError reported_error;
#endif

struct guard {
    size_t nodes;
    bool failed;
    struct error *err;
};

/* Keeps the first reason: what libxml2 says after it is only its consequence. */
static void refuse(xmlParserCtxt *parser, enum error_kind kind, const char *reason)
{
    struct guard *guard = parser->_private;

    if (!guard->failed)
        error_set(guard->err, kind, "XML line %d: %.*s", xmlSAX2GetLineNumber(parser),
                  (int)strcspn(reason, "\n"), reason);
    guard->failed = true;
}

static void refuse_past(xmlParserCtxt *parser, int limit, const char *what)
{
    char reason[128];

    snprintf(reason, sizeof(reason), "past the limit of %d %s", limit, what);
    refuse(parser, ERROR_UNUSABLE, reason);
    xmlStopParser(parser);
}

static void on_error(void *context, reported_error *error)
{
    xmlParserCtxt *parser = context;

    if (error->code == XML_ERR_DOCUMENT_END && parser->instate != XML_PARSER_EPILOG)
        refuse(parser, ERROR_MALFORMED, "the document ends too early; send all of it");
    else if (error->code == XML_ERR_DOCUMENT_EMPTY)
        refuse(parser, ERROR_MALFORMED, "this is not XML; send a CAP <alert> as the body");
    else if (error->level >= XML_ERR_ERROR && error->code != XML_WAR_NS_URI)
        refuse(parser, ERROR_MALFORMED, error->message ? error->message : "not well-formed");
}

/* Entities can be declared nowhere else, so none is ever expanded or fetched. */
static void on_doctype(void *parser, const xmlChar *name, const xmlChar *id, const xmlChar *uri)
{
    (void)name, (void)id, (void)uri;
    refuse(parser, ERROR_MALFORMED, "CAP has no DOCTYPE and no entities of its own; remove it");
    xmlStopParser(parser);
}

static void on_element(void *context, const xmlChar *name, const xmlChar *prefix,
                       const xmlChar *uri, int namespace_count, const xmlChar **namespaces,
                       int attribute_count, int defaulted, const xmlChar **attributes)
{
    xmlParserCtxt *parser = context;
    struct guard *guard = parser->_private;

    guard->nodes += (size_t)(1 + namespace_count + attribute_count);
    if (parser->nodeNr >= MAX_DEPTH)
        refuse_past(parser, MAX_DEPTH, "levels of nesting");
    else if (namespace_count + attribute_count > MAX_ATTRIBUTES)
        refuse_past(parser, MAX_ATTRIBUTES, "attributes on an element");
    else if (guard->nodes > MAX_NODES)
        refuse_past(parser, MAX_NODES, "elements and attributes");
    else
        xmlSAX2StartElementNs(parser, name, prefix, uri, namespace_count, namespaces,
                              attribute_count, defaulted, attributes);
}

static void on_instruction(void *context, const xmlChar *target, const xmlChar *data)
{
    xmlParserCtxt *parser = context;
    struct guard *guard = parser->_private;

    if (++guard->nodes > MAX_NODES)
        refuse_past(parser, MAX_NODES, "elements and attributes");
    else
        xmlSAX2ProcessingInstruction(parser, target, data);
}

/* In chunks, because libxml2 takes quadratic time over a tag's attributes before it calls us. */
static void feed(xmlParserCtxt *parser, const char *data, size_t len)
{
    const struct guard *guard = parser->_private;

    for (size_t at = 0; at < len && !guard->failed; at += CHUNK_OCTETS) {
        xmlParseChunk(parser, data + at, (int)MIN(CHUNK_OCTETS, len - at), 0);
        if (parser->instate == XML_PARSER_START_TAG &&
            parser->input->end - parser->input->cur > MAX_TAG_OCTETS)
            refuse_past(parser, MAX_TAG_OCTETS, "octets in a tag");
    }
    if (!guard->failed)
        xmlParseChunk(parser, NULL, 0, 1);
    if (!parser->wellFormed || !xmlDocGetRootElement(parser->myDoc))
        refuse(parser, ERROR_MALFORMED, "it cannot be read; does it declare the right encoding?");
}

static bool starts_with(const char *data, size_t len, const char *mark)
{
    return len >= strlen(mark) && memcmp(data, mark, strlen(mark)) == 0;
}

/* Errors of character conversion come this way only, and would go to standard error. */
static void on_conversion_error(void *parser, reported_error *error)
{
    (void)error;
    refuse(parser, ERROR_MALFORMED, "the text is not in the encoding that it declares");
}

static xmlDoc *read_document(const char *data, size_t len, struct error *err)
{
    /* An editor that adds a byte-order mark leaves the declared encoding as it was. */
    bool utf8 = starts_with(data, len, "\xef\xbb\xbf");
    bool marked = utf8 || starts_with(data, len, "\xff\xfe") || starts_with(data, len, "\xfe\xff");
    size_t start = utf8 ? 3 : 0;

    while (start < len && data[start] && strchr(XML_SPACE, data[start]))
        start++;

    struct guard guard = {.err = err};
    xmlParserCtxt *parser = xmlCreatePushParserCtxt(NULL, NULL, NULL, 0, NULL);

    if (!parser)
        abort(); /* out of memory */
    xmlCtxtUseOptions(parser, XML_PARSE_NONET | XML_PARSE_NOCDATA | XML_PARSE_BIG_LINES |
                                  (marked ? XML_PARSE_IGNORE_ENC : 0));
    parser->_private = &guard;
    parser->sax->serror = on_error;
    parser->sax->internalSubset = on_doctype;
    parser->sax->startElementNs = on_element;
    parser->sax->processingInstruction = on_instruction;
    parser->sax->comment = NULL;
    xmlSetStructuredErrorFunc(parser, on_conversion_error);
    feed(parser, data + start, len - start);
    xmlSetStructuredErrorFunc(NULL, NULL);

    xmlDoc *document = parser->myDoc;

    xmlFreeParserCtxt(parser);
    if (!guard.failed)
        return document;
    xmlFreeDoc(document);
    return NULL;
}

bool cap_xml_in_namespace(const xmlNode *node, const char *uri)
{
    return node->type == XML_ELEMENT_NODE && node->ns && xmlStrEqual(node->ns->href, BAD_CAST uri);
}

/* Some countries add their profile to CAP's namespace, as in ...:cap:1.2:profile:cap-lu:1.0. */
static bool in_profile_of(const xmlNode *node, const char *uri)
{
    const xmlChar *own = node->ns->href;
    int len = (int)strlen(uri);

    return xmlStrncasecmp(own, BAD_CAST uri, len) == 0 && strchr(":/", own[len]) &&
           (xmlStrcasecmp(node->name, BAD_CAST "alert") == 0 ||
            cap_xml_in_namespace(node->parent, (const char *)own));
}

static bool in_cap_namespace(const xmlNode *node)
{
    return cap_xml_in_namespace(node, CAP_NAMESPACE_1_2) ||
           cap_xml_in_namespace(node, CAP_NAMESPACE_1_1) ||
           cap_xml_in_namespace(node, CAP_NAMESPACE_1_0) ||
           in_profile_of(node, CAP_NAMESPACE_1_2) || in_profile_of(node, CAP_NAMESPACE_1_1);
}

/* Some issuers put the prefix on <alert> alone, which leaves the rest in no namespace. */
bool cap_xml_is(const xmlNode *node, const char *name)
{
    return node->type == XML_ELEMENT_NODE && xmlStrcasecmp(node->name, BAD_CAST name) == 0 &&
           (!node->ns || in_cap_namespace(node));
}

/* The node after this one and all that it holds, in document order; NULL at the end of `top`. */
static xmlNode *next_beside(const xmlNode *node, const xmlNode *top)
{
    while (node != top && !node->next)
        node = node->parent;
    return node == top ? NULL : node->next;
}

static xmlNode *next_node(const xmlNode *node, const xmlNode *top)
{
    return node->type == XML_ELEMENT_NODE && node->children ? node->children
                                                            : next_beside(node, top);
}

static bool is_envelope(const xmlNode *root)
{
    return cap_xml_in_namespace(root, "http://www.w3.org/2005/Atom") ||
           xmlStrEqual(root->name, BAD_CAST "EDXLDistribution");
}

static bool find_alert(xmlNode *root, xmlNode **alert, struct error *err)
{
    size_t count = 0;
    const xmlChar *root_name = root->name;

    for (xmlNode *node = root; node; node = next_node(node, root)) {
        if (cap_xml_is(node, "alert") && node->ns) {
            *alert = node;
            count++;
        }
    }
    if (count > 1)
        return unusable(err, "it holds %zu alerts; send one a request", count);
    if (count == 0 || (*alert != root && !is_envelope(root)))
        return malformed(err,
                         "this <%.64s> is not CAP; send an <alert xmlns=\"" CAP_NAMESPACE_1_2
                         "\">, alone or in an Atom or EDXL envelope",
                         root_name);
    return true;
}

xmlNode *cap_xml_read(const uint8_t *data, size_t len, struct error *err)
{
    xmlDoc *document = read_document((const char *)data, len, err);
    xmlNode *alert = NULL;

    if (document && find_alert(xmlDocGetRootElement(document), &alert, err))
        return alert;
    xmlFreeDoc(document);
    return NULL;
}

/* HTML's blocks start a line, its inline elements add nothing, and any other sets words apart. */
static void add_separator(struct buf *text, const xmlNode *element)
{
    const htmlElemDesc *html = htmlTagLookup(element->name);
    uint8_t last = text->len ? text->data[text->len - 1] : '\n';

    if (!html)
        buf_add(text, " ", !strchr(XML_SPACE, last));
    else if (!html->isinline || strcmp(html->name, "br") == 0)
        buf_add(text, "\n", last != '\n');
}

/* Its words begin at `start`. */
static void end_element(struct buf *text, const xmlNode *element, size_t start)
{
    bool is_link = xmlStrcasecmp(element->name, BAD_CAST "a") == 0;
    xmlChar *address = is_link ? xmlGetProp(element, BAD_CAST "href") : NULL;
    const xmlChar *next = xmlNodeIsText(element->next) ? element->next->content : BAD_CAST "";

    if (address)
        cap_text_add_address(text, start, (const char *)address, (const char *)next);
    xmlFree(address);
    add_separator(text, element);
}

char *cap_xml_text(const xmlNode *element)
{
    struct buf text = {0};
    size_t starts[MAX_DEPTH + 1] = {0};
    size_t depth = 0;

    buf_extend(&text, 0);
    for (const xmlNode *node = element->children; node;) {
        const xmlNode *next = next_node(node, element);

        if (node->type == XML_TEXT_NODE)
            buf_add(&text, node->content, strlen((const char *)node->content));
        if (node->type == XML_ELEMENT_NODE) {
            add_separator(&text, node);
            starts[depth++] = text.len;
        } else {
            node = node->parent;
        }
        for (; node != (next ? next->parent : element); node = node->parent)
            end_element(&text, node, starts[--depth]);
        node = next;
    }

    char *trimmed = cap_text_trimmed((const char *)text.data, text.len);

    buf_free(&text);
    return trimmed;
}

static bool is_signature(const xmlNode *node)
{
    return cap_xml_in_namespace(node, "http://www.w3.org/2000/09/xmldsig#") &&
           xmlStrEqual(node->name, BAD_CAST "Signature");
}

xmlNode *cap_xml_signature(xmlNode *node)
{
    while (node && !is_signature(node))
        node = node->next;
    return node;
}

size_t cap_xml_element_count(const xmlNode *top)
{
    size_t count = 0;

    for (const xmlNode *node = top; node; node = next_node(node, top))
        count += node->type == XML_ELEMENT_NODE;
    return count;
}

/* XML has no NUL, so it can end each word. */
static void add_words(struct buf *out, const char *text)
{
    while (*(text += strspn(text, XML_SPACE))) {
        size_t len = strcspn(text, XML_SPACE);

        buf_add(out, text, len);
        buf_add_uint(out, 0, 1);
        text += len;
    }
}

static unsigned depth_below(const xmlNode *node, const xmlNode *top)
{
    unsigned depth = 0;

    for (; node != top; node = node->parent)
        depth++;
    return depth;
}

void cap_xml_digest(const xmlNode *alert, uint8_t digest[CAP_DIGEST_OCTETS])
{
    struct buf said = {0};

    for (const xmlNode *node = alert; node;) {
        if (is_signature(node)) {
            node = next_beside(node, alert);
            continue;
        }
        if (node->type == XML_ELEMENT_NODE)
            buf_printf(&said, "\1%u %s\1", depth_below(node, alert), node->name);
        else if (node->type == XML_TEXT_NODE)
            add_words(&said, (const char *)node->content);
        node = next_node(node, alert);
    }
    sha256(said.data, said.len, digest);
    buf_free(&said);
}
