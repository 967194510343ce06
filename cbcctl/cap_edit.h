/* Changes to a CAP document. New elements are in the namespace of their parent. */
#ifndef CBCCTL_CAP_EDIT_H
#define CBCCTL_CAP_EDIT_H

#include <libxml/tree.h>

#include "base/buf.h"

/* An <alert> with nothing in it. The caller frees its `doc`. */
xmlNode *cap_edit_new(void);
/* The <alert>, without any envelope or XML signature. The caller frees its `doc`. */
xmlNode *cap_edit_read(const uint8_t *data, size_t len, struct error *err);
void cap_edit_write(const xmlNode *alert, struct buf *out);

/* The first element of that name among the node and those after it, or NULL. */
xmlNode *cap_edit_find(xmlNode *node, const char *name);
/* Appends an element, but before any <info> or <area>, which CAP has last. */
xmlNode *cap_edit_add(xmlNode *parent, const char *name, const char *text);
/* Leaves one element of that name, with that text. */
void cap_edit_set(xmlNode *parent, const char *name, const char *text);
void cap_edit_set_time(xmlNode *parent, const char *name, int64_t when);
void cap_edit_remove(xmlNode *parent, const char *name);

/* Adds a <parameter> or a <geocode>, unless the value is empty. */
void cap_edit_add_pair(xmlNode *parent, const char *element, const char *name, const char *value);
void cap_edit_remove_parameter(xmlNode *info, const char *name);

#endif
