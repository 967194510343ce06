check_PROGRAMS += tests/unit/store
tests_unit_store_SOURCES = tests/cbcd/store/test_store.c
tests_unit_store_LDADD = $(TEST_LIBS)
