# The pages are made of the programs' --help and of docs/, so that nothing is said twice.
nodist_man_MANS = generated/cbc-lab.1 generated/cbcctl.1 generated/cbcd.conf.5 generated/cbcd.8
MAN_TOOLS = man/compose.awk man/layout.sed
EXTRA_DIST += $(MAN_TOOLS) man/cbc-lab.1.md man/cbcctl.1.md man/cbcd.conf.5.md man/cbcd.8.md
CLEANFILES += $(nodist_man_MANS)

doc_DATA = $(wildcard $(srcdir)/docs/*.md) $(srcdir)/docs/map.svg
devdocdir = $(docdir)/dev
devdoc_DATA = $(wildcard $(srcdir)/docs/dev/*.md)
exampledir = $(docdir)/examples
example_DATA = $(wildcard $(srcdir)/conf/examples/*.xml)

$(nodist_man_MANS): generated/%: man/%.md $(MAN_TOOLS) $(bin_PROGRAMS) $(doc_DATA) Makefile
	$(AM_V_GEN)$(MKDIR_P) generated && \
	$(AWK) -v top='$(srcdir)' -v docdir='$(docdir)' -f $(srcdir)/man/compose.awk $< >$@.md && \
	$(LOWDOWN) -s -Tman --out-no-smarty --parse-no-autolink --parse-no-metadata --parse-no-super \
		-M title=`echo $(basename $*) | tr a-z A-Z` -M section=$(subst .,,$(suffix $*)) \
		-M source='$(PACKAGE_STRING)' -M volume='Cell Broadcast Centre' -o $@.tmp $@.md && \
	sed -f $(srcdir)/man/layout.sed $@.tmp >$@ && rm $@.md $@.tmp
