# bash-completion loads the file that has the command's name.
completiondir = $(datadir)/bash-completion/completions
completion_DATA = generated/completion/cbc-lab generated/completion/cbcctl generated/completion/cbcd
EXTRA_DIST += completion/cbcd.sh
CLEANFILES += $(completion_DATA)

$(completion_DATA): completion/cbcd.sh
	$(AM_V_GEN)$(MKDIR_P) $(@D) && cat $< >$@
