cbcd_libcbcd_a_SOURCES += \
	cbcd/plan/area.c cbcd/plan/area.h \
	cbcd/plan/compose.c \
	cbcd/plan/draft.c cbcd/plan/draft.h \
	cbcd/plan/identifier.c cbcd/plan/identifier.h \
	cbcd/plan/language.c cbcd/plan/language.h \
	cbcd/plan/names.c cbcd/plan/names.h \
	cbcd/plan/passages.c cbcd/plan/passages.h \
	cbcd/plan/phones.c cbcd/plan/phones.h \
	cbcd/plan/plan.c cbcd/plan/plan.h \
	cbcd/plan/planner.c cbcd/plan/planner.h \
	cbcd/plan/profile.c cbcd/plan/profile.h \
	cbcd/plan/recheck.c \
	cbcd/plan/sentences.c cbcd/plan/sentences.h \
	cbcd/plan/site.c cbcd/plan/site.h \
	cbcd/plan/translations.c \
	cbcd/plan/typography.c \
	cbcd/plan/wording.c cbcd/plan/wording.h

# The profiles are compiled in, so they are found wherever cbcd runs, and installed to be copied.
profiledir = $(pkgdatadir)/profiles
dist_profile_DATA = \
	conf/profiles/at-alert.conf \
	conf/profiles/canada.conf \
	conf/profiles/de-alert.conf \
	conf/profiles/dk-alert.conf \
	conf/profiles/es-alert.conf \
	conf/profiles/etws.conf \
	conf/profiles/eu-alert.conf \
	conf/profiles/fr-alert.conf \
	conf/profiles/generic.conf \
	conf/profiles/gr-alert.conf \
	conf/profiles/it-alert.conf \
	conf/profiles/nl-alert.conf \
	conf/profiles/no-alert.conf \
	conf/profiles/nz-ema.conf \
	conf/profiles/ro-alert.conf \
	conf/profiles/uk.conf \
	conf/profiles/us-wea.conf
nodist_cbcd_libcbcd_a_SOURCES = cbcd/plan/built_in_profiles.c
CLEANFILES += cbcd/plan/built_in_profiles.c
EXTRA_DIST += cbcd/plan/embed-profiles

cbcd/plan/built_in_profiles.c: cbcd/plan/embed-profiles $(dist_profile_DATA)
	$(AM_V_GEN)$(MKDIR_P) $(@D) && $(SHELL) $^ >$@.new && mv $@.new $@
