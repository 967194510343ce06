cbcd_libcbcd_a_SOURCES += \
	cbcd/cluster/election.c cbcd/cluster/election.h \
	cbcd/cluster/members.c cbcd/cluster/members.h \
	cbcd/cluster/node.c cbcd/cluster/node.h \
	cbcd/cluster/recovery.c cbcd/cluster/recovery.h \
	cbcd/cluster/store_monitor.c cbcd/cluster/store_monitor.h
