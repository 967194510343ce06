check_LIBRARIES += tests/asn1/libpdus.a
tests_asn1_libpdus_a_SOURCES = tests/asn1/pdus.c tests/asn1/pdus.h \
	tests/asn1/any_message.c tests/asn1/any_message.h

check_PROGRAMS += tests/unit/asn1
tests_unit_asn1_SOURCES = tests/asn1/test_asn1.c
tests_unit_asn1_LDADD = $(TEST_LIBS)
