check_PROGRAMS += tests/unit/signer_key
tests_unit_signer_key_SOURCES = tests/signer/test_signer_key.c
tests_unit_signer_key_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/signer_sign
tests_unit_signer_sign_SOURCES = tests/signer/test_signer_sign.c
tests_unit_signer_sign_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/signer_trust
tests_unit_signer_trust_SOURCES = tests/signer/test_signer_trust.c
tests_unit_signer_trust_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/signer_vectors
tests_unit_signer_vectors_SOURCES = tests/signer/test_signer_vectors.c
tests_unit_signer_vectors_LDADD = $(TEST_LIBS)

check_PROGRAMS += tests/unit/signer_alone
tests_unit_signer_alone_SOURCES = tests/signer/test_signer_alone.c $(VERIFIER_FILES)
tests_unit_signer_alone_LDADD = -lcrypto
