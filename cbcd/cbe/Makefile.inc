cbcd_libcbcd_a_SOURCES += \
	cbcd/cbe/server.c cbcd/cbe/server.h \
	cbcd/cbe/connection.c cbcd/cbe/connection.h \
	cbcd/cbe/tls.c cbcd/cbe/tls.h \
	cbcd/cbe/cap.c cbcd/cbe/cap.h \
	cbcd/cbe/cap_answer.c \
	cbcd/cbe/cap_signature.c cbcd/cbe/cap_signature.h \
	cbcd/cbe/cap_time.c \
	cbcd/cbe/cap_xml.c cbcd/cbe/cap_xml.h
