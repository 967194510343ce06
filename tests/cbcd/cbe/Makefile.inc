check_PROGRAMS += tests/unit/server
tests_unit_server_SOURCES = tests/cbcd/cbe/test_server.c
tests_unit_server_LDADD = cbcctl/libsite.a $(TEST_LIBS)

check_PROGRAMS += tests/unit/cap
tests_unit_cap_SOURCES = tests/cbcd/cbe/test_cap.c
tests_unit_cap_LDADD = $(TEST_LIBS)
