noinst_LIBRARIES += signer/libsigner.a
signer_libsigner_a_SOURCES =
