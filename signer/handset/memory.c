/* What a handset keeps of the messages that it hears, for a day after it last heard each. */
#include <string.h>

#include "signer/format.h"
#include "signer/handset/state.h"

static struct memo *find_memo(struct memo *memos, const struct cbs_message *message,
                              bool is_primary, int64_t now)
{
    for (struct memo *memo = memos; memo < memos + MAX_MEMOS; memo++)
        if (memo->message_id == message->message_id && memo->serial == message->serial &&
            memo->is_primary == is_primary && span_left(memo->span, now))
            return memo;
    return NULL;
}

static struct memo *oldest_memo(struct memo *memos, int64_t now)
{
    struct memo *oldest = memos;

    for (struct memo *memo = memos; memo < memos + MAX_MEMOS; memo++)
        if (span_left(memo->span, now) < span_left(oldest->span, now))
            oldest = memo;
    return oldest;
}

bool was_authenticated(struct pws_handset *handset, const struct cbs_message *message,
                       bool is_primary, int64_t now)
{
    return find_memo(handset->authenticated, message, is_primary, now);
}

/* A message makes no duplicate of one that has more to show for itself. */
static unsigned rank_of(enum pws_action action)
{
    static const unsigned ranks[] = {
        [PWS_SOUND_EARLY] = 1, [PWS_SHOW_UNAUTHENTICATED] = 2, [PWS_ASK_USER] = 3, [PWS_SHOW] = 4};

    return ranks[action];
}

bool is_duplicate(struct pws_handset *handset, const struct cbs_message *message,
                  enum pws_action action, int64_t now)
{
    struct memo *memos = action == PWS_SHOW ? handset->authenticated : handset->others;
    struct memo *memo = find_memo(memos, message, message->has_primary, now);

    if (action != PWS_SHOW && was_authenticated(handset, message, message->has_primary, now))
        return true;
    if (memo && rank_of(memo->action) > rank_of(action))
        return true;

    bool is = memo && memo->action == action;

    *(memo ? memo : oldest_memo(memos, now)) = (struct memo){
        {now, DAY_SECONDS}, message->message_id, message->serial, message->has_primary, action};
    return is;
}

static bool same_companion(const struct companion *a, const struct companion *b)
{
    return a->message_id == b->message_id && a->serial == b->serial &&
           a->extended_len == b->extended_len &&
           memcmp(a->extended, b->extended, a->extended_len) == 0;
}

/* Anyone can send one, so it takes the place of no other for the same message. */
void keep_companion(struct pws_handset *handset, const struct companion *companion, int64_t now)
{
    struct kept_companion *place = handset->companions;

    for (size_t i = 0; i < MAX_COMPANIONS && !same_companion(&place->companion, companion); i++) {
        struct kept_companion *kept = &handset->companions[i];

        if (same_companion(&kept->companion, companion) ||
            span_left(kept->span, now) < span_left(place->span, now))
            place = kept;
    }
    *place = (struct kept_companion){{now, DAY_SECONDS}, *companion};
}
