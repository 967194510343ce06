bin_PROGRAMS += bin/cbcd
bin_cbcd_SOURCES = cbcd/main.c

# The daemon's parts are a library, so that the tests, cbcctl and cbc-lab can use them too.
noinst_LIBRARIES += cbcd/libcbcd.a
cbcd_libcbcd_a_SOURCES = \
	cbcd/check.c cbcd/check.h \
	cbcd/daemon.c cbcd/daemon.h \
	cbcd/reload.c cbcd/reload.h

# Each folder includes only those above it. scripts/check holds them to this order.
include cbcd/runtime/Makefile.inc
include cbcd/config/Makefile.inc
include cbcd/cap/Makefile.inc
include cbcd/geometry/Makefile.inc
include cbcd/cells/Makefile.inc
include cbcd/plan/Makefile.inc
include cbcd/store/Makefile.inc
include cbcd/keys/Makefile.inc
include cbcd/ledger/Makefile.inc
include cbcd/delivery/Makefile.inc
include cbcd/maintenance/Makefile.inc
include cbcd/cluster/Makefile.inc
include cbcd/intake/Makefile.inc
include cbcd/admin/Makefile.inc
