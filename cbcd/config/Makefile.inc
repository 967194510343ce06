cbcd_libcbcd_a_SOURCES += \
	cbcd/config/admin.c cbcd/config/admin.h \
	cbcd/config/config.c cbcd/config/config.h \
	cbcd/config/peers.c cbcd/config/peers.h \
	cbcd/config/ranges.c cbcd/config/ranges.h \
	cbcd/config/setting.c cbcd/config/setting.h \
	cbcd/config/signing.c cbcd/config/signing.h \
	cbcd/config/source.c cbcd/config/source.h
