#include "tests/cbs/chance.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/mem.h"

static void **blocks;
static size_t block_count;

void chance_start(int index)
{
    const char *given = getenv("CBCD_SEED");
    uint64_t seed = 1;

    ck_assert_msg(!given || text_to_uint(given, UINT32_MAX, &seed), "CBCD_SEED is not a number");
    if (index == 0)
        fprintf(stderr, "CBCD_SEED=%" PRIu64 "\n", seed);
    seed48((unsigned short[]){(unsigned short)index, (uint16_t)seed, (uint16_t)(seed >> 16)});
}

void chance_end(void)
{
    while (block_count)
        free(blocks[--block_count]);
}

static uint64_t below(uint64_t bound)
{
    uint64_t high = (uint64_t)lrand48();

    /* The low bits of a draw repeat soon. */
    return (high << 23 | (uint64_t)lrand48() >> 8) % bound;
}

uint64_t any_number(uint64_t low, uint64_t high)
{
    if (below(4))
        return low + below(high - low + 1);
    return any_bool() ? low : high;
}

bool any_bool(void)
{
    return below(2);
}

size_t any_count(size_t most)
{
    return (size_t)any_number(1, most < 4 || below(8) == 0 ? most : 4);
}

void *any_block(size_t count, size_t size)
{
    return *ARRAY_ADD(blocks, block_count) = xcalloc(count, size);
}

const uint8_t *any_octets(size_t len)
{
    uint8_t *octets = any_block(len, 1);

    for (size_t i = 0; i < len; i++)
        octets[i] = (uint8_t)below(256);
    return octets;
}

struct plmn any_plmn(void)
{
    struct plmn plmn = {.mnc_digits = any_bool() ? 2 : 3};

    plmn.mcc = (uint16_t)any_number(0, 999);
    plmn.mnc = (uint16_t)any_number(0, plmn.mnc_digits == 2 ? 99 : 999);
    return plmn;
}

struct cell_id any_cell(enum rat rat)
{
    static const unsigned bits[] = {[RAT_GSM] = 16, [RAT_UMTS] = 16, [RAT_LTE] = 28, [RAT_NR] = 36};
    struct cell_id id = {.rat = (uint8_t)rat, .plmn = any_plmn()};

    id.cell = ANY_BITS(bits[rat]);
    id.area = rat < RAT_LTE ? (uint32_t)ANY_BITS(16) : 0;
    return id;
}

struct cbs_content any_content(void)
{
    struct cbs_content content = {.dcs = (uint8_t)ANY_BITS(8)};

    content.page_count = (uint8_t)any_count(CBS_MAX_PAGES);
    for (size_t i = 0; i < content.page_count; i++) {
        memcpy(content.pages[i].octets, any_octets(CBS_PAGE_OCTETS), CBS_PAGE_OCTETS);
        content.pages[i].length = (uint8_t)any_number(1, CBS_PAGE_OCTETS);
    }
    return content;
}
