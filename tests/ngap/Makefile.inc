check_PROGRAMS += tests/unit/ngap
tests_unit_ngap_SOURCES = tests/ngap/test_ngap.c tests/sbc/fields.c tests/sbc/fields.h
tests_unit_ngap_LDADD = tests/asn1/libpdus.a tests/cbs/libchance.a $(TEST_LIBS)
