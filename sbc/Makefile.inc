noinst_LIBRARIES += sbc/libsbc.a
sbc_libsbc_a_SOURCES = sbc/sbc.h
