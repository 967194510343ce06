noinst_LIBRARIES += base/libbase.a
base_libbase_a_SOURCES = \
	base/buf.c base/buf.h \
	base/error.c base/error.h \
	base/file.c base/file.h \
	base/gzip.c base/gzip.h \
	base/log.c base/log.h \
	base/mem.c base/mem.h \
	base/nearest.c base/nearest.h \
	base/text.c base/text.h
