check_PROGRAMS += tests/unit/cap
tests_unit_cap_SOURCES = tests/cbcd/cbe/test_cap.c
tests_unit_cap_LDADD = $(TEST_LIBS)
