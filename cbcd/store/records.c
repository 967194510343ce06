#include "cbcd/store/records.h"

#include <stdlib.h>
#include <string.h>

#include "base/mem.h"

_Static_assert(KEY_NEXT == 0 && KEY_CURRENT == 1 && KEY_PREVIOUS == 2 && KEY_RETIRED == 3 &&
                   KEY_REVOKED == 4,
               "the numbers of key states are stored");
_Static_assert(CAP_ACTUAL == 0 && CAP_EXERCISE == 1 && CAP_SYSTEM == 2 && CAP_TEST == 3 &&
                   CAP_DRAFT == 4,
               "the numbers of CAP statuses are stored");
_Static_assert(PROTOCOL_SBC == 0 && PROTOCOL_SABP == 1 && PROTOCOL_CBSP == 2 && PROTOCOL_N50 == 3,
               "the numbers of protocols are stored");

const char *message_state_name(enum message_state state)
{
    static const char *const names[] = {"waiting", "live", "expired", "replaced", "cancelled"};

    return names[state];
}

enum parts message_parts(const struct message *message)
{
    if (!message->cbs.has_primary)
        return PART_CONTENT;
    return message->cbs.content.page_count ? PART_BOTH : PART_PRIMARY;
}

struct buf message_extended_ie(const struct message *message, enum parts parts, bool fenced)
{
    const struct security_info *security = &message->security;
    const struct signature_blocks *content = fenced || !message->cbs.coordinates_len
                                                 ? &security->signature.content
                                                 : &security->unfenced;
    struct buf ie = {0};

    if (parts & PART_PRIMARY)
        buf_add(&ie, security->signature.primary.octets, security->signature.primary.len);
    if (parts & PART_CONTENT)
        buf_add(&ie, content->octets, content->len);
    return ie;
}

/* The tag is the last block. A test message is there to check the handsets' keys. */
bool message_may_go_by_tag(const struct message *message)
{
    const struct signature_blocks *blocks = &message->security.signature.primary;

    return message->cbs.message_id != CBS_ID_ETWS_TEST && blocks->len > 2 + QUICK_BLOCK_OCTETS &&
           get_uint(blocks->octets, 2) == blocks->len - 4U - QUICK_BLOCK_OCTETS &&
           blocks->octets[blocks->len - QUICK_BLOCK_OCTETS + 1] == SAI_QUICK_TAG;
}

struct buf message_tag_and_text_ie(const struct message *message, enum parts parts, bool fenced)
{
    struct buf whole = message_extended_ie(message, parts, fenced);
    size_t skipped = parts & PART_PRIMARY ? 2 + get_uint(whole.data, 2) : 0;
    struct buf ie = {0};

    buf_add(&ie, whole.data + skipped, whole.len - skipped);
    buf_free(&whole);
    return ie;
}

bool message_role_is_warning(enum message_role role)
{
    return role <= ROLE_PRESIGNED;
}

bool message_role_is_trigger(enum message_role role, uint16_t message_id)
{
    return role == ROLE_COMPANION && message_id == TRIGGER_ID;
}

bool message_is_warning(const struct message *message)
{
    return message_role_is_warning(message->role);
}

bool message_is_trigger(const struct message *message)
{
    return message_role_is_trigger(message->role, message->cbs.message_id);
}

bool message_wants_trigger(const struct message *message, int64_t now)
{
    return message_is_warning(message) && message->cbs.coordinates_len &&
           message->progress.state == MESSAGE_LIVE && message->progress.ends > now;
}

bool message_has_ended(const struct message *message)
{
    return message->progress.state > MESSAGE_LIVE;
}

bool message_is_running(const struct message *message, int64_t now)
{
    return !message_has_ended(message) && message->progress.ends > now;
}

void message_free(struct message *message)
{
    if (!message)
        return;
    target_free(&message->target);
    buf_free(&message->packed_target);
    free(message->area);
    free(message);
}

void warning_add_alert(struct warning *warning, const struct cap_name *name)
{
    *ARRAY_ADD(warning->alerts, warning->alert_count) =
        (struct cap_name){xstrdup(name->sender), xstrdup(name->identifier), name->sent};
}

