# One Makefile builds everything; each folder adds its part in its own Makefile.inc.

WARNINGS = -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wformat=2 -Wstrict-prototypes \
	-Wmissing-prototypes -Wwrite-strings -Wundef -Wvla $(WERROR)

# Libraries' headers count as system headers, so that the warnings judge this project alone.
AM_CPPFLAGS = -D_GNU_SOURCE -I$(top_srcdir) \
	$(patsubst -I%,-isystem %,$(OPENSSL_CFLAGS) $(EVENT_CFLAGS) $(XML_CFLAGS) $(GEOS_CFLAGS) \
	$(LIBCONFIG_CFLAGS) $(SQLITE_CFLAGS) $(JANSSON_CFLAGS) $(USRSCTP_CFLAGS) $(SYSTEMD_CFLAGS) \
	$(XMLSEC_CFLAGS) $(PQ_CFLAGS) $(ZLIB_CFLAGS) $(ICU_CFLAGS) $(NGHTTP2_CFLAGS))
AM_CFLAGS = -std=c11 -pthread $(WARNINGS) $(SANITIZE)
AM_LDFLAGS = -Wl,--as-needed
ARFLAGS = cr

# Every program links against the same list; the linker keeps what it uses.
LDADD = cbcd/libcbcd.a n50/libn50.a net/libnet.a signer/libsigner.a cbsp/libcbsp.a sabp/libsabp.a \
	ngap/libngap.a s1ap/libs1ap.a sbc/libsbc.a $(ASN1_LIBS) cbs/libcbs.a base/libbase.a \
	$(SYSTEM_LIBS)
SYSTEM_LIBS = $(EVENT_LIBS) $(OPENSSL_LIBS) $(SCTP_LIBS) $(USRSCTP_LIBS) $(LIBCONFIG_LIBS) \
	$(XML_LIBS) $(GEOS_LIBS) $(SQLITE_LIBS) $(JANSSON_LIBS) $(CSV_LIBS) $(SYSTEMD_LIBS) \
	$(XMLSEC_LIBS) $(PQ_LIBS) $(ZLIB_LIBS) $(ICU_LIBS) $(NGHTTP2_LIBS) -lm

bin_PROGRAMS =
noinst_LIBRARIES =
check_PROGRAMS =
BUILT_SOURCES =
CLEANFILES =
EXTRA_DIST = LICENSE README.md docs scripts .ci .clang-format .clang-tidy .gitignore

# Folders are copied whole, with whatever Python has left in them.
dist-hook:
	find "$(distdir)" \( -name __pycache__ -o -name '.*_cache' \) -prune -exec rm -rf {} +

include base/Makefile.inc
include cbs/Makefile.inc
include asn1/Makefile.inc
include sbc/Makefile.inc
include ngap/Makefile.inc
include s1ap/Makefile.inc
include sabp/Makefile.inc
include cbsp/Makefile.inc
include signer/Makefile.inc
include net/Makefile.inc
include n50/Makefile.inc
include cbcd/Makefile.inc
include cbcctl/Makefile.inc
include lab/Makefile.inc
include bench/Makefile.inc
include completion/Makefile.inc
include debian/Makefile.inc
include man/Makefile.inc
include prometheus/Makefile.inc
include systemd/Makefile.inc
include wireshark/Makefile.inc
include tests/install/Makefile.inc
include tests/Makefile.inc
