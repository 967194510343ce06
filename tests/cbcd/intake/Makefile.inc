check_PROGRAMS += tests/unit/server
tests_unit_server_SOURCES = tests/cbcd/intake/test_server.c tests/cbcd/intake/cbe_client.c \
	tests/cbcd/intake/cbe_client.h
tests_unit_server_LDADD = cbcctl/libsite.a $(TEST_LIBS)

check_PROGRAMS += tests/unit/share
tests_unit_share_SOURCES = tests/cbcd/intake/test_share.c
tests_unit_share_LDADD = $(TEST_LIBS)
