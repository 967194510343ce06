cbcd_libcbcd_a_SOURCES += \
	cbcd/intake/arrivals.c cbcd/intake/arrivals.h \
	cbcd/intake/cancel.c cbcd/intake/cancel.h \
	cbcd/intake/confirmation.c cbcd/intake/confirmation.h \
	cbcd/intake/connection.c cbcd/intake/connection.h \
	cbcd/intake/counters.c cbcd/intake/counters.h \
	cbcd/intake/intake.c cbcd/intake/intake.h \
	cbcd/intake/outcome.c cbcd/intake/outcome.h \
	cbcd/intake/rate.c cbcd/intake/rate.h \
	cbcd/intake/server.c cbcd/intake/server.h \
	cbcd/intake/tls.c cbcd/intake/tls.h
