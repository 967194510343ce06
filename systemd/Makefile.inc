nodist_systemdsystemunit_DATA = generated/cbcd.service
EXTRA_DIST += systemd/cbcd.service.in
CLEANFILES += generated/cbcd.service

sysusersdir = $(prefix)/lib/sysusers.d
dist_sysusers_DATA = systemd/cbcd.conf

generated/cbcd.service: systemd/cbcd.service.in Makefile
	$(AM_V_GEN)$(MKDIR_P) generated && sed 's|@bindir[@]|$(bindir)|' $< >$@
