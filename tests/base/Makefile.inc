check_PROGRAMS += tests/unit/base
tests_unit_base_SOURCES = tests/base/test_base.c
tests_unit_base_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/nearest
tests_unit_nearest_SOURCES = tests/base/test_nearest.c
tests_unit_nearest_LDADD = $(TEST_LIBS)
