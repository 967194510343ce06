LAB_RIG = tests/lab/rig.c tests/lab/rig.h
LAB_SIGNED_RIG = tests/lab/signed.c tests/lab/signed.h $(LAB_RIG)
LAB_TEST_LIBS = lab/liblab.a $(SIGNING_TEST_LIBS)

check_PROGRAMS += tests/unit/lab_mme
tests_unit_lab_mme_SOURCES = tests/lab/test_mme.c $(LAB_RIG)
tests_unit_lab_mme_LDADD = $(LAB_TEST_LIBS)

check_PROGRAMS += tests/unit/lab_rnc
tests_unit_lab_rnc_SOURCES = tests/lab/test_rnc.c $(LAB_RIG)
tests_unit_lab_rnc_LDADD = $(LAB_TEST_LIBS)

check_PROGRAMS += tests/unit/lab_bsc
tests_unit_lab_bsc_SOURCES = tests/lab/test_bsc.c $(LAB_RIG)
tests_unit_lab_bsc_LDADD = $(LAB_TEST_LIBS)

check_PROGRAMS += tests/unit/lab
tests_unit_lab_SOURCES = tests/lab/test_lab.c $(LAB_SIGNED_RIG)
tests_unit_lab_LDADD = $(LAB_TEST_LIBS)

check_PROGRAMS += tests/unit/lab_key_update
tests_unit_lab_key_update_SOURCES = tests/lab/test_key_update.c $(LAB_SIGNED_RIG)
tests_unit_lab_key_update_LDADD = $(LAB_TEST_LIBS)

check_PROGRAMS += tests/unit/lab_handset
tests_unit_lab_handset_SOURCES = tests/lab/test_handset.c $(LAB_SIGNED_RIG)
tests_unit_lab_handset_LDADD = $(LAB_TEST_LIBS)

check_PROGRAMS += tests/unit/lab_phone
tests_unit_lab_phone_SOURCES = tests/lab/test_phone.c $(LAB_RIG)
tests_unit_lab_phone_LDADD = $(LAB_TEST_LIBS)
