#include <stdio.h>
#include <stdlib.h>

#include "tests/fuzz/fuzz.h"

const struct fuzz_target fuzz_targets[FUZZ_TARGET_COUNT] = {
    {"per", fuzz_per, NULL},
    {"sbc", fuzz_sbc, NULL},
    {"sabp", fuzz_sabp, NULL},
    {"cbsp", fuzz_cbsp, NULL},
    {"ngap", fuzz_ngap, NULL},
    {"multipart", fuzz_multipart, NULL},
    {"stream", fuzz_stream, NULL},
    {"cap", fuzz_cap, set_up_planning},
    {"cells", fuzz_cells, set_up_planning},
    {"capture", fuzz_capture, NULL},
    {"handset", fuzz_handset, set_up_handset},
    {"control", fuzz_control, set_up_control},
};

struct error fuzz_err;

void fuzz_abort(const char *what)
{
    fprintf(stderr, "%s; the last error was: %s\n", what, fuzz_err.text);
    abort();
}
