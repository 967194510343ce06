cbcd_libcbcd_a_SOURCES += \
	cbcd/plan/cell_changes.c cbcd/plan/cell_changes.h \
	cbcd/plan/cell_columns.c cbcd/plan/cell_columns.h \
	cbcd/plan/cell_coverage.c cbcd/plan/cell_coverage.h \
	cbcd/plan/cell_file.c cbcd/plan/cell_file.h \
	cbcd/plan/cell_findings.c cbcd/plan/cell_findings.h \
	cbcd/plan/cell_identity.c cbcd/plan/cell_identity.h \
	cbcd/plan/cell_peer.c cbcd/plan/cell_peer.h \
	cbcd/plan/cell_spelling.c cbcd/plan/cell_spelling.h \
	cbcd/plan/cells.c cbcd/plan/cells.h \
	cbcd/plan/selection.c cbcd/plan/selection.h \
	cbcd/plan/table.c cbcd/plan/table.h \
	cbcd/plan/tiles.c cbcd/plan/tiles.h
