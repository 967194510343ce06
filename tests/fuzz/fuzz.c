/* libFuzzer's way in. CBCD_FUZZ names the target. */
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t len);

static const struct fuzz_target *set_up(const char *name)
{
    for (size_t i = 0; name && i < FUZZ_TARGET_COUNT; i++) {
        if (strcmp(name, fuzz_targets[i].name) != 0)
            continue;
        if (fuzz_targets[i].set_up)
            fuzz_targets[i].set_up();
        return &fuzz_targets[i];
    }
    fuzz_abort("CBCD_FUZZ names no target");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t len)
{
    static const struct fuzz_target *target;

    if (!target)
        target = set_up(getenv("CBCD_FUZZ"));
    target->run(data, len);
    return 0;
}
