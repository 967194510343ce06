cbcd_libcbcd_a_SOURCES += \
	cbcd/delivery/run_queue.c cbcd/delivery/run_queue.h \
	cbcd/delivery/delivery.c cbcd/delivery/delivery.h \
	cbcd/delivery/alarms.c \
	cbcd/delivery/answer.c \
	cbcd/delivery/channel.c \
	cbcd/delivery/extension.c \
	cbcd/delivery/failure_log.c \
	cbcd/delivery/inbound.c \
	cbcd/delivery/key_update.c \
	cbcd/delivery/leg.c cbcd/delivery/leg.h \
	cbcd/delivery/network.c cbcd/delivery/network.h \
	cbcd/delivery/nodes.c cbcd/delivery/nodes.h \
	cbcd/delivery/restarts.c \
	cbcd/delivery/peer.c cbcd/delivery/peer.h \
	cbcd/delivery/precedence.c \
	cbcd/delivery/query.c cbcd/delivery/query.h \
	cbcd/delivery/rank.c cbcd/delivery/rank.h \
	cbcd/delivery/widen.c \
	cbcd/delivery/reports.c \
	cbcd/delivery/pending.c \
	cbcd/delivery/route.c cbcd/delivery/route.h \
	cbcd/delivery/send.c \
	cbcd/delivery/split.c cbcd/delivery/split.h \
	cbcd/delivery/adapter.c cbcd/delivery/adapter.h \
	cbcd/delivery/adapter_cbsp.c \
	cbcd/delivery/adapter_sabp.c \
	cbcd/delivery/adapter_sbc.c
