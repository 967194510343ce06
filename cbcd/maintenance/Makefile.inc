cbcd_libcbcd_a_SOURCES += \
	cbcd/maintenance/clock_guard.c cbcd/maintenance/clock_guard.h \
	cbcd/maintenance/key_maintenance.c cbcd/maintenance/key_maintenance.h \
	cbcd/maintenance/progress_writer.c cbcd/maintenance/progress_writer.h \
	cbcd/maintenance/replan.c cbcd/maintenance/replan.h \
	cbcd/maintenance/trigger_rounds.c cbcd/maintenance/trigger_rounds.h
