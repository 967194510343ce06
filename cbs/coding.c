#include "cbs/coding.h"

#include <string.h>

#include "base/mem.h"

static const char languages[][3] = {
    [0x00] = "de", [0x01] = "en", [0x02] = "it", [0x03] = "fr", [0x04] = "es",
    [0x05] = "nl", [0x06] = "sv", [0x07] = "da", [0x08] = "pt", [0x09] = "fi",
    [0x0a] = "no", [0x0b] = "el", [0x0c] = "tr", [0x0d] = "hu", [0x0e] = "pl",
    [0x20] = "cs", [0x21] = "he", [0x22] = "ar", [0x23] = "ru", [0x24] = "is",
};

/* The first match counts. The rest is 7-bit, as a handset must assume of reserved values too. */
static const struct {
    uint8_t mask;
    uint8_t value;
    enum cbs_alphabet alphabet;
} schemes[] = {
    {0xff, CBS_DCS_UCS2_PREFIXED, CBS_UCS2},
    {0xec, 0x48, CBS_UCS2},
    {0xec, 0x44, CBS_NOT_TEXT}, /* 8-bit data */
    {0xf4, 0xf4, CBS_NOT_TEXT}, /* 8-bit data with a message class */
    {0xe0, 0x60, CBS_NOT_TEXT}, /* compressed */
    {0xf0, 0x90, CBS_NOT_TEXT}, /* with a user data header */
    {0xf0, 0xe0, CBS_NOT_TEXT}, /* WAP */
};

enum cbs_alphabet cbs_alphabet_of(uint8_t dcs)
{
    for (size_t i = 0; i < ARRAY_LEN(schemes); i++)
        if ((dcs & schemes[i].mask) == schemes[i].value)
            return schemes[i].alphabet;
    return CBS_7BIT;
}

const char *cbs_language_of(uint8_t dcs)
{
    return dcs < ARRAY_LEN(languages) ? languages[dcs] : "";
}

uint8_t cbs_7bit_dcs_for(const char *language)
{
    if (!*language)
        return CBS_DCS_7BIT;
    for (size_t dcs = 0; dcs < ARRAY_LEN(languages); dcs++)
        if (strcmp(languages[dcs], language) == 0)
            return (uint8_t)dcs;
    return CBS_DCS_7BIT_PREFIXED;
}

static unsigned unit_bits(enum cbs_alphabet alphabet)
{
    return alphabet == CBS_7BIT ? 7 : 16;
}

unsigned cbs_units_in(enum cbs_alphabet alphabet, unsigned octets)
{
    return 8 * (octets < CBS_PAGE_OCTETS ? octets : CBS_PAGE_OCTETS) / unit_bits(alphabet);
}

/* Septets are packed from the least significant bit up (clause 6.1.2.2). */
uint16_t cbs_unit_get(const struct cbs_page *page, enum cbs_alphabet alphabet, unsigned index)
{
    unsigned bit = index * unit_bits(alphabet);
    const uint8_t *at = &page->octets[bit / 8];

    if (alphabet == CBS_7BIT)
        return (uint16_t)((at[1] << 8 | at[0]) >> bit % 8 & 0x7f);
    return (uint16_t)(at[0] << 8 | at[1]);
}

void cbs_unit_set(struct cbs_page *page, enum cbs_alphabet alphabet, unsigned index, uint16_t unit)
{
    unsigned bit = index * unit_bits(alphabet);
    uint8_t *at = &page->octets[bit / 8];

    if (alphabet == CBS_7BIT) {
        at[0] |= (uint8_t)(unit << bit % 8);
        at[1] |= (uint8_t)(unit << bit % 8 >> 8);
    } else {
        at[0] = (uint8_t)(unit >> 8);
        at[1] = (uint8_t)unit;
    }
}

unsigned cbs_units_used(const struct cbs_page *page, enum cbs_alphabet alphabet, unsigned octets)
{
    unsigned used = cbs_units_in(alphabet, octets);

    while (used > 0 && cbs_unit_get(page, alphabet, used - 1) == CBS_PADDING)
        used--;
    return used;
}

static uint8_t canonical_length(const struct cbs_page *page, enum cbs_alphabet alphabet)
{
    if (alphabet == CBS_NOT_TEXT)
        return CBS_PAGE_OCTETS;
    return (uint8_t)((cbs_units_used(page, alphabet, CBS_PAGE_OCTETS) * unit_bits(alphabet) + 7) /
                     8);
}

void cbs_set_canonical_lengths(struct cbs_content *content)
{
    for (unsigned i = 0; i < content->page_count; i++)
        content->pages[i].length =
            canonical_length(&content->pages[i], cbs_alphabet_of(content->dcs));
}
