cbcd_libcbcd_a_SOURCES += \
	cbcd/ledger/catch_up.c cbcd/ledger/catch_up.h \
	cbcd/ledger/companion.c cbcd/ledger/companion.h \
	cbcd/ledger/correction.c cbcd/ledger/correction.h \
	cbcd/ledger/decide.c cbcd/ledger/decide.h \
	cbcd/ledger/effect.c cbcd/ledger/effect.h \
	cbcd/ledger/entry.c cbcd/ledger/entry.h \
	cbcd/ledger/extend.c cbcd/ledger/extend.h \
	cbcd/ledger/ledger.c cbcd/ledger/ledger.h \
	cbcd/ledger/new_cells.c cbcd/ledger/new_cells.h \
	cbcd/ledger/presigned.c cbcd/ledger/presigned.h \
	cbcd/ledger/reader.c cbcd/ledger/reader.h \
	cbcd/ledger/remainder.c \
	cbcd/ledger/resign.c cbcd/ledger/resign.h \
	cbcd/ledger/revise.c cbcd/ledger/revise.h \
	cbcd/ledger/rights.c cbcd/ledger/rights.h \
	cbcd/ledger/room.c cbcd/ledger/room.h \
	cbcd/ledger/serial.c cbcd/ledger/serial.h \
	cbcd/ledger/service.c cbcd/ledger/service.h \
	cbcd/ledger/siblings.c cbcd/ledger/siblings.h \
	cbcd/ledger/transaction.c cbcd/ledger/transaction.h \
	cbcd/ledger/trigger.c cbcd/ledger/trigger.h
