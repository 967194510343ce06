check_PROGRAMS += tests/unit/split
tests_unit_split_SOURCES = tests/cbcd/delivery/test_split.c
tests_unit_split_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/agenda
tests_unit_agenda_SOURCES = tests/cbcd/delivery/test_agenda.c
tests_unit_agenda_LDADD = $(TEST_LIBS)
