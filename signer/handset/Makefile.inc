# libpws-verify. The programs get the same files from signer/libsigner.a.
HANDSET_FILES = \
	signer/handset/counters.c \
	signer/handset/handset.c \
	signer/handset/keys.c \
	signer/handset/memory.c \
	signer/handset/quorum.c \
	signer/handset/receive.c \
	signer/handset/saved.c \
	signer/handset/state.h

AM_CPPFLAGS += -I$(top_srcdir)/include

pwsincludedir = $(includedir)/pws
pwsinclude_HEADERS = include/pws/verify.h
pwsexampledir = $(docdir)/examples
dist_pwsexample_DATA = signer/handset/example.c
pkgconfigdir = $(libdir)/pkgconfig
pkgconfig_DATA = lib/libpws-verify.pc

# Not by libtool, which cannot hide the inner names of a static library.
PWS_SONAME = libpws-verify.so.1
pwslibdir = $(libdir)
pwslib_DATA = lib/libpws-verify.a lib/$(PWS_SONAME)

EXTRA_DIST += signer/handset/exports.map signer/handset/libpws-verify.pc.in
CLEANFILES += $(pwslib_DATA) $(pkgconfig_DATA) lib/pws-verify.o

noinst_LIBRARIES += signer/handset/libpic.a
signer_handset_libpic_a_SOURCES = $(VERIFIER_FILES) $(HANDSET_FILES) cbs/coding.c
signer_handset_libpic_a_CFLAGS = $(AM_CFLAGS) -fPIC

# One object, in which all but the pws_ names are local.
lib/pws-verify.o: signer/handset/libpic.a
	$(AM_V_CCLD)$(MKDIR_P) lib && \
	$(CC) -r -nostdlib -Wl,--force-group-allocation,--whole-archive -o $@.tmp $< && \
	$(OBJCOPY) --wildcard --keep-global-symbol='pws_*' $@.tmp $@ && rm $@.tmp

lib/libpws-verify.a: lib/pws-verify.o
	$(AM_V_AR)rm -f $@ && $(AR) $(ARFLAGS) $@ $< && $(RANLIB) $@

lib/$(PWS_SONAME): lib/pws-verify.o signer/handset/exports.map
	$(AM_V_CCLD)$(LINK) -shared -Wl,-soname,$(PWS_SONAME) \
		-Wl,--version-script,$(srcdir)/signer/handset/exports.map $< $(CRYPTO_LIBS)

lib/libpws-verify.pc: signer/handset/libpws-verify.pc.in Makefile
	$(AM_V_GEN)$(MKDIR_P) lib && sed -e 's|[@]libdir@|$(libdir)|' \
		-e 's|[@]includedir@|$(includedir)|' -e 's|[@]VERSION@|$(VERSION)|' $< >$@

install-data-hook: install-pws-link
uninstall-hook: uninstall-pws-link
.PHONY: install-pws-link uninstall-pws-link
install-pws-link:
	$(MKDIR_P) "$(DESTDIR)$(libdir)" && ln -sf $(PWS_SONAME) "$(DESTDIR)$(libdir)/libpws-verify.so"
uninstall-pws-link:
	rm -f "$(DESTDIR)$(libdir)/libpws-verify.so"
