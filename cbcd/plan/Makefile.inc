cbcd_libcbcd_a_SOURCES += \
	cbcd/plan/area.c cbcd/plan/area.h \
	cbcd/plan/cell_file.c cbcd/plan/cell_file.h \
	cbcd/plan/cells.c cbcd/plan/cells.h \
	cbcd/plan/compose.c cbcd/plan/compose.h \
	cbcd/plan/draft.c cbcd/plan/draft.h \
	cbcd/plan/drawing.c cbcd/plan/drawing.h \
	cbcd/plan/fence.c cbcd/plan/fence.h \
	cbcd/plan/geo.c cbcd/plan/geo.h \
	cbcd/plan/geocodes.c cbcd/plan/geocodes.h \
	cbcd/plan/geojson.c cbcd/plan/geojson.h \
	cbcd/plan/globe.c cbcd/plan/globe.h \
	cbcd/plan/identifier.c cbcd/plan/identifier.h \
	cbcd/plan/names.c cbcd/plan/names.h \
	cbcd/plan/note.c cbcd/plan/note.h \
	cbcd/plan/outline.c cbcd/plan/outline.h \
	cbcd/plan/plan.c cbcd/plan/plan.h \
	cbcd/plan/planner.c cbcd/plan/planner.h \
	cbcd/plan/profile.c cbcd/plan/profile.h \
	cbcd/plan/selection.c cbcd/plan/selection.h \
	cbcd/plan/table.c cbcd/plan/table.h \
	cbcd/plan/tangle.c cbcd/plan/tangle.h \
	cbcd/plan/target.c cbcd/plan/target.h \
	cbcd/plan/tiles.c cbcd/plan/tiles.h \
	cbcd/plan/wording.c cbcd/plan/wording.h

# The profiles are compiled in, so they are found wherever cbcd runs, and installed to be copied.
profiledir = $(pkgdatadir)/profiles
dist_profile_DATA = \
	conf/profiles/canada.conf \
	conf/profiles/de-alert.conf \
	conf/profiles/etws.conf \
	conf/profiles/eu-alert.conf \
	conf/profiles/generic.conf \
	conf/profiles/uk.conf \
	conf/profiles/us-wea.conf
nodist_cbcd_libcbcd_a_SOURCES = cbcd/plan/built_in_profiles.c
CLEANFILES += cbcd/plan/built_in_profiles.c
EXTRA_DIST += cbcd/plan/embed-profiles

cbcd/plan/built_in_profiles.c: cbcd/plan/embed-profiles $(dist_profile_DATA)
	$(AM_V_GEN)$(MKDIR_P) $(@D) && $(SHELL) $^ >$@.new && mv $@.new $@
