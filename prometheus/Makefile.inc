prometheusdir = $(pkgdatadir)/prometheus
dist_prometheus_DATA = prometheus/cbcd.rules.yml
EXTRA_DIST += prometheus/cbcd.test.yml
