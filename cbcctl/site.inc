# What `cbcctl init` is made of.
noinst_LIBRARIES += cbcctl/libsite.a
cbcctl_libsite_a_SOURCES = \
	cbcctl/certificate.c cbcctl/certificate.h
