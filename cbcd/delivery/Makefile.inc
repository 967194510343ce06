# Each file calls only those above it. The layers are: requests and protocols (nodes to adapter);
# the link to one peer, which calls upward only through struct peer_events (peer to inbound); a
# message on a route (route to send); and all routes and warnings together (dispatch to alarms).
cbcd_libcbcd_a_SOURCES += \
	cbcd/delivery/nodes.c cbcd/delivery/nodes.h \
	cbcd/delivery/rank.c cbcd/delivery/rank.h \
	cbcd/delivery/run_queue.c cbcd/delivery/run_queue.h \
	cbcd/delivery/request.c cbcd/delivery/request.h \
	cbcd/delivery/split.c cbcd/delivery/split.h \
	cbcd/delivery/adapter_cbsp.c \
	cbcd/delivery/adapter_sabp.c \
	cbcd/delivery/adapter_sbc.c cbcd/delivery/adapter_sbc.h \
	cbcd/delivery/adapter_n50.c cbcd/delivery/adapter_n50.h \
	cbcd/delivery/adapter.c cbcd/delivery/adapter.h \
	cbcd/delivery/peer.c cbcd/delivery/peer.h \
	cbcd/delivery/pending.c cbcd/delivery/pending.h \
	cbcd/delivery/extension.c cbcd/delivery/extension.h \
	cbcd/delivery/key_update.c cbcd/delivery/key_update.h \
	cbcd/delivery/amf.c cbcd/delivery/amf.h \
	cbcd/delivery/connection.c cbcd/delivery/connection.h \
	cbcd/delivery/inbound.c cbcd/delivery/inbound.h \
	cbcd/delivery/route.c cbcd/delivery/route.h \
	cbcd/delivery/cell_delivery.h \
	cbcd/delivery/leg.c cbcd/delivery/leg.h \
	cbcd/delivery/times.c cbcd/delivery/times.h \
	cbcd/delivery/failure_log.c \
	cbcd/delivery/snapshot.c cbcd/delivery/snapshot.h \
	cbcd/delivery/demand.c cbcd/delivery/demand.h \
	cbcd/delivery/channel.c \
	cbcd/delivery/widen.c \
	cbcd/delivery/precedence.c cbcd/delivery/precedence.h \
	cbcd/delivery/reports.c \
	cbcd/delivery/restarts.c \
	cbcd/delivery/answer.c \
	cbcd/delivery/send.c cbcd/delivery/procedures.h \
	cbcd/delivery/dispatch.c cbcd/delivery/dispatch.h \
	cbcd/delivery/query.c cbcd/delivery/query.h \
	cbcd/delivery/network.c cbcd/delivery/network.h \
	cbcd/delivery/delivery.c cbcd/delivery/delivery.h \
	cbcd/delivery/alarms.c cbcd/delivery/alarms.h
