cbcd_libcbcd_a_SOURCES += \
	cbcd/store/alerts.c \
	cbcd/store/counters.c \
	cbcd/store/db.c cbcd/store/db.h \
	cbcd/store/messages.c \
	cbcd/store/pack.c cbcd/store/pack.h \
	cbcd/store/peers.c \
	cbcd/store/records.c cbcd/store/records.h \
	cbcd/store/schema.c cbcd/store/schema.h \
	cbcd/store/sqlite.c \
	cbcd/store/store.h \
	cbcd/store/warnings.c
