# Each Check program is one tests/FOLDER/test_NAME.c, built as tests/unit/NAME.
TESTS = $(check_PROGRAMS)
AM_TESTS_ENVIRONMENT = export CBCD_SOURCE=$(abs_top_srcdir);

check_LIBRARIES = tests/libsupport.a
tests_libsupport_a_SOURCES = tests/support/support.c tests/support/support.h \
	tests/support/memory_cap.c tests/support/memory_cap.h
TEST_LIBS = tests/libsupport.a $(LDADD) $(CHECK_LIBS)

EXTRA_DIST += tests/cases tests/scenarios tests/stores tests/vectors

# The campaign of crashes that scripts/check runs with 50.
kill-campaign: all
	CBCD_BIN=bin CBCD_KILLS=1000 PYTHONDONTWRITEBYTECODE=1 /usr/bin/python3 -m pytest -q \
		-p no:cacheprovider $(top_srcdir)/tests/scenarios -k kill_9_at_random

# The campaign of phones and network faults, of which scripts/check runs one round on one site.
phone-campaign: all
	CBCD_BIN=bin CBCD_SITES=20 CBCD_ROUNDS=5 PYTHONDONTWRITEBYTECODE=1 /usr/bin/python3 -m pytest -q \
		-p no:cacheprovider $(top_srcdir)/tests/scenarios -k phones_are_warned_and_reports

# The limits that take too long to pass for scripts/check.
limit-campaign: all
	CBCD_BIN=bin PYTHONDONTWRITEBYTECODE=1 /usr/bin/python3 -m pytest -q \
		-p no:cacheprovider $(top_srcdir)/tests/scenarios/long_limits.py

# The campaign of damage to the store's files, of which scripts/check runs 8 rounds.
damage-campaign: all
	CBCD_BIN=bin CBCD_DAMAGES=1000 PYTHONDONTWRITEBYTECODE=1 /usr/bin/python3 -m pytest -q \
		-p no:cacheprovider $(top_srcdir)/tests/scenarios -k flips_cuts_and_rollbacks
.PHONY: damage-campaign limit-campaign kill-campaign phone-campaign

include tests/base/Makefile.inc
include tests/cbs/Makefile.inc
include tests/asn1/Makefile.inc
include tests/sbc/Makefile.inc
include tests/ngap/Makefile.inc
include tests/sabp/Makefile.inc
include tests/cbsp/Makefile.inc
include tests/signer/Makefile.inc
include tests/net/Makefile.inc
include tests/n50/Makefile.inc
include tests/cbcd/config/Makefile.inc
include tests/cbcd/cap/Makefile.inc
include tests/cbcd/geometry/Makefile.inc
include tests/cbcd/cells/Makefile.inc
include tests/cbcd/plan/Makefile.inc
include tests/cbcd/intake/Makefile.inc
include tests/cbcd/runtime/Makefile.inc
include tests/cbcd/store/Makefile.inc
include tests/cbcd/delivery/Makefile.inc
include tests/cbcctl/Makefile.inc
include tests/lab/Makefile.inc
include tests/fuzz/Makefile.inc
