/* The XML beneath CAP: reading it within limits, and finding the alert in it. */
#ifndef CBCD_CAP_CAP_XML_H
#define CBCD_CAP_CAP_XML_H

#include <libxml/tree.h>

#include "cbcd/cap/cap.h"

#define CAP_NAMESPACE_1_0 "http://www.incident.com/cap/1.0"
#define CAP_NAMESPACE_1_1 "urn:oasis:names:tc:emergency:cap:1.1"
#define CAP_NAMESPACE_1_2 "urn:oasis:names:tc:emergency:cap:1.2"
#define XML_SPACE " \t\r\n"

/* The <alert>, which is the root or lies in an envelope. The caller frees its `doc`. */
xmlNode *cap_xml_read(const uint8_t *data, size_t len, struct error *err);

bool cap_xml_in_namespace(const xmlNode *node, const char *uri);

/* Whether the node is CAP's element of that name. */
bool cap_xml_is(const xmlNode *node, const char *name);

/* The text inside, trimmed, which the caller frees. HTML leaves its line breaks and links. */
char *cap_xml_text(const xmlNode *element);

/* The first XML signature among the node and those after it on its level, or NULL. */
xmlNode *cap_xml_signature(xmlNode *node);
size_t cap_xml_element_count(const xmlNode *top);

void cap_xml_digest(const xmlNode *alert, uint8_t digest[CAP_DIGEST_OCTETS]);

#endif
