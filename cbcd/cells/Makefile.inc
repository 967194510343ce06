cbcd_libcbcd_a_SOURCES += \
	cbcd/cells/areas.c cbcd/cells/areas.h \
	cbcd/cells/cell_changes.c cbcd/cells/cell_changes.h \
	cbcd/cells/cell_columns.c cbcd/cells/cell_columns.h \
	cbcd/cells/cell_coverage.c \
	cbcd/cells/cell_file.c cbcd/cells/cell_file.h \
	cbcd/cells/cell_findings.c cbcd/cells/cell_findings.h \
	cbcd/cells/cell_identity.c \
	cbcd/cells/cell_peer.c cbcd/cells/cell_row.h \
	cbcd/cells/cell_spelling.c cbcd/cells/cell_spelling.h \
	cbcd/cells/cells.c cbcd/cells/cells.h \
	cbcd/cells/coverage.c cbcd/cells/coverage.h \
	cbcd/cells/geocodes.c cbcd/cells/geocodes.h \
	cbcd/cells/selection.c cbcd/cells/selection.h \
	cbcd/cells/table.c cbcd/cells/table.h \
	cbcd/cells/target.c cbcd/cells/target.h \
	cbcd/cells/tiles.c cbcd/cells/tiles.h
