cbcd_libcbcd_a_SOURCES += \
	cbcd/plan/area.c cbcd/plan/area.h \
	cbcd/plan/drawing.c cbcd/plan/drawing.h \
	cbcd/plan/extent.c cbcd/plan/extent.h \
	cbcd/plan/fence.c cbcd/plan/fence.h \
	cbcd/plan/geo.c cbcd/plan/geo.h \
	cbcd/plan/geocodes.c cbcd/plan/geocodes.h \
	cbcd/plan/geojson.c cbcd/plan/geojson.h \
	cbcd/plan/globe.c cbcd/plan/globe.h \
	cbcd/plan/names.c cbcd/plan/names.h \
	cbcd/plan/outline.c cbcd/plan/outline.h \
	cbcd/plan/places.c cbcd/plan/places.h \
	cbcd/plan/tangle.c cbcd/plan/tangle.h
