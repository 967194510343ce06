noinst_LIBRARIES += sbc/libsbc.a
sbc_libsbc_a_SOURCES = \
	sbc/forms.c sbc/forms.h \
	sbc/messages.c sbc/messages.h \
	sbc/sbc.c sbc/sbc.h
