check_PROGRAMS += tests/unit/cells
tests_unit_cells_SOURCES = tests/cbcd/plan/test_cells.c $(PLAN_FIXTURE)
tests_unit_cells_LDADD = $(TEST_LIBS)
