#include "cbcd/store/sent_ies.h"

#include <sys/param.h>

enum protection {
    UNSIGNED,
    QUICK_TAG,
    COMPANION,
    SIGNED,
};

static const struct {
    const char *name;
    const char *words;
} protections[] = {
    [UNSIGNED] = {"unsigned", "unsigned"},
    [QUICK_TAG] = {"quick-tag", "with a quick tag alone"},
    [COMPANION] = {"companion", "with a companion message"},
    [SIGNED] = {"signed", "signed"},
};

void sent_ies_add(struct sent_ies *all, struct sent_ies write)
{
    all->rel8 = write.rel8 && (all->rel8 || all->extended == EXTENDED_UNKNOWN);
    all->rel8_ignored |= write.rel8_ignored;
    all->extended = MAX(all->extended, write.extended);
}

static enum protection of_primary(struct sent_ies sent)
{
    if (sent.extended == EXTENDED_SENT || (sent.rel8 && !sent.rel8_ignored))
        return SIGNED;
    if (sent.companion)
        return COMPANION;
    return sent.extended == EXTENDED_TAG_ALONE ? QUICK_TAG : UNSIGNED;
}

static enum protection of_text(struct sent_ies sent)
{
    if (sent.extended == EXTENDED_SENT || sent.extended == EXTENDED_TAG_ALONE)
        return SIGNED;
    return sent.companion ? COMPANION : UNSIGNED;
}

const char *sent_ies_of_primary(struct sent_ies sent)
{
    return sent.extended == EXTENDED_UNKNOWN ? NULL : protections[of_primary(sent)].name;
}

const char *sent_ies_of_text(struct sent_ies sent)
{
    return sent.extended == EXTENDED_UNKNOWN ? NULL : protections[of_text(sent)].name;
}

bool sent_ies_sign_any(struct sent_ies sent, bool has_primary, bool has_text)
{
    return (has_primary && of_primary(sent) >= COMPANION) ||
           (has_text && of_text(sent) >= COMPANION);
}

bool sent_ies_sign_all(struct sent_ies sent, bool has_primary, bool has_text)
{
    return (!has_primary || of_primary(sent) == SIGNED) && (!has_text || of_text(sent) == SIGNED);
}

static const char *reason_of(struct sent_ies sent)
{
    static const char *const reasons[] = {
        [EXTENDED_TAG_ALONE] = "its security setting is quick-tag",
        [EXTENDED_TURNED_OFF] = "its security setting is rel8",
        [EXTENDED_UNTRIED] = "the peer is not known to take the extended IE",
        [EXTENDED_REFUSED] = "the peer did not take the extended IE",
        [EXTENDED_NOT_MADE] = "signing failed",
        [EXTENDED_NOT_NEEDED] = "this kind of message has no signature of its own",
    };

    if (sent.extended == EXTENDED_TURNED_OFF && !sent.rel8)
        return "its security setting is none";
    return reasons[sent.extended];
}

void sent_ies_describe(struct sent_ies sent, bool has_primary, bool has_text, struct buf *text)
{
    const char *primary = protections[of_primary(sent)].words;
    const char *content = protections[of_text(sent)].words;

    if (sent.extended == EXTENDED_UNKNOWN)
        return;
    if (has_primary && has_text && primary != content)
        buf_printf(text, "primary %s, text %s", primary, content);
    else
        buf_printf(text, "%s", has_primary ? primary : content);
    if (!sent_ies_sign_all(sent, has_primary, has_text))
        buf_printf(text, " (%s%s)", reason_of(sent),
                   has_primary && sent.rel8 && sent.rel8_ignored
                       ? ", and 5G nodes ignore the Rel-8 IE"
                       : "");
}
