check_PROGRAMS += tests/unit/address
tests_unit_address_SOURCES = tests/net/test_address.c
tests_unit_address_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/link
tests_unit_link_SOURCES = tests/net/test_link.c tests/net/ends.c tests/net/ends.h
tests_unit_link_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/transports
tests_unit_transports_SOURCES = tests/net/test_transports.c tests/net/ends.c tests/net/ends.h
tests_unit_transports_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/kernel_sctp
tests_unit_kernel_sctp_SOURCES = tests/net/test_kernel_sctp.c tests/net/ends.c tests/net/ends.h
tests_unit_kernel_sctp_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/http2
tests_unit_http2_SOURCES = tests/net/test_http2.c tests/net/ends.c tests/net/ends.h
tests_unit_http2_LDADD = cbcctl/libsite.a $(TEST_LIBS)

EXTRA_DIST += tests/tools/with-kernel-sctp
