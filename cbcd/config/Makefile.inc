cbcd_libcbcd_a_SOURCES += \
	cbcd/config/admin.c \
	cbcd/config/config.c cbcd/config/config.h \
	cbcd/config/mistakes.c cbcd/config/mistakes.h \
	cbcd/config/peer_list.c \
	cbcd/config/peers.c \
	cbcd/config/ranges.c cbcd/config/sections.h \
	cbcd/config/setting.c cbcd/config/setting.h \
	cbcd/config/signing.c \
	cbcd/config/source.c cbcd/config/source.h
