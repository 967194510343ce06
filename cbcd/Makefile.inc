bin_PROGRAMS += bin/cbcd
bin_cbcd_SOURCES = cbcd/main.c

# The daemon's parts are a library, so that the tests, cbcctl and cbc-lab can use them too.
noinst_LIBRARIES += cbcd/libcbcd.a
cbcd_libcbcd_a_SOURCES = \
	cbcd/account.c cbcd/account.h \
	cbcd/alarm.c cbcd/alarm.h \
	cbcd/cancel.c cbcd/cancel.h \
	cbcd/clock.c cbcd/clock.h \
	cbcd/daemon.c cbcd/daemon.h \
	cbcd/election.c cbcd/election.h \
	cbcd/fellows.c cbcd/fellows.h \
	cbcd/intake.c cbcd/intake.h \
	cbcd/keeper.c cbcd/keeper.h \
	cbcd/key_health.c cbcd/key_health.h \
	cbcd/logging.c cbcd/logging.h \
	cbcd/node.c cbcd/node.h \
	cbcd/rate.c cbcd/rate.h \
	cbcd/recovery.c cbcd/recovery.h \
	cbcd/reload.c cbcd/reload.h \
	cbcd/replan.c cbcd/replan.h \
	cbcd/site.c cbcd/site.h \
	cbcd/steward.c cbcd/steward.h \
	cbcd/store/messages.h \
	cbcd/survey.c cbcd/survey.h \
	cbcd/tally.c cbcd/tally.h \
	cbcd/timekeeper.c cbcd/timekeeper.h \
	cbcd/transaction.c cbcd/transaction.h \
	cbcd/trigger_rounds.c cbcd/trigger_rounds.h \
	cbcd/watch.c cbcd/watch.h \
	cbcd/worker.c cbcd/worker.h

include cbcd/config/Makefile.inc
include cbcd/cbe/Makefile.inc
include cbcd/plan/Makefile.inc
include cbcd/store/Makefile.inc
include cbcd/ledger/Makefile.inc
include cbcd/delivery/Makefile.inc
include cbcd/admin/Makefile.inc
