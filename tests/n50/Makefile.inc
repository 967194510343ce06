check_PROGRAMS += tests/unit/n50_bodies
tests_unit_n50_bodies_SOURCES = tests/n50/test_bodies.c
tests_unit_n50_bodies_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/n50_client
tests_unit_n50_client_SOURCES = tests/n50/test_client.c tests/net/ends.c tests/net/ends.h
tests_unit_n50_client_LDADD = $(TEST_LIBS)
