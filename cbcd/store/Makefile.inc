cbcd_libcbcd_a_SOURCES += \
	cbcd/store/alerts.c \
	cbcd/store/audit.c cbcd/store/audit.h \
	cbcd/store/cache.c cbcd/store/cache.h \
	cbcd/store/change.c cbcd/store/change.h \
	cbcd/store/codes.c \
	cbcd/store/copy.c \
	cbcd/store/db.c cbcd/store/db.h \
	cbcd/store/digests.c cbcd/store/digests.h \
	cbcd/store/held.c cbcd/store/held.h \
	cbcd/store/history.c cbcd/store/history.h \
	cbcd/store/keys.c \
	cbcd/store/mark.c cbcd/store/mark.h \
	cbcd/store/messages.c \
	cbcd/store/nodes.c cbcd/store/nodes.h \
	cbcd/store/notes.c \
	cbcd/store/pack.c cbcd/store/pack.h \
	cbcd/store/postgres.c cbcd/store/postgres.h \
	cbcd/store/records.c cbcd/store/records.h \
	cbcd/store/reserve.c cbcd/store/reserve.h \
	cbcd/store/retention.c \
	cbcd/store/running.c cbcd/store/running.h \
	cbcd/store/schema.c cbcd/store/schema.h \
	cbcd/store/sent_ies.c cbcd/store/sent_ies.h \
	cbcd/store/sqlite.c \
	cbcd/store/store.h \
	cbcd/store/warnings.c
