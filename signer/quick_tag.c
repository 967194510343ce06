#include "signer/quick_tag.h"

#include <openssl/hmac.h>
#include <openssl/sha.h>
#include <string.h>

#include "signer/format.h"

bool quick_tag_make(const struct quick_secret *secret, const struct cbs_message *message,
                    uint8_t block[QUICK_BLOCK_OCTETS])
{
    uint8_t mac[SHA256_DIGEST_LENGTH];
    struct signed_octets octets;

    block[0] = BLOCK_VERSION | SCOPE_PRIMARY;
    block[1] = SAI_QUICK_TAG;
    block[2] = secret->epoch;
    signed_octets_of_quick_tag(block, message, &octets);
    if (!HMAC(EVP_sha256(), secret->octets, QUICK_SECRET_OCTETS, octets.data, octets.len, mac,
              NULL))
        return false;
    memcpy(block + QUICK_HEAD_OCTETS, mac, QUICK_BLOCK_OCTETS - QUICK_HEAD_OCTETS);
    return true;
}
