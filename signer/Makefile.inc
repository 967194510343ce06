# These need only libcrypto, do no I/O and never abort, so that a handset can use them.
VERIFIER_FILES = \
	signer/algorithm.c signer/algorithm.h \
	signer/block_signature.c signer/block_signature.h \
	signer/ecqv.c signer/ecqv.h \
	signer/format.c signer/format.h \
	signer/keyed_mac.c signer/keyed_mac.h \
	signer/p224.c signer/p224.h \
	signer/quick_tag.c signer/quick_tag.h \
	signer/service.c signer/service.h \
	signer/signature.h \
	signer/verify.c signer/verify.h

include signer/handset/Makefile.inc

noinst_LIBRARIES += signer/libsigner.a
signer_libsigner_a_SOURCES = $(VERIFIER_FILES) $(HANDSET_FILES) \
	signer/ca_files.c signer/ca_files.h \
	signer/token_call.c signer/token_call.h \
	signer/key.c signer/key.h signer/key_parts.h \
	signer/members.c signer/members.h \
	signer/pem.c signer/pem.h \
	signer/provision.c signer/provision.h \
	signer/sign.c signer/sign.h \
	signer/token.c signer/token.h \
	signer/token_uri.c signer/token_uri.h \
	signer/trust.c signer/trust.h signer/trust_file.c

AM_CPPFLAGS += $(patsubst -I%,-isystem %,$(P11KIT_CFLAGS))
SYSTEM_LIBS += $(P11KIT_LIBS)
