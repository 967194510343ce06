check_PROGRAMS += tests/unit/sbc
tests_unit_sbc_SOURCES = tests/sbc/test_sbc.c tests/sbc/fields.c tests/sbc/fields.h
tests_unit_sbc_LDADD = tests/asn1/libpdus.a $(TEST_LIBS)

check_PROGRAMS += tests/unit/sbc_key_update
tests_unit_sbc_key_update_SOURCES = tests/sbc/test_key_update.c tests/sbc/fields.c tests/sbc/fields.h
tests_unit_sbc_key_update_LDADD = $(tests_unit_sbc_LDADD)

check_PROGRAMS += tests/unit/sbc_round_trip
tests_unit_sbc_round_trip_SOURCES = tests/sbc/test_round_trip.c tests/sbc/fields.c
tests_unit_sbc_round_trip_LDADD = tests/asn1/libpdus.a tests/cbs/libchance.a $(TEST_LIBS)
