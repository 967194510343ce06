noinst_LIBRARIES += sabp/libsabp.a
sabp_libsabp_a_SOURCES = \
	sabp/forms.c sabp/forms.h \
	sabp/messages.c sabp/messages.h \
	sabp/sabp.c sabp/sabp.h
