unitdir = $(prefix)/lib/systemd/system
nodist_unit_DATA = generated/cbcd.service
EXTRA_DIST += systemd/cbcd.service.in
CLEANFILES += generated/cbcd.service

generated/cbcd.service: systemd/cbcd.service.in Makefile
	$(AM_V_GEN)$(MKDIR_P) generated && sed 's|@bindir[@]|$(bindir)|' $< >$@
