/* What the planner reads: CAP, and the cell file. */
#include <stdio.h>
#include <stdlib.h>

#include "base/mem.h"
#include "cbcd/cells/cells.h"
#include "cbcd/plan/plan.h"
#include "tests/fuzz/fuzz.h"

static const char *const profiles[] = {"generic", "eu-alert", "de-alert", "us-wea",
                                       "uk",      "canada",   "etws"};
static struct planner *planners[ARRAY_LEN(profiles)];
static struct config *config;

void set_up_planning(void)
{
    cap_init();
    config = config_load("cbcd.conf", &fuzz_err);
    require(config, "no configuration");
    for (size_t i = 0; i < ARRAY_LEN(profiles); i++) {
        free(config->profile);
        config->profile = xstrdup(profiles[i]);
        planners[i] = planner_load(config, &fuzz_err);
        require(planners[i], "no planner");
    }
}

/* The length chooses the profile, so that an input stays plain CAP. */
void fuzz_cap(const uint8_t *data, size_t len)
{
    const struct planner *planner = planners[len % ARRAY_LEN(planners)];
    struct cap_alert *alert = cap_parse(data, len, &fuzz_err);
    struct plan plan;
    bool planned = alert && plan_make(planner, NULL, alert, FUZZ_NOW, &plan, &fuzz_err);

    free(cap_answer(alert, planned, planned ? plan.note : fuzz_err.text, FUZZ_NOW));
    if (planned)
        plan_free(&plan);
    if (alert)
        cap_free(alert);
}

void fuzz_cells(const uint8_t *data, size_t len)
{
    FILE *file = fopen(config->cells, "w");
    struct cells cells = {0};

    require(file && fwrite(data, 1, len, file) == len && fclose(file) == 0, config->cells);
    cells_load(config, &cells, &fuzz_err);
    cells_free(&cells);
}
