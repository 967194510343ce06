cbcd_libcbcd_a_SOURCES += \
	cbcd/cap/cap.c cbcd/cap/cap.h \
	cbcd/cap/cap_answer.c \
	cbcd/cap/cap_signature.c cbcd/cap/cap_signature.h \
	cbcd/cap/cap_text.c cbcd/cap/cap_text.h \
	cbcd/cap/cap_time.c \
	cbcd/cap/cap_xml.c cbcd/cap/cap_xml.h \
	cbcd/cap/note.c cbcd/cap/note.h
