check_LIBRARIES += tests/libsigning.a
tests_libsigning_a_SOURCES = tests/signer/fixture.c tests/signer/fixture.h
SIGNING_TEST_LIBS = tests/libsigning.a $(TEST_LIBS)

check_PROGRAMS += tests/unit/signer_key
tests_unit_signer_key_SOURCES = tests/signer/test_signer_key.c
tests_unit_signer_key_LDADD = $(SIGNING_TEST_LIBS)

check_PROGRAMS += tests/unit/signer_sign
tests_unit_signer_sign_SOURCES = tests/signer/test_signer_sign.c
tests_unit_signer_sign_LDADD = $(SIGNING_TEST_LIBS)

check_PROGRAMS += tests/unit/signer_trust
tests_unit_signer_trust_SOURCES = tests/signer/test_signer_trust.c
tests_unit_signer_trust_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/signer_vectors
tests_unit_signer_vectors_SOURCES = tests/signer/test_signer_vectors.c
tests_unit_signer_vectors_LDADD = $(TEST_LIBS)

HANDSET_RIG = tests/signer/handset_rig.c tests/signer/handset_rig.h

check_PROGRAMS += tests/unit/handset_warnings
tests_unit_handset_warnings_SOURCES = tests/signer/test_handset_warnings.c $(HANDSET_RIG)
tests_unit_handset_warnings_LDADD = $(SIGNING_TEST_LIBS)

check_PROGRAMS += tests/unit/handset_keys
tests_unit_handset_keys_SOURCES = tests/signer/test_handset_keys.c $(HANDSET_RIG)
tests_unit_handset_keys_LDADD = $(SIGNING_TEST_LIBS)

TESTS += tests/signer/installed-library
EXTRA_DIST += tests/signer/installed-library
AM_TESTS_ENVIRONMENT += export MAKE='$(MAKE)' CC='$(CC)' SANITIZE='$(SANITIZE)';

check_PROGRAMS += tests/unit/signer_service
tests_unit_signer_service_SOURCES = tests/signer/test_signer_service.c
tests_unit_signer_service_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/signer_token
tests_unit_signer_token_SOURCES = tests/signer/test_signer_token.c
tests_unit_signer_token_LDADD = $(SIGNING_TEST_LIBS)
EXTRA_tests_unit_signer_token_DEPENDENCIES = tests/pkcs11-shim.so

EXTRA_DIST += tests/signer/pkcs11_shim.c
CLEANFILES += tests/pkcs11-shim.so
tests/pkcs11-shim.so: tests/signer/pkcs11_shim.c
	$(AM_V_CCLD)$(MKDIR_P) tests && $(COMPILE) -fPIC -shared $(LDFLAGS) -o $@ $<
