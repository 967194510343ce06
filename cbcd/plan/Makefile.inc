cbcd_libcbcd_a_SOURCES += \
	cbcd/plan/target.c cbcd/plan/target.h
