noinst_PROGRAMS = bin/bench-peers bin/bench-probe
bin_bench_peers_SOURCES = bench/peers.c bench/roles.c bench/roles.h
bin_bench_probe_SOURCES = bench/probe.c

EXTRA_DIST += bench/cbe.py bench/country.py bench/figures.py bench/rows.py bench/run.py \
	bench/stand.py bench/postgres.py bench/redundant.py bench/beside.py bench/distant.py \
	bench/flood.py bench/records.py bench/relay.py

# ROWS chooses among those that bench/run.py --help lists.
bench: all
	/usr/bin/python3 -B $(top_srcdir)/bench/run.py --bin bin $(ROWS)
.PHONY: bench
