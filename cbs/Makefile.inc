noinst_LIBRARIES += cbs/libcbs.a
cbs_libcbs_a_SOURCES = \
	cbs/cell.c cbs/cell.h \
	cbs/message.c cbs/message.h
