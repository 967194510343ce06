check_PROGRAMS += tests/unit/geometry
tests_unit_geometry_SOURCES = tests/cbcd/geometry/test_geometry.c $(PLAN_FIXTURE) $(PLAN_ORACLE)
tests_unit_geometry_LDADD = $(TEST_LIBS)
