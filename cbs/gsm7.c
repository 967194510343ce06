#include "cbs/gsm7.h"

#include <uchar.h>

#include "base/mem.h"

/* The escape holds a space: that is what a handset shows for two escapes in a row. */
static const char16_t alphabet[] = u"@£$¥èéùìòÇ\nØø\rÅå"
                                   u"Δ_ΦΓΛΩΠΨΣΘΞ ÆæßÉ"
                                   u" !\"#¤%&'()*+,-./"
                                   u"0123456789:;<=>?"
                                   u"¡ABCDEFGHIJKLMNO"
                                   u"PQRSTUVWXYZÄÖÑÜ§"
                                   u"¿abcdefghijklmno"
                                   u"pqrstuvwxyzäöñüà";

static const struct {
    uint8_t septet;
    char16_t character;
} extension[] = {
    {0x0a, u'\f'}, {0x14, u'^'}, {0x28, u'{'}, {0x29, u'}'}, {0x2f, u'\\'},
    {0x3c, u'['},  {0x3d, u'~'}, {0x3e, u']'}, {0x40, u'|'}, {0x65, u'€'},
};

unsigned gsm7_encode(uint32_t character, uint16_t septets[2])
{
    if (character < 128 && alphabet[character] == character) { /* as letters and digits are */
        septets[0] = (uint16_t)character;
        return 1;
    }
    for (uint16_t septet = 0; septet < 128; septet++) {
        if (alphabet[septet] == character && septet != GSM7_ESCAPE) {
            septets[0] = septet;
            return 1;
        }
    }
    for (size_t i = 0; i < ARRAY_LEN(extension); i++) {
        if (extension[i].character == character) {
            septets[0] = GSM7_ESCAPE;
            septets[1] = extension[i].septet;
            return 2;
        }
    }
    return 0;
}

uint32_t gsm7_decode(uint16_t septet)
{
    return alphabet[septet];
}

uint32_t gsm7_decode_escaped(uint16_t septet)
{
    for (size_t i = 0; i < ARRAY_LEN(extension); i++)
        if (extension[i].septet == septet)
            return extension[i].character;
    return alphabet[septet]; /* clause 6.2.1.1 */
}
