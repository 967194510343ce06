/* What cbcctl verify reads: a capture, through every layer down to the verdicts and the comparison.
 */
#include <stdio.h>

#include "cbcctl/verify_compare.h"
#include "cbcctl/verify_judge.h"
#include "cbsp/cbsp.h"
#include "tests/fuzz/fuzz.h"

#define FILE_NAME "capture"

/* The first half of the requests stands for cbcd's trace. */
static void compare_halves(const struct capture *whole)
{
    struct capture trace = *whole;
    struct capture rest = *whole;

    trace.pdu_count /= 2;
    rest.pdus += trace.pdu_count;
    rest.pdu_count -= trace.pdu_count;
    json_decref(compare_captures(&trace, &rest));
}

static void require_no_change(const struct capture *capture)
{
    json_t *rows = compare_captures(capture, capture);
    const json_t *row;
    size_t i;

    json_array_foreach (rows, i, row)
        require(json_is_object(json_object_get(row, "sent")) &&
                    json_is_object(json_object_get(row, "arrived")),
                "a request is not found in its own capture");
    json_decref(rows);
}

void fuzz_capture(const uint8_t *data, size_t len)
{
    static const struct trust trust = {.service_ids = {45000, 45000, 45000, 45001}};
    struct capture capture = {.numbers = {65000, CBSP_DEFAULT_EXTENDED_IEI}};
    FILE *file = fopen(FILE_NAME, "we");

    require(file && fwrite(data, 1, len, file) == len && fclose(file) == 0, "no file");
    if (capture_read(FILE_NAME, &capture, &fuzz_err) && capture.pdu_count) {
        json_decref(judge_capture(&capture, &trust, &fuzz_err));
        compare_halves(&capture);
        require_no_change(&capture);
    }
    capture_free(&capture);
}
