EXTRA_DIST += tests/install/first-warning tests/install/service tests/install/with-systemd
