noinst_LIBRARIES += ngap/libngap.a
ngap_libngap_a_SOURCES = \
	ngap/forms.c ngap/forms.h \
	ngap/interwork.c ngap/interwork.h \
	ngap/messages.c ngap/messages.h \
	ngap/ngap.c ngap/ngap.h
