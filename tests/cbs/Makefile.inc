check_PROGRAMS += tests/unit/cbs_cell
tests_unit_cbs_cell_SOURCES = tests/cbs/test_cbs_cell.c
tests_unit_cbs_cell_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/cbs_message
tests_unit_cbs_message_SOURCES = tests/cbs/test_cbs_message.c
tests_unit_cbs_message_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/cbs_pages
tests_unit_cbs_pages_SOURCES = tests/cbs/test_cbs_pages.c
tests_unit_cbs_pages_LDADD = $(TEST_LIBS)
