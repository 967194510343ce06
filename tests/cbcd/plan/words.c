#include "tests/cbcd/plan/words.h"

#include <stdlib.h>
#include <string.h>

#include "cbs/pages.h"

void describe_words(const struct planned_message *message, struct buf *out)
{
    char language[3];
    char *text = cbs_text_decode(&message->cbs.content, language);

    buf_printf(out, "%u", message->cbs.message_id);
    if (message->cbs.has_primary)
        buf_printf(out, " type %04x", message->cbs.warning_type);
    if (text) {
        /* In UCS-2, Norwegian is named as Android names it. */
        bool renamed = message->cbs.content.dcs == CBS_DCS_UCS2_PREFIXED &&
                       strcmp(message->language, "no") == 0;

        ck_assert_str_eq(language, renamed ? "nb" : message->language);
        buf_printf(out, " [%s] %s", language, text);
    }
    free(text);
}
