/* Seeded values for the round trips. CBCD_SEED chooses other ones, and the seed is printed. */
#ifndef TESTS_CBS_CHANCE_H
#define TESTS_CBS_CHANCE_H

#include "cbs/cell.h"
#include "cbs/message.h"
#include "tests/support/support.h"

/* A test calls this first, with its loop index. */
void chance_start(int index);
/* Frees all that came from any_block and any_octets. */
void chance_end(void);

/* Either bound comes far more often than its share. */
uint64_t any_number(uint64_t low, uint64_t high);
#define ANY_BITS(bits) any_number(0, (UINT64_C(1) << (bits)) - 1)
bool any_bool(void);
/* From 1 up, and mostly small. */
size_t any_count(size_t most);

/* Zeroed. */
void *any_block(size_t count, size_t size);
const uint8_t *any_octets(size_t len);

struct plmn any_plmn(void);
/* With what travels of that technology's names, and nothing else. */
struct cell_id any_cell(enum rat rat);
struct cbs_content any_content(void);

/* Fills anything with `items` and `count`. The expression is evaluated for each item. */
#define ANY_LIST(list, most, item)                                                                 \
    do {                                                                                           \
        __typeof__(item) *made = any_block((list).count = any_count(most), sizeof(*made));         \
                                                                                                   \
        for (size_t at = 0; at < (list).count; at++)                                               \
            made[at] = (item);                                                                     \
        (list).items = made;                                                                       \
    } while (0)

#endif
