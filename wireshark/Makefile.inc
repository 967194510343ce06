# Where Wireshark looks, under the prefixes /usr (with Debian's libdir) and ~/.local.
wiresharkdir = $(libdir)/wireshark/plugins
dist_wireshark_DATA = wireshark/cbcd.lua
EXTRA_DIST += wireshark/.luacheckrc
