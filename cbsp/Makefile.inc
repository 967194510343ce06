noinst_LIBRARIES += cbsp/libcbsp.a
cbsp_libcbsp_a_SOURCES =
