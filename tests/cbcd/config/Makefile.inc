check_PROGRAMS += tests/unit/config
tests_unit_config_SOURCES = tests/cbcd/config/test_config.c
tests_unit_config_LDADD = $(TEST_LIBS)
