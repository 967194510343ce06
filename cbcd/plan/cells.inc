cbcd_libcbcd_a_SOURCES += \
	cbcd/plan/cell_file.c cbcd/plan/cell_file.h \
	cbcd/plan/cells.c cbcd/plan/cells.h \
	cbcd/plan/selection.c cbcd/plan/selection.h \
	cbcd/plan/table.c cbcd/plan/table.h \
	cbcd/plan/tiles.c cbcd/plan/tiles.h
