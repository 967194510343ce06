FUZZ_TARGETS = tests/fuzz/fuzz.h tests/fuzz/targets.c tests/fuzz/capture.c tests/fuzz/control.c \
	tests/fuzz/handset.c tests/fuzz/n50.c tests/fuzz/peers.c tests/fuzz/planning.c \
	tests/fuzz/stream.c
EXTRA_DIST += tests/fuzz/corpus tests/fuzz/make-site

check_PROGRAMS += tests/unit/corpus
tests_unit_corpus_SOURCES = tests/fuzz/test_corpus.c $(FUZZ_TARGETS)
tests_unit_corpus_LDADD = cbcctl/libcapture.a $(SIGNING_TEST_LIBS) $(PCAP_LIBS)

# It needs clang, so only scripts/fuzz builds it.
EXTRA_PROGRAMS = bin/fuzz
bin_fuzz_SOURCES = tests/fuzz/fuzz.c $(FUZZ_TARGETS)
bin_fuzz_LDADD = cbcctl/libcapture.a $(LDADD) $(PCAP_LIBS)
bin_fuzz_LDFLAGS = $(AM_LDFLAGS) -fsanitize=fuzzer
CLEANFILES += $(EXTRA_PROGRAMS)
