noinst_LIBRARIES += n50/libn50.a
n50_libn50_a_SOURCES = \
	n50/bodies.c n50/bodies.h \
	n50/identities.c n50/identities.h \
	n50/multipart.c n50/multipart.h
