cbcd_libcbcd_a_SOURCES += \
	cbcd/keys/key_status.c cbcd/keys/key_status.h \
	cbcd/keys/keyring.c cbcd/keys/keyring.h \
	cbcd/keys/keys.c cbcd/keys/keys.h \
	cbcd/keys/publish.c cbcd/keys/publish.h \
	cbcd/keys/signing.c cbcd/keys/signing.h
