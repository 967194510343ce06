check_PROGRAMS += tests/unit/cbs_cell
tests_unit_cbs_cell_SOURCES = tests/cbs/test_cbs_cell.c
tests_unit_cbs_cell_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/cbs_message
tests_unit_cbs_message_SOURCES = tests/cbs/test_cbs_message.c
tests_unit_cbs_message_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/cbs_pages
tests_unit_cbs_pages_SOURCES = tests/cbs/test_cbs_pages.c
tests_unit_cbs_pages_LDADD = $(TEST_LIBS)

check_LIBRARIES += tests/cbs/libchance.a
tests_cbs_libchance_a_SOURCES = tests/cbs/chance.c tests/cbs/chance.h

check_PROGRAMS += tests/unit/cbs_round_trip
tests_unit_cbs_round_trip_SOURCES = tests/cbs/test_cbs_round_trip.c
tests_unit_cbs_round_trip_LDADD = tests/cbs/libchance.a $(TEST_LIBS)
