noinst_LIBRARIES += n50/libn50.a
n50_libn50_a_SOURCES = \
	n50/amf.h \
	n50/bodies.c n50/bodies.h \
	n50/client.c n50/client.h \
	n50/identities.c n50/identities.h \
	n50/multipart.c n50/multipart.h \
	n50/sbi.c n50/sbi.h \
	n50/server.c n50/server.h \
	n50/subscriptions.c n50/subscriptions.h
