#include "cbcd/tally.h"

const int tally_statuses[TALLY_STATUSES] = {200, 202, 400, 403, 422, 429, 503};
const double tally_bounds[TALLY_BUCKETS] = {0.001, 0.0025, 0.005, 0.01, 0.025, 0.05,
                                            0.1,   0.25,   0.5,   1,    2,     4};

void tally_answer(struct tally *tally, int status)
{
    for (int i = 0; i < TALLY_STATUSES; i++)
        tally->answers[i] += tally_statuses[i] == status;
}

void tally_latency(struct tally *tally, double seconds)
{
    for (int i = 0; i < TALLY_BUCKETS; i++)
        tally->within[i] += seconds <= tally_bounds[i];
    tally->latency_count++;
    tally->latency_sum += seconds;
}
