#include "tests/sabp/fields.h"

#include <string.h>

static void read_area(const json_t *item, void *to)
{
    *(struct cell_id *)to = (struct cell_id){.rat = RAT_UMTS,
                                             .plmn = plmn_at(item),
                                             .area = (uint32_t)number_at(item, "lac"),
                                             .cell = number_at(item, "sac")};
}

static void read_failure(const json_t *item, void *to)
{
    struct sabp_failure *failure = to;

    read_area(item, &failure->area);
    failure->cause = (uint8_t)number_at(item, "cause");
}

static void read_count(const json_t *item, void *to)
{
    static const char *const infos[] = {"exact", "overflow", "unknown", NULL};
    struct sabp_count *count = to;

    read_area(item, &count->area);
    count->broadcasts = (uint16_t)number_at(item, "broadcasts");
    count->info = (enum sabp_count_info)index_of(json_object_get(item, "info"), infos);
}

static void read_load(const json_t *item, void *to)
{
    struct sabp_load *load = to;

    read_area(item, &load->area);
    load->bandwidth = (uint16_t)number_at(item, "bandwidth");
}

static void read_numbers(struct sabp_msg *msg, const json_t *ies)
{
    static const char *const categories[] = {"high-priority", "background-priority",
                                             "normal-priority", NULL};
    static const char *const recoveries[] = {"data-lost", "data-available", NULL};

    msg->has_category = has_ie(ies, 1);
    msg->category = (enum sabp_category)index_of(ie_value(ies, 1), categories);
    msg->has_cause = has_ie(ies, 2);
    msg->cause = (uint8_t)ie_number(ies, 2);
    msg->content.dcs = (uint8_t)ie_number(ies, 4);
    msg->has_message_id = has_ie(ies, 6);
    msg->message_id = (uint16_t)ie_number(ies, 6);
    msg->has_new_serial = has_ie(ies, 7);
    msg->new_serial = (uint16_t)ie_number(ies, 7);
    msg->broadcasts = (uint16_t)ie_number(ies, 9);
    msg->has_old_serial = has_ie(ies, 10);
    msg->old_serial = (uint16_t)ie_number(ies, 10);
    msg->has_recovery = has_ie(ies, 12);
    msg->recovery = (enum sabp_recovery)index_of(ie_value(ies, 12), recoveries);
    msg->period = (uint16_t)ie_number(ies, 13);
    msg->has_serial = has_ie(ies, 14);
    msg->serial = (uint16_t)ie_number(ies, 14);
    msg->paging_etws = has_ie(ies, 18);
    msg->has_warning_type = has_ie(ies, 19);
    msg->warning_type = (uint16_t)ie_number(ies, 19);
    msg->content_not_valid = has_ie(ies, 21);
}

static void read_the_rest(struct sabp_msg *msg, const json_t *ies)
{
    READ_LIST(msg->failures, ie_value(ies, 5), read_failure);
    READ_LIST(msg->completed, ie_value(ies, 8), read_count);
    READ_LIST(msg->loads, ie_value(ies, 11), read_load);
    READ_LIST(msg->areas, ie_value(ies, 15), read_area);
    msg->has_content = read_pages(ie_value(ies, 0), &msg->content, &msg->memory);
    msg->has_diagnostics = read_diagnostics(ie_value(ies, 3), &msg->diagnostics, &msg->memory);
    msg->has_security = read_security(ie_value(ies, 20), msg->security, &msg->memory);
    msg->extended = extended_of(ies, &msg->memory);
}

struct sabp_msg msg_of_vector(const json_t *vector)
{
    json_t *ies = vector_ies(vector);
    struct sabp_msg msg = {.type = SABP_ERROR_INDICATION};

    while (msg.type != SABP_UNKNOWN &&
           strcmp(sabp_type_name(msg.type), vector_message(vector)) != 0)
        msg.type--;
    read_numbers(&msg, ies);
    read_the_rest(&msg, ies);
    json_decref(ies);
    return msg;
}

static void show_failure(struct buf *out, const struct sabp_failure *failure)
{
    show_cell(out, &failure->area);
    SHOW(out, failure->cause);
}

static void show_count(struct buf *out, const struct sabp_count *count)
{
    show_cell(out, &count->area);
    SHOW(out, count->broadcasts);
    SHOW(out, count->info);
}

static void show_load(struct buf *out, const struct sabp_load *load)
{
    show_cell(out, &load->area);
    SHOW(out, load->bandwidth);
}

char *text_of_msg(const struct sabp_msg *msg)
{
    struct buf out = {0};

    SHOW(&out, msg->type);
    SHOW_OPTION(&out, msg, message_id);
    SHOW_OPTION(&out, msg, new_serial);
    SHOW_OPTION(&out, msg, old_serial);
    SHOW_OPTION(&out, msg, serial);
    SHOW_OPTION(&out, msg, category);
    SHOW_OPTION(&out, msg, warning_type);
    SHOW_OPTION(&out, msg, recovery);
    SHOW_OPTION(&out, msg, cause);
    SHOW(&out, msg->period);
    SHOW(&out, msg->broadcasts);
    SHOW(&out, msg->extended.id);
    buf_printf(&out, "flags %d%d %d%d%d\n", msg->paging_etws, msg->content_not_valid,
               msg->has_content, msg->has_security, msg->has_diagnostics);
    SHOW_LIST(&out, msg->areas, show_cell);
    SHOW_LIST(&out, msg->failures, show_failure);
    SHOW_LIST(&out, msg->completed, show_count);
    SHOW_LIST(&out, msg->loads, show_load);
    show_content(&out, &msg->content);
    show_diagnostics(&out, &msg->diagnostics);
    show_octets(&out, "security", msg->security, sizeof(msg->security));
    show_octets(&out, "extended", msg->extended.octets.data, msg->extended.octets.len);
    return buf_take_text(&out);
}
