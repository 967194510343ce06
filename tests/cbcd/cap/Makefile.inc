check_PROGRAMS += tests/unit/cap
tests_unit_cap_SOURCES = tests/cbcd/cap/test_cap.c
tests_unit_cap_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/cap_signature
tests_unit_cap_signature_SOURCES = tests/cbcd/cap/test_cap_signature.c $(PLAN_FIXTURE)
tests_unit_cap_signature_LDADD = $(TEST_LIBS)
