check_PROGRAMS += tests/unit/worker
tests_unit_worker_SOURCES = tests/cbcd/runtime/test_worker.c
tests_unit_worker_LDADD = $(TEST_LIBS)
