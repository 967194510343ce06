# These need only libcrypto, do no I/O and never abort, so that a handset can use them.
VERIFIER_FILES = \
	signer/algorithm.c signer/algorithm.h \
	signer/block_signature.c signer/block_signature.h \
	signer/format.c signer/format.h \
	signer/keyed_mac.c signer/keyed_mac.h \
	signer/signature.h \
	signer/verify.c signer/verify.h

noinst_LIBRARIES += signer/libsigner.a
signer_libsigner_a_SOURCES = $(VERIFIER_FILES) \
	signer/key.c signer/key.h signer/key_parts.h \
	signer/pem.c signer/pem.h \
	signer/sign.c signer/sign.h \
	signer/trust.c signer/trust.h
