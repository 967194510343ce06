cbcd_libcbcd_a_SOURCES += \
	cbcd/ledger/change.c cbcd/ledger/change.h \
	cbcd/ledger/keyring.c cbcd/ledger/keyring.h \
	cbcd/ledger/ledger.c cbcd/ledger/ledger.h \
	cbcd/ledger/revise.c cbcd/ledger/revise.h \
	cbcd/ledger/serial.c cbcd/ledger/serial.h
