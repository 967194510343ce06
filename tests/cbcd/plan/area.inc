check_PROGRAMS += tests/unit/area
tests_unit_area_SOURCES = tests/cbcd/plan/test_area.c $(PLAN_FIXTURE)
tests_unit_area_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/geometry
tests_unit_geometry_SOURCES = tests/cbcd/plan/test_geometry.c $(PLAN_FIXTURE) $(PLAN_ORACLE)
tests_unit_geometry_LDADD = $(TEST_LIBS)

EXTRA_DIST += tests/cases/updates
