cbcd_libcbcd_a_SOURCES += \
	cbcd/runtime/clock.c cbcd/runtime/clock.h \
	cbcd/runtime/logging.c cbcd/runtime/logging.h \
	cbcd/runtime/sha256.c cbcd/runtime/sha256.h \
	cbcd/runtime/worker.c cbcd/runtime/worker.h
