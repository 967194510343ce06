cbcd_libcbcd_a_SOURCES += \
	cbcd/geometry/crossings.c cbcd/geometry/crossings.h \
	cbcd/geometry/drawing.c cbcd/geometry/drawing.h \
	cbcd/geometry/extent.c cbcd/geometry/extent.h \
	cbcd/geometry/fence.c cbcd/geometry/fence.h \
	cbcd/geometry/geo.c cbcd/geometry/geo.h \
	cbcd/geometry/geojson.c cbcd/geometry/geojson.h \
	cbcd/geometry/globe.c cbcd/geometry/globe.h \
	cbcd/geometry/outline.c cbcd/geometry/outline.h \
	cbcd/geometry/scan.c cbcd/geometry/scan.h
