check_PROGRAMS += tests/unit/site
tests_unit_site_SOURCES = tests/cbcctl/test_site.c
tests_unit_site_LDADD = cbcctl/libsite.a $(TEST_LIBS)

check_PROGRAMS += tests/unit/ca
tests_unit_ca_SOURCES = tests/cbcctl/test_ca.c
tests_unit_ca_LDADD = $(SIGNING_TEST_LIBS)
EXTRA_tests_unit_ca_DEPENDENCIES = bin/cbcctl

check_LIBRARIES += tests/librequests.a
tests_librequests_a_SOURCES = tests/cbcctl/capture.c tests/cbcctl/capture.h \
	tests/cbcctl/requests.c tests/cbcctl/requests.h

check_PROGRAMS += tests/unit/verify_network
tests_unit_verify_network_SOURCES = tests/cbcctl/test_verify_network.c
tests_unit_verify_network_LDADD = tests/librequests.a cbcctl/libcapture.a $(SIGNING_TEST_LIBS)
EXTRA_tests_unit_verify_network_DEPENDENCIES = bin/cbcctl

check_PROGRAMS += tests/unit/verify
tests_unit_verify_SOURCES = tests/cbcctl/test_verify.c
tests_unit_verify_LDADD = tests/librequests.a cbcctl/libcapture.a $(SIGNING_TEST_LIBS)
EXTRA_tests_unit_verify_DEPENDENCIES = bin/cbcctl

check_PROGRAMS += tests/unit/svg
tests_unit_svg_SOURCES = tests/cbcctl/test_svg.c cbcctl/markup.c cbcctl/svg.c cbcctl/table.c
tests_unit_svg_LDADD = $(TEST_LIBS)
