#include "cbcctl/cap_edit.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/mem.h"
#include "base/text.h"
#include "cbcd/cap/cap_xml.h"

static xmlNode *make_root(xmlDoc *document, xmlNode *alert)
{
    xmlDocSetRootElement(document, alert);
    return alert;
}

xmlNode *cap_edit_new(void)
{
    xmlNode *alert = make_root(xmlNewDoc(BAD_CAST "1.0"), xmlNewNode(NULL, BAD_CAST "alert"));

    xmlSetNs(alert, xmlNewNs(alert, BAD_CAST CAP_NAMESPACE_1_2, NULL));
    return alert;
}

static void remove_node(xmlNode *node)
{
    xmlUnlinkNode(node);
    xmlFreeNode(node);
}

xmlNode *cap_edit_read(const uint8_t *data, size_t len, struct error *err)
{
    xmlNode *found = cap_xml_read(data, len, err);

    if (!found)
        return NULL;

    xmlDoc *document = xmlNewDoc(BAD_CAST "1.0");
    xmlNode *alert = make_root(document, xmlDocCopyNode(found, document, 1));

    xmlFreeDoc(found->doc);
    for (xmlNode *signature; (signature = cap_xml_signature(alert->children));)
        remove_node(signature);
    return alert;
}

void cap_edit_write(const xmlNode *alert, struct buf *out)
{
    xmlChar *text = NULL;
    int len = 0;

    xmlDocDumpMemoryEnc(alert->doc, &text, &len, "UTF-8");
    buf_add(out, text, (size_t)len);
    xmlFree(text);
}

xmlNode *cap_edit_find(xmlNode *node, const char *name)
{
    while (node && !cap_xml_is(node, name))
        node = node->next;
    return node;
}

xmlNode *cap_edit_add(xmlNode *parent, const char *name, const char *text)
{
    const char *last = cap_xml_is(parent, "alert") ? "info" : "area";
    xmlNode *next = strcmp(name, last) ? cap_edit_find(parent->children, last) : NULL;
    xmlNode *node = xmlNewTextChild(parent, NULL, BAD_CAST name, BAD_CAST text);

    return next ? xmlAddPrevSibling(next, node) : node;
}

void cap_edit_remove(xmlNode *parent, const char *name)
{
    for (xmlNode *node = parent->children, *next; node; node = next) {
        next = node->next;
        if (cap_xml_is(node, name))
            remove_node(node);
    }
}

void cap_edit_set(xmlNode *parent, const char *name, const char *text)
{
    cap_edit_remove(parent, name);
    cap_edit_add(parent, name, text);
}

void cap_edit_set_time(xmlNode *parent, const char *name, int64_t when)
{
    char *text = xasprintf("%.19s-00:00", text_of_time(when).text); /* CAP forbids the Z */

    cap_edit_set(parent, name, text);
    free(text);
}

void cap_edit_add_pair(xmlNode *parent, const char *element, const char *name, const char *value)
{
    if (!*value)
        return;

    xmlNode *pair = cap_edit_add(parent, element, NULL);

    cap_edit_add(pair, "valueName", name);
    cap_edit_add(pair, "value", value);
}

/* CAP 1.0 writes a parameter as name=value. */
static bool has_name(xmlNode *parameter, const char *name)
{
    const xmlNode *label = cap_edit_find(parameter->children, "valueName");
    char *text = cap_xml_text(label ? label : parameter);
    size_t len = strcspn(text, "=" XML_SPACE);
    bool same = len == strlen(name) && strncasecmp(text, name, len) == 0;

    free(text);
    return same;
}

void cap_edit_remove_parameter(xmlNode *info, const char *name)
{
    for (xmlNode *node = info->children, *next; node; node = next) {
        next = node->next;
        if (cap_xml_is(node, "parameter") && has_name(node, name))
            remove_node(node);
    }
}
