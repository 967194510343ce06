check_PROGRAMS += tests/unit/split
tests_unit_split_SOURCES = tests/cbcd/delivery/test_split.c
tests_unit_split_LDADD = $(TEST_LIBS)
