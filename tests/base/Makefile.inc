check_PROGRAMS += tests/unit/base
tests_unit_base_SOURCES = tests/base/test_base.c
tests_unit_base_LDADD = $(TEST_LIBS)
