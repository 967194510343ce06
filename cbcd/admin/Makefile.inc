cbcd_libcbcd_a_SOURCES += \
	cbcd/admin/admin.c cbcd/admin/admin.h \
	cbcd/admin/alert_class.c cbcd/admin/alert_class.h \
	cbcd/admin/audit.c \
	cbcd/admin/broadcast.c \
	cbcd/admin/caller.c cbcd/admin/caller.h \
	cbcd/admin/cbes.c \
	cbcd/admin/cell.c \
	cbcd/admin/commands.c \
	cbcd/admin/health.c cbcd/admin/health.h \
	cbcd/admin/held.c \
	cbcd/admin/keys.c \
	cbcd/admin/map.c cbcd/admin/map.h \
	cbcd/admin/metrics.c \
	cbcd/admin/nodes.c \
	cbcd/admin/peers.c \
	cbcd/admin/picture.c cbcd/admin/picture.h \
	cbcd/admin/preview.c \
	cbcd/admin/reach.c cbcd/admin/reach.h \
	cbcd/admin/send.c \
	cbcd/admin/socket.c cbcd/admin/socket.h \
	cbcd/admin/source.c \
	cbcd/admin/status.c \
	cbcd/admin/summary.c cbcd/admin/summary.h \
	cbcd/admin/trace.c \
	cbcd/admin/view.c cbcd/admin/view.h \
	cbcd/admin/warnings.c
