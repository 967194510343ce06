EXTRA_DIST += debian/.gitignore debian/changelog debian/control debian/copyright debian/rules \
	debian/source debian/cbcd.install debian/cbcd.prerm debian/libpws-verify1.install \
	debian/libpws-verify-dev.install
