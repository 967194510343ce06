# All but main() is a library, for the tests.
noinst_LIBRARIES += lab/liblab.a
lab_liblab_a_SOURCES = \
	lab/air.c lab/air.h \
	lab/amf.c lab/amf_link.c lab/amf_link.h \
	lab/archive.c lab/archive.h \
	lab/bsc.c \
	lab/channel.c lab/channel.h \
	lab/command.c lab/command.h \
	lab/console.c lab/console.h \
	lab/controller.c lab/controller.h \
	lab/country.c lab/country.h \
	lab/device_command.c lab/device_command.h \
	lab/enb.c lab/enb.h \
	lab/forgery.c lab/forgery.h \
	lab/geofence.c lab/geofence.h \
	lab/handset.c lab/handset.h \
	lab/handset_command.c \
	lab/handset_state.c lab/handset_state.h \
	lab/heard.c lab/heard.h \
	lab/key_update.c lab/key_update.h \
	lab/keyring.c lab/keyring.h \
	lab/lab.c lab/lab.h \
	lab/mme.c \
	lab/node.c lab/node.h \
	lab/outbox.c lab/outbox.h \
	lab/output.c lab/output.h \
	lab/peer.c lab/peer.h \
	lab/peer_arguments.c lab/peer_arguments.h \
	lab/peer_command.c lab/peer_command.h \
	lab/phone.c lab/phone.h \
	lab/phone_command.c \
	lab/relay.c lab/relay.h \
	lab/request.c lab/request.h \
	lab/rnc.c \
	lab/s1_capture.c lab/s1_capture.h \
	lab/view.c lab/view.h \
	lab/words.c lab/words.h

bin_PROGRAMS += bin/cbc-lab
bin_cbc_lab_SOURCES = lab/main.c
bin_cbc_lab_LDADD = lab/liblab.a $(LDADD)
