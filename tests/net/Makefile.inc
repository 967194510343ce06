check_PROGRAMS += tests/unit/address
tests_unit_address_SOURCES = tests/net/test_address.c
tests_unit_address_LDADD = $(TEST_LIBS)

EXTRA_DIST += tests/tools/with-kernel-sctp
