bin_PROGRAMS += bin/cbcctl
bin_cbcctl_SOURCES = \
	cbcctl/arguments.c cbcctl/arguments.h \
	cbcctl/client.c \
	cbcctl/command.h \
	cbcctl/init.c \
	cbcctl/main.c \
	cbcctl/print_site.c \
	cbcctl/print_warning.c \
	cbcctl/table.c cbcctl/table.h
bin_cbcctl_LDADD = cbcctl/libsite.a $(LDADD)

include cbcctl/site.inc
