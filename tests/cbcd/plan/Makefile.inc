PLAN_FIXTURE = tests/cbcd/plan/fixture.c tests/cbcd/plan/fixture.h
PLAN_ORACLE = tests/cbcd/plan/oracle.c tests/cbcd/plan/oracle.h

check_PROGRAMS += tests/unit/plan
tests_unit_plan_SOURCES = tests/cbcd/plan/test_plan.c $(PLAN_FIXTURE)
tests_unit_plan_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/real_alerts
tests_unit_real_alerts_SOURCES = tests/cbcd/plan/test_real_alerts.c $(PLAN_FIXTURE) $(PLAN_ORACLE)
tests_unit_real_alerts_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/arrivals
tests_unit_arrivals_SOURCES = tests/cbcd/plan/test_arrivals.c
tests_unit_arrivals_LDADD = $(TEST_LIBS)

include tests/cbcd/plan/cells.inc
include tests/cbcd/plan/area.inc
