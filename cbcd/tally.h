/* What the metrics count. Starts as {0}. */
#ifndef CBCD_TALLY_H
#define CBCD_TALLY_H

#include <stdint.h>

#define TALLY_STATUSES 7
#define TALLY_BUCKETS 12

extern const int tally_statuses[TALLY_STATUSES];
extern const double tally_bounds[TALLY_BUCKETS]; /* seconds */

struct tally {
    uint64_t answers[TALLY_STATUSES];
    uint64_t within[TALLY_BUCKETS];
    uint64_t latency_count;
    double latency_sum;
};

void tally_answer(struct tally *tally, int status);
void tally_latency(struct tally *tally, double seconds);

#endif
