noinst_LIBRARIES += cbs/libcbs.a
cbs_libcbs_a_SOURCES = \
	cbs/cell.c cbs/cell.h \
	cbs/coding.c cbs/coding.h \
	cbs/coordinates.c cbs/coordinates.h \
	cbs/gsm7.c cbs/gsm7.h \
	cbs/message.c cbs/message.h \
	cbs/pages.c cbs/pages.h
