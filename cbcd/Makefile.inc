# The daemon's parts are a library, so that the tests, cbcctl and cbc-lab can use them too.
noinst_LIBRARIES += cbcd/libcbcd.a
cbcd_libcbcd_a_SOURCES =

include cbcd/config/Makefile.inc
include cbcd/cbe/Makefile.inc
include cbcd/plan/Makefile.inc
