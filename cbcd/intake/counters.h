/* What the metrics count. Starts as {0}. */
#ifndef CBCD_INTAKE_COUNTERS_H
#define CBCD_INTAKE_COUNTERS_H

#include <stdint.h>

#define COUNTED_STATUSES 7
#define LATENCY_BUCKETS 12

extern const int counted_statuses[COUNTED_STATUSES];
extern const double latency_bounds[LATENCY_BUCKETS]; /* seconds */

struct counters {
    uint64_t answers[COUNTED_STATUSES];
    uint64_t within[LATENCY_BUCKETS];
    uint64_t latency_count;
    double latency_sum;
};

void count_answer(struct counters *counters, int status);
void count_latency(struct counters *counters, double seconds);

#endif
