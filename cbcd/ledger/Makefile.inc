cbcd_libcbcd_a_SOURCES += \
	cbcd/ledger/arrivals.c cbcd/ledger/arrivals.h \
	cbcd/ledger/change.c cbcd/ledger/change.h \
	cbcd/ledger/decide.c cbcd/ledger/decide.h \
	cbcd/ledger/entry.c cbcd/ledger/entry.h \
	cbcd/ledger/keyring.c cbcd/ledger/keyring.h \
	cbcd/ledger/keys.c cbcd/ledger/keys.h \
	cbcd/ledger/ledger.c cbcd/ledger/ledger.h \
	cbcd/ledger/presigned.c cbcd/ledger/presigned.h \
	cbcd/ledger/publish.c cbcd/ledger/publish.h \
	cbcd/ledger/remainder.c cbcd/ledger/remainder.h \
	cbcd/ledger/resign.c cbcd/ledger/resign.h \
	cbcd/ledger/revise.c cbcd/ledger/revise.h \
	cbcd/ledger/seal.c cbcd/ledger/seal.h \
	cbcd/ledger/serial.c cbcd/ledger/serial.h \
	cbcd/ledger/siblings.c cbcd/ledger/siblings.h \
	cbcd/ledger/service.c cbcd/ledger/service.h
