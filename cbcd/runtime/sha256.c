#include "cbcd/runtime/sha256.h"

#include <pthread.h>
#include <stdlib.h>

static EVP_MD *algorithm;

static void fetch(void)
{
    algorithm = EVP_MD_fetch(NULL, "SHA256", NULL);
}

const EVP_MD *sha256_algorithm(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, fetch);
    return algorithm;
}

void sha256(const void *data, size_t len, uint8_t hash[SHA256_DIGEST_LENGTH])
{
    if (!EVP_Digest(data, len, hash, NULL, sha256_algorithm(), NULL))
        abort(); /* out of memory */
}
