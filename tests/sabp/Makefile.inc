check_PROGRAMS += tests/unit/sabp
tests_unit_sabp_SOURCES = tests/sabp/test_sabp.c tests/sabp/fields.c tests/sabp/fields.h
tests_unit_sabp_LDADD = tests/asn1/libpdus.a $(TEST_LIBS)
