cbcd_libcbcd_a_SOURCES += \
	cbcd/intake/answer.c \
	cbcd/intake/body.c \
	cbcd/intake/cancel.c cbcd/intake/cancel.h \
	cbcd/intake/confirmation.c cbcd/intake/confirmation.h \
	cbcd/intake/connection.c cbcd/intake/connection.h \
	cbcd/intake/counters.c cbcd/intake/counters.h \
	cbcd/intake/framing.c cbcd/intake/framing.h \
	cbcd/intake/intake.c cbcd/intake/intake.h \
	cbcd/intake/outcome.c cbcd/intake/outcome.h \
	cbcd/intake/planning.c \
	cbcd/intake/queue.c cbcd/intake/queue.h \
	cbcd/intake/server.c cbcd/intake/server.h \
	cbcd/intake/share.c cbcd/intake/share.h \
	cbcd/intake/submission.h \
	cbcd/intake/tls.c cbcd/intake/tls.h
