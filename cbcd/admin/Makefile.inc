cbcd_libcbcd_a_SOURCES += \
	cbcd/admin/admin.c cbcd/admin/admin.h \
	cbcd/admin/commands.c \
	cbcd/admin/peers.c \
	cbcd/admin/send.c \
	cbcd/admin/socket.c cbcd/admin/socket.h \
	cbcd/admin/status.c \
	cbcd/admin/view.c cbcd/admin/view.h \
	cbcd/admin/warnings.c
