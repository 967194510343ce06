# What `cbcctl init` is made of.
noinst_LIBRARIES += cbcctl/libsite.a
cbcctl_libsite_a_SOURCES = \
	cbcctl/certificate.c cbcctl/certificate.h \
	cbcctl/samples.h \
	cbcctl/site.c cbcctl/site.h
nodist_cbcctl_libsite_a_SOURCES = generated/samples.c

SAMPLES = conf/cbcd.conf conf/peers.conf conf/cells.csv
EXTRA_DIST += $(SAMPLES) conf/examples
CLEANFILES += generated/samples.c

# conf/cbcd.conf becomes the string sample_cbcd_conf, and so on.
generated/samples.c: $(SAMPLES)
	$(AM_V_GEN)$(MKDIR_P) generated && { \
		echo '#include "cbcctl/samples.h"'; \
		for file in $^; do \
			echo "const char sample_$$(basename "$$file" | tr . _)[] = {"; \
			od -An -v -to1 "$$file" | sed "s/ \([0-7]*\)/'\\\\\1',/g"; \
			echo '0};'; \
		done; \
	} >$@.tmp && mv $@.tmp $@
