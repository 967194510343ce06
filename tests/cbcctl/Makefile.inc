check_PROGRAMS += tests/unit/site
tests_unit_site_SOURCES = tests/cbcctl/test_site.c
tests_unit_site_LDADD = cbcctl/libsite.a $(TEST_LIBS)
