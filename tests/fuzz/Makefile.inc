# It needs clang, so only scripts/fuzz builds it.
EXTRA_PROGRAMS = bin/fuzz
bin_fuzz_SOURCES = tests/fuzz/fuzz.c
bin_fuzz_LDFLAGS = $(AM_LDFLAGS) -fsanitize=fuzzer
CLEANFILES += $(EXTRA_PROGRAMS)
