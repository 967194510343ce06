/* Which identifiers a country's phones show, as stock Android of March 2025 sets them by MCC. */
#ifndef CBCD_PLAN_PHONES_H
#define CBCD_PLAN_PHONES_H

#include "cbcd/plan/planner.h"

enum reception {
    RECEPTION_NONE,
    RECEPTION_OPTIONAL, /* off until the user turns it on */
    RECEPTION_TEST,     /* on, and shown as a test or an exercise */
    RECEPTION_LIVE,     /* on, and shown as a warning */
};

enum reception phones_reception(uint16_t mcc, uint16_t id);

/* Whether the identifier is a live one, by TS 23.041 or in a country of the site. */
bool phones_take_as_live(const struct config *config, uint16_t id);

/* Notes each message that the site's phones would not show, and each test that would sound. */
void phones_note(struct plan_run *run, const struct plan *plan);

#endif
