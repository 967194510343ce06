/*
 * Checks one ETWS primary notification. Build it with:
 *
 *     cc example.c $(pkg-config --cflags --libs libpws-verify)
 */
#include <pws/verify.h>
#include <stdio.h>

/* From the trust file. */
static const char public_pem[] = "-----BEGIN PUBLIC KEY-----\n"
                                 "MCowBQYDK2VwAyEAek9KpdwnPqt7Hefm2i40usoJscTVcgFl6FRq0u7eQZI=\n"
                                 "-----END PUBLIC KEY-----\n";

/* From the air. */
static const uint8_t extended[] = {
    0x00, 0x4b, 0x11, 0x03, 0x00, 0x01, 0x03, 0x00, 0x09, 0x6b, 0x27, 0xb0, 0xc3, 0x9f, 0x51, 0x69,
    0xd0, 0x17, 0x30, 0x67, 0x26, 0xd2, 0x76, 0x0d, 0x96, 0xae, 0x1c, 0x91, 0xc2, 0x3e, 0x07, 0x75,
    0xd5, 0x78, 0x7b, 0xa0, 0x31, 0x6b, 0xc5, 0x7c, 0x14, 0x16, 0x3e, 0x18, 0x6b, 0x95, 0x47, 0xa8,
    0xdd, 0x40, 0x2f, 0xb4, 0x56, 0x38, 0x85, 0xa5, 0x1f, 0xc4, 0xee, 0xea, 0x62, 0x05, 0xc9, 0x2c,
    0x99, 0xbf, 0xdb, 0x71, 0x3e, 0xf4, 0x76, 0xa7, 0x0c, 0x5d, 0xf8, 0xd3, 0x04};

int main(void)
{
    const struct pws_key key = {
        .size = sizeof(key),
        .entity = 1,
        .pkid = 3,
        .sai = 3,
        .nsuc = 7,
        .key = public_pem,
        .key_len = sizeof(public_pem) - 1,
    };
    const struct pws_message message = {
        .size = sizeof(message),
        .flags = PWS_PRIMARY | PWS_CLOCK_TRUSTED,
        .now = 1797759672,
        .message_id = 4352,
        .serial = 0x7010,
        .warning_type = 0x0180,
        .extended = extended,
        .extended_len = sizeof(extended),
    };
    struct pws_result result = {.size = sizeof(result)};
    struct pws_handset *handset = NULL;
    enum pws_status status = pws_new(NULL, &handset);

    if (status == PWS_OK)
        status = pws_add_key(handset, &key);
    if (status == PWS_OK)
        status = pws_receive(handset, &message, &result);
    pws_free(handset);
    if (status != PWS_OK) {
        fprintf(stderr, "%s\n", pws_status_text(status));
        return 1;
    }
    printf("%s: %s\n", pws_verdict_name(result.verdict),
           result.action == PWS_SHOW ? "show it" : "do not show it");
    return 0;
}
