bin_PROGRAMS += bin/cbcctl
bin_cbcctl_SOURCES = \
	cbcctl/arguments.c cbcctl/arguments.h \
	cbcctl/audit.c \
	cbcctl/ca.c \
	cbcctl/cells.c \
	cbcctl/client.c cbcctl/client.h \
	cbcctl/command.h \
	cbcctl/compose.c cbcctl/compose.h \
	cbcctl/csv_report.c \
	cbcctl/html.c \
	cbcctl/help.c cbcctl/help.h \
	cbcctl/init.c \
	cbcctl/keys.c \
	cbcctl/main.c \
	cbcctl/markup.c cbcctl/markup.h \
	cbcctl/offline.c cbcctl/offline.h \
	cbcctl/print_lists.c \
	cbcctl/print_site.c \
	cbcctl/print_warning.c \
	cbcctl/report.c \
	cbcctl/restore.c \
	cbcctl/sign.c \
	cbcctl/store.c cbcctl/store.h \
	cbcctl/svg.c \
	cbcctl/table.c cbcctl/table.h \
	cbcctl/trace.c \
	cbcctl/verify.c \
	cbcctl/warning.c
bin_cbcctl_LDADD = cbcctl/libsite.a cbcctl/libcapture.a $(LDADD) $(PCAP_LIBS)
AM_CPPFLAGS += $(patsubst -I%,-isystem %,$(PCAP_CFLAGS))

# What `cbcctl verify` is made of, as a library for the fuzzer.
noinst_LIBRARIES += cbcctl/libcapture.a
cbcctl_libcapture_a_SOURCES = \
	cbcctl/cap_edit.c cbcctl/cap_edit.h \
	cbcctl/capture.c cbcctl/capture.h \
	cbcctl/capture_air.c \
	cbcctl/capture_flow.c \
	cbcctl/capture_packet.c \
	cbcctl/capture_piece.h \
	cbcctl/verify_compare.c cbcctl/verify_compare.h \
	cbcctl/verify_judge.c cbcctl/verify_judge.h \
	cbcctl/verify_pdu.c cbcctl/verify_pdu.h

include cbcctl/site.inc