void warning_free(struct warning *warning)
{
    if (!warning)
        return;
    for (size_t i = 0; i < warning->alert_count; i++) {
        free(warning->alerts[i].sender);
        free(warning->alerts[i].identifier);
    }
    for (size_t i = 0; i < warning->message_count; i++)
        message_free(warning->messages[i]);
    free(warning->alerts);
    free(warning->messages);
    free(warning->cbe);
    free(warning);
}

/* The field holds 49 days, which is twice as long as any message runs. */
uint32_t cell_time_of(int64_t ms)
{
    return ms < 0 ? 1 : ms < UINT32_MAX ? (uint32_t)ms + 1 : UINT32_MAX;
}

int64_t cell_time_ms(uint32_t time)
{
    return (int64_t)time - 1;
}

void report_free(struct report *report)
{
    for (size_t i = 0; i < report->route_count; i++) {
        free(report->routes[i].route);
        free(report->routes[i].cells);
        free(report->routes[i].status);
        free(report->routes[i].times);
    }
    free(report->routes);
    *report = (struct report){0};
}

bool warning_is_running(const struct warning *warning, int64_t now)
{
    for (size_t i = 0; i < warning->message_count; i++)
        if (message_is_running(warning->messages[i], now))
            return true;
    return false;
}

bool message_says_the_same(const struct message *a, const struct message *b)
{
    return a->cbs.message_id == b->cbs.message_id && a->cbs.has_primary == b->cbs.has_primary &&
           a->cbs.warning_type == b->cbs.warning_type &&
           cbs_content_equal(&a->cbs.content, &b->cbs.content);
}

bool message_has_same_fence(const struct message *a, const struct message *b)
{
    return a->cbs.coordinates_len == b->cbs.coordinates_len &&
           memcmp(a->cbs.coordinates, b->cbs.coordinates, a->cbs.coordinates_len) == 0;
}

bool message_signs_the_same(const struct message *a, const struct message *b)
{
    return message_says_the_same(a, b) && a->cbs.serial == b->cbs.serial &&
           a->expires == b->expires && a->primary_ends == b->primary_ends &&
           message_has_same_fence(a, b);
}

bool message_is_due(const struct message *message, int64_t now)
{
    return message->progress.state == MESSAGE_WAITING && message->starts <= now &&
           message->progress.ends > now;
}

bool message_shares_code(const struct message *a, const struct message *b)
{
    return a->cbs.message_id == b->cbs.message_id && a->cbs.serial >> 4U == b->cbs.serial >> 4U;
}

uint16_t key_next_nsuc(const struct key_record *key)
{
    return (uint16_t)(key->next_nsuc < NSUC_LAST ? key->next_nsuc : NSUC_LAST);
}

bool key_needs_loading(const struct key_record *key)
{
    return *key->path && key->state <= KEY_CURRENT;
}

bool key_is_trusted(const struct key_record *key)
{
    return key->state <= KEY_PREVIOUS;
}

struct key_record *keys_in_state(const struct key_records *keys, enum key_state state)
{
    for (size_t i = 0; i < keys->count; i++)
        if (keys->items[i].state == state)
            return &keys->items[i];
    return NULL;
}

struct key_record *keys_with_fingerprint(const struct key_records *keys, const char *fingerprint)
{
    for (size_t i = 0; i < keys->count; i++)
        if (strcmp(keys->items[i].fingerprint, fingerprint) == 0)
            return &keys->items[i];
    return NULL;
}

struct key_record *keys_with_pkid(const struct key_records *keys, int64_t pkid)
{
    struct key_record *found = NULL;

    for (size_t i = 0; i < keys->count; i++)
        if (keys->items[i].pkid == pkid && !(found && key_is_trusted(found)))
            found = &keys->items[i];
    return found;
}

void key_records_free(struct key_records *keys)
{
    for (size_t i = 0; i < keys->count; i++) {
        free(keys->items[i].fingerprint);
        free(keys->items[i].path);
        free(keys->items[i].second_path);
        free(keys->items[i].public_pem);
        free(keys->items[i].rel8_public_pem);
    }
    free(keys->items);
    *keys = (struct key_records){0};
}
