#include "tests/cbsp/same.h"

#include "tests/support/support.h"

#define SAME(member) ck_assert_uint_eq(a->member, b->member)

static void assert_same_list(const struct cbsp_list *a, const struct cbsp_list *b)
{
    SAME(count);
    for (size_t i = 0; i < a->count; i++) {
        ck_assert_int_eq(cell_id_compare(&a->items[i].id, &b->items[i].id), 0);
        SAME(items[i].discriminator);
        SAME(items[i].cause);
        SAME(items[i].broadcasts);
        SAME(items[i].count_info);
        SAME(items[i].load[0]);
        SAME(items[i].load[1]);
    }
}

void assert_same(const struct cbsp_msg *a, const struct cbsp_msg *b)
{
    SAME(type);
    SAME(has_message_id);
    SAME(message_id);
    SAME(has_new_serial);
    SAME(new_serial);
    SAME(has_old_serial);
    SAME(old_serial);
    SAME(has_channel);
    SAME(channel);
    SAME(extended_len);
    SAME(repetition_period);
    SAME(broadcasts);
    SAME(category);
    SAME(emergency);
    SAME(warning_type);
    SAME(warning_period);
    SAME(has_schedule_period);
    SAME(schedule_period);
    SAME(has_reserved_slots);
    SAME(reserved_slots);
    SAME(broadcast_type);
    SAME(recovery);
    SAME(cause);
    SAME(keep_alive_period);
    if (a->extended_len)
        ck_assert_mem_eq(a->extended, b->extended, a->extended_len);
    ck_assert_mem_eq(a->security, b->security, sizeof(a->security));
    ck_assert(cbs_content_equal(&a->content, &b->content));
    assert_same_list(&a->cells, &b->cells);
    assert_same_list(&a->failures, &b->failures);
    assert_same_list(&a->completed, &b->completed);
    assert_same_list(&a->loads, &b->loads);
}
