check_PROGRAMS += tests/unit/cbsp
tests_unit_cbsp_SOURCES = tests/cbsp/test_cbsp.c
tests_unit_cbsp_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/cbsp_vectors
tests_unit_cbsp_vectors_SOURCES = tests/cbsp/test_cbsp_vectors.c tests/cbsp/same.c tests/cbsp/same.h
tests_unit_cbsp_vectors_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/cbsp_round_trip
tests_unit_cbsp_round_trip_SOURCES = tests/cbsp/test_cbsp_round_trip.c tests/cbsp/same.c
tests_unit_cbsp_round_trip_LDADD = tests/cbs/libchance.a $(TEST_LIBS)
