cbcd_libcbcd_a_SOURCES += \
	cbcd/config/config.c cbcd/config/config.h \
	cbcd/config/peers.c cbcd/config/peers.h \
	cbcd/config/setting.c cbcd/config/setting.h \
	cbcd/config/source.c cbcd/config/source.h
