noinst_LIBRARIES += net/libnet.a
net_libnet_a_SOURCES = \
	net/address.c net/address.h \
	net/driver.h \
	net/exported_pdu.c net/exported_pdu.h \
	net/http2.c net/http2.h net/http2_stream.c net/http2_stream.h \
	net/link.c net/link.h \
	net/monotonic.c net/monotonic.h \
	net/mutual_tls.c net/mutual_tls.h \
	net/sctp.c \
	net/sctp_udp.c \
	net/socket.c net/socket.h \
	net/tcp.c \
	net/tunnel.c net/tunnel.h
