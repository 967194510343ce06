noinst_LIBRARIES += cbsp/libcbsp.a
cbsp_libcbsp_a_SOURCES = \
	cbsp/cbsp.h \
	cbsp/decode.c \
	cbsp/encode.c \
	cbsp/layout.c cbsp/layout.h \
	cbsp/lists.c \
	cbsp/periods.c
