PLAN_FIXTURE = tests/cbcd/plan/fixture.c tests/cbcd/plan/fixture.h
PLAN_WORDS = tests/cbcd/plan/words.c tests/cbcd/plan/words.h
PLAN_ORACLE = tests/cbcd/geometry/oracle.c tests/cbcd/geometry/oracle.h

check_PROGRAMS += tests/unit/plan
tests_unit_plan_SOURCES = tests/cbcd/plan/test_plan.c $(PLAN_FIXTURE) $(PLAN_WORDS)
tests_unit_plan_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/wording
tests_unit_wording_SOURCES = tests/cbcd/plan/test_wording.c $(PLAN_FIXTURE) $(PLAN_WORDS)
tests_unit_wording_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/phones
tests_unit_phones_SOURCES = tests/cbcd/plan/test_phones.c $(PLAN_FIXTURE) $(PLAN_WORDS)
tests_unit_phones_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/real_alerts
tests_unit_real_alerts_SOURCES = tests/cbcd/plan/test_real_alerts.c $(PLAN_FIXTURE) $(PLAN_ORACLE)
tests_unit_real_alerts_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/area
tests_unit_area_SOURCES = tests/cbcd/plan/test_area.c $(PLAN_FIXTURE)
tests_unit_area_LDADD = $(TEST_LIBS)
