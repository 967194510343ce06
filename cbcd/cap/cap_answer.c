/* The Ack or Error that a CBE gets back. */
#include <inttypes.h>
#include <libxml/entities.h>
#include <stdlib.h>

#include "base/mem.h"
#include "base/text.h"
#include "cbcd/cap/cap_xml.h"

static void add_element(struct buf *out, const char *name, const char *text)
{
    char *printable = xstrdup(text);

    text_make_printable(printable);

    xmlChar *escaped = xmlEncodeSpecialChars(NULL, BAD_CAST printable);

    buf_printf(out, "  <%s>%s</%s>\n", name, escaped, name);
    xmlFree(escaped);
    free(printable);
}

char *cap_answer(const struct cap_alert *request, bool accepted, const char *note, int64_t now)
{
    struct buf out = {0};

    buf_printf(&out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                     "<alert xmlns=\"" CAP_NAMESPACE_1_2 "\">\n");
    buf_printf(&out, "  <identifier>cbcd-%" PRId64 "-%08x%08x</identifier>\n", now, arc4random(),
               arc4random());
    add_element(&out, "sender", "cbcd");
    /* CAP forbids the Z. */
    buf_printf(&out, "  <sent>%.19s-00:00</sent>\n", text_of_time(now).text);
    add_element(&out, "status", cap_status_name(request ? request->status : CAP_SYSTEM));
    add_element(&out, "msgType", accepted ? "Ack" : "Error");
    add_element(&out, "scope", "Restricted");
    add_element(&out, "restriction", "For the sender of the request");
    add_element(&out, "note", note);
    if (request) {
        char *reference = xasprintf("%s,%s,%s", request->name.sender, request->name.identifier,
                                    request->sent_text);

        add_element(&out, "references", reference);
        free(reference);
    }
    buf_printf(&out, "</alert>\n");
    return buf_take_text(&out);
}
