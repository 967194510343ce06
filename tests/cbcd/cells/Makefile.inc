check_PROGRAMS += tests/unit/cells
tests_unit_cells_SOURCES = tests/cbcd/cells/test_cells.c $(PLAN_FIXTURE)
tests_unit_cells_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/cell_layouts
tests_unit_cell_layouts_SOURCES = tests/cbcd/cells/test_cell_layouts.c
tests_unit_cell_layouts_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/coverage
tests_unit_coverage_SOURCES = tests/cbcd/cells/test_coverage.c $(PLAN_FIXTURE) $(PLAN_ORACLE)
tests_unit_coverage_LDADD = $(TEST_LIBS)
