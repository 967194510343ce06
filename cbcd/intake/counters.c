#include "cbcd/intake/counters.h"

const int counted_statuses[COUNTED_STATUSES] = {200, 202, 400, 403, 422, 429, 503};
const double latency_bounds[LATENCY_BUCKETS] = {0.001, 0.0025, 0.005, 0.01, 0.025, 0.05,
                                                0.1,   0.25,   0.5,   1,    2,     4};

void count_answer(struct counters *counters, int status)
{
    for (int i = 0; i < COUNTED_STATUSES; i++)
        counters->answers[i] += counted_statuses[i] == status;
}

void count_latency(struct counters *counters, double seconds)
{
    for (int i = 0; i < LATENCY_BUCKETS; i++)
        counters->within[i] += seconds <= latency_bounds[i];
    counters->latency_count++;
    counters->latency_sum += seconds;
}
