noinst_LIBRARIES += sabp/libsabp.a
sabp_libsabp_a_SOURCES = sabp/sabp.h
