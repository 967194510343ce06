check_PROGRAMS += tests/unit/sabp
tests_unit_sabp_SOURCES = tests/sabp/test_sabp.c tests/sabp/fields.c tests/sabp/fields.h
tests_unit_sabp_LDADD = tests/asn1/libpdus.a $(TEST_LIBS)

check_PROGRAMS += tests/unit/sabp_round_trip
tests_unit_sabp_round_trip_SOURCES = tests/sabp/test_round_trip.c tests/sabp/fields.c
tests_unit_sabp_round_trip_LDADD = tests/asn1/libpdus.a tests/cbs/libchance.a $(TEST_LIBS)
