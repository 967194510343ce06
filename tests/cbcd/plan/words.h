/* For the tests of identifiers and text: parts of alerts, and messages as a phone shows them. */
#ifndef TESTS_CBCD_PLAN_WORDS_H
#define TESTS_CBCD_PLAN_WORDS_H

#include "tests/cbcd/plan/fixture.h"

#define TOWN AREA(TAG("circle", "10,20 1"))
#define VILLAGE AREA(TAG("circle", "11,20 1"))
#define RUN TAG("headline", "Run")
#define EXTREME RATED("Extreme", "Immediate", "Observed")
#define SAYING(parts) INFO(parts TOWN)
#define IN(language, text) TAG("language", language) TAG("headline", text)
#define ID(value) PARAMETER("cbc:message-id", value)
#define ETWS(value) PARAMETER("cbc:etws", value)
#define AT(element, time) TAG(element, "2026-03-09T" time "Z")
#define REFERS TAG("references", "s,0,2026-03-09T11:00:00Z")
#define UPDATE KIND("Actual", "Update") REFERS
#define ALL_CLEAR TAG("responseType", "AllClear")
#define PROFILE(name) .settings = "profile = \"" name "\";"
#define TEN(text) text text text text text text text text text text
#define X100 TEN(TEN("x"))
#define X1400 TEN(TEN("xxxxxxxxxxxxxx"))

/* Like "4370 [de] Lauf". */
describe_fn describe_words;

#endif
